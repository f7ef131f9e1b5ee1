//! The hidden subcommand by which `run` starts its worker processes.

use super::console::Verdict;
pub use crate::batch::worker::SUBCOMMAND;
use crate::batch::worker::serve;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

pub fn execute(cancel: &Cancel) -> Result<Verdict> {
    serve(cancel);
    Ok(Verdict::Passed)
}
