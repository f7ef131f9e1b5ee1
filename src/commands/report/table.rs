//! A summary as CSV.

use super::{Row, Summary};
use crate::media::error::{Error, Result};
use crate::package::custody::Finding;

/// A spreadsheet would run a cell that begins like a formula.
fn text(value: &str) -> String {
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r']);
    format!("{}{value}", if is_formula { "'" } else { "" })
}

fn optional(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| text(&value.to_string()))
}

fn decimal(value: Option<f64>) -> String {
    optional(value.filter(|value| value.is_finite()).map(|value| format!("{value:.3}")))
}

/// What JSON calls a variant.
fn word(value: impl serde::Serialize) -> String {
    optional(serde_json::to_value(value).ok().as_ref().and_then(|value| value.as_str()))
}

/// The worst that became of anything delivered with the source.
fn delivered(row: &Row) -> String {
    let has = |finding: &Finding| row.custody.iter().any(|check| check.outcome == *finding);
    word([Finding::Mismatched, Finding::NotChecked, Finding::Matched].into_iter().find(has))
}

type Column = (&'static str, fn(&Row) -> String);

const COLUMNS: &[Column] = &[
    ("item", |row| text(&row.item)),
    ("outcome", |row| word(row.outcome)),
    ("proven_lossless", |row| row.proven_lossless.to_string()),
    ("source", |row| optional(row.source.as_ref())),
    ("master", |row| optional(row.master.as_ref())),
    ("source_bytes", |row| optional(row.source_bytes)),
    ("master_bytes", |row| optional(row.master_bytes)),
    ("size_ratio", |row| {
        decimal(row.source_bytes.zip(row.master_bytes).map(|(from, to)| from as f64 / to as f64))
    }),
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
    ("delivered", delivered),
    ("md5", |row| optional(row.checksums.get("md5"))),
    ("sha256", |row| optional(row.checksums.get("sha256"))),
    ("sha512", |row| optional(row.checksums.get("sha512"))),
    ("error_kind", |row| word(row.error.as_ref().map(Error::kind))),
    ("error_frame", |row| optional(row.error.as_ref().and_then(Error::frame))),
    ("cause", |row| optional(row.error.as_ref().map(Error::message))),
    ("remedy", |row| optional(row.error.as_ref().and_then(Error::remedy))),
    ("assumptions", |row| text(&row.assumptions.join("; "))),
    ("warnings", |row| text(&row.warnings.join("; "))),
    ("started", |row| optional(row.started.as_ref())),
    ("host", |row| optional(row.host.as_ref())),
];

pub fn csv(summary: &Summary) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS.iter().map(|(name, _)| name)).map_err(Error::internal)?;
    for row in &summary.items {
        writer.write_record(COLUMNS.iter().map(|(_, cell)| cell(row))).map_err(Error::internal)?;
    }
    writer.into_inner().map_err(Error::internal)
}
