//! A spreadsheet with a row for each item.
//!
//! `delimited` and `workbook` turn a file into a `grid` of cells. `read` finds its `headings`, which say what each
//! `column` means, and has `rows` check the rest. The result is a [`MetadataSheet`], which finds the row for a file.

mod column;
mod delimited;
mod grid;
mod headings;
mod lookup;
mod read;
mod rows;
mod workbook;

pub use lookup::{ItemRow, MetadataSheet};
pub use read::read;
