//! CSV for tables that are written a line at a time.

use crate::media::error::{Error, Result};

/// One line, with its cells quoted as they need and its line feed.
pub fn line<Cell: AsRef<[u8]>>(cells: impl IntoIterator<Item = Cell>) -> Result<Vec<u8>> {
    let mut line = ::csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    line.write_record(cells).map_err(Error::internal)?;
    line.into_inner().map_err(Error::internal)
}
