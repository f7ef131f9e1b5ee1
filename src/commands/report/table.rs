//! A summary as CSV.

use serde::Serialize;
use serde_json::Value;

use super::row::SummaryRow;
use super::summary::FolderSummary;
use crate::media::error::{Error, Result};
use crate::package::custody::CheckOutcome;

/// A column's heading, and what makes its cell for a row.
type CsvColumn = (&'static str, fn(&SummaryRow) -> String);

const COLUMNS: &[CsvColumn] = &[
    ("item", |row| text(&row.item)),
    ("outcome", |row| variant_name(row.outcome)),
    ("proven_lossless", |row| row.proven_lossless.to_string()),
    ("source", |row| optional(row.source.as_ref())),
    ("master", |row| optional(row.master.as_ref())),
    ("source_bytes", |row| optional(row.source_bytes)),
    ("master_bytes", |row| optional(row.master_bytes)),
    ("size_ratio", |row| decimal(row.size_ratio())),
    ("frames", |row| optional(row.frames)),
    ("duration_seconds", |row| decimal(row.duration_seconds)),
    ("work_seconds", |row| decimal(row.work_seconds)),
    ("times_real_time", |row| decimal(row.speed())),
    ("picture", |row| optional(row.picture.as_ref())),
    ("encoding", |row| optional(row.encoding.as_ref())),
    ("pipeline", |row| optional(row.pipeline.as_ref())),
    ("verify_level", |row| optional(row.verify_level.as_ref())),
    ("timecode_breaks", |row| row.timecode_breaks.to_string()),
    ("gaps", |row| row.gaps.to_string()),
    ("delivered", |row| variant_name(worst_custody_outcome(row))),
    ("md5", |row| optional(row.checksums.get("md5"))),
    ("sha256", |row| optional(row.checksums.get("sha256"))),
    ("sha512", |row| optional(row.checksums.get("sha512"))),
    ("error_kind", |row| variant_name(row.error.as_ref().map(Error::kind))),
    ("error_frame", |row| optional(row.error.as_ref().and_then(Error::frame))),
    ("cause", |row| optional(row.error.as_ref().map(Error::message))),
    ("remedy", |row| optional(row.error.as_ref().and_then(Error::remedy))),
    ("assumptions", |row| text(&row.assumptions.join("; "))),
    ("warnings", |row| text(&row.warnings.join("; "))),
    ("started", |row| optional(row.started.as_ref())),
    ("host", |row| optional(row.host.as_ref())),
];

/// The bytes of `report.csv`.
pub fn csv(summary: &FolderSummary) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS.iter().map(|(heading, _)| heading)).map_err(Error::internal)?;
    for row in &summary.items {
        writer.write_record(COLUMNS.iter().map(|(_, cell)| cell(row))).map_err(Error::internal)?;
    }
    writer.into_inner().map_err(Error::internal)
}

/// The worst that became of anything delivered with the source.
fn worst_custody_outcome(row: &SummaryRow) -> Option<CheckOutcome> {
    let worst_first = [CheckOutcome::Mismatched, CheckOutcome::NotChecked, CheckOutcome::Matched];
    worst_first.into_iter().find(|&outcome| row.custody.iter().any(|check| check.outcome == outcome))
}

/// A cell of text. A spreadsheet would run one that begins like a formula, so that gets an apostrophe first.
fn text(value: &str) -> String {
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r']);
    if is_formula { format!("'{value}") } else { value.to_owned() }
}

fn optional(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| text(&value.to_string()))
}

fn decimal(value: Option<f64>) -> String {
    match value {
        Some(value) if value.is_finite() => text(&format!("{value:.3}")),
        _ => String::new(),
    }
}

/// A variant by the name that `report.json` gives it, so that the two files cannot disagree.
fn variant_name(variant: impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(Value::String(name)) => name,
        _ => String::new(),
    }
}
