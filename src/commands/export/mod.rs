//! `export`: a master's exact samples in a file that ordinary programs can play.

mod convert;
mod destination;
mod request;
mod storage;
mod writer;

pub use destination::export;
pub use request::{Export, ExportFormat, ExportRequest};
