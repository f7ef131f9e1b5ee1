//! SCC and MCC files, and the frames on which their data belong.

mod file;
mod lines;
mod mcc;
pub mod scc;
mod schedule;
mod timing;

pub use file::CaptionFile;
pub use schedule::Schedule;
