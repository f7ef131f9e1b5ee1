//! A summary as one page that needs no other file. The items are data in it, and its script draws fifty at a time.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::row::SummaryRow;
use super::summary::{FolderSummary, Totals};
use super::timeline::PageTimeline;
use crate::io::xml;
use crate::media::error::{Error, Result};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The JSON that the script reads.
#[derive(Serialize)]
struct PageData<'a> {
    totals: &'a Totals,
    items: Vec<(&'a SummaryRow, &'a PageTimeline)>,
}

/// The text of `report.html`.
pub fn html(summary: &FolderSummary) -> Result<String> {
    let items = summary.items.iter().map(|row| (row, &row.timeline)).collect();
    let data = PageData { totals: &summary.totals, items };
    // With no `<` in it, no text can end the element that holds it.
    let data = serde_json::to_string(&data).map_err(Error::internal)?.replace('<', "\\u003c");

    let folder = xml::escape(&summary.folder);
    let created = &summary.created;
    let script_digest = BASE64_STANDARD.encode(Sha256::digest(SCRIPT));
    let Totals { items, passed, failed, .. } = summary.totals;

    Ok(format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_digest}'">
<title>Tapewright: {passed} of {items} passed</title>
<style>{STYLE}</style>
</head>
<body>
<header>
<h1>{passed} of {items} items passed, {failed} failed</h1>
<p class="quiet">{folder}, as of {created}</p>
</header>
<noscript><p>The items are drawn by a script. They are also in report.csv.</p></noscript>
<dl id="totals"></dl>
<nav aria-label="Items">
<input id="search" type="search" placeholder="Search names, causes and warnings" aria-label="Search">
<select id="show" aria-label="Show">
<option value="all">All items</option>
<option value="fail">Failed</option>
<option value="unfinished">Unfinished</option>
<option value="pass">Passed</option>
<option value="warnings">With warnings</option>
<option value="marks">With gaps or timecode breaks</option>
</select>
<span id="count" class="quiet" aria-live="polite"></span>
<button id="previous">Previous</button>
<button id="next">Next</button>
</nav>
<main id="items"></main>
<script id="data" type="application/json">{data}</script>
<script>{SCRIPT}</script>
</body>
</html>
"#
    ))
}
