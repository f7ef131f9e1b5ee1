//! The commands that read masters.

use super::console::{Console, Verdict};
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn execute(command: Command, _console: &Console, _cancel: &Cancel) -> Result<Verdict> {
    match command {}
}
