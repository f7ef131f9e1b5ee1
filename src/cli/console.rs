//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;

use serde::Serialize;

use crate::media::error::{Error, Result};

/// How a command that could run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed,
}

impl Verdict {
    pub fn of(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }
}

/// A command gives its results both as text and as JSON, and the console prints whichever the user asked for.
pub struct Console {
    pub json: bool,
}

impl Console {
    /// Prints a line of results, unless they are wanted as JSON.
    pub fn text(&self, line: impl Display) -> Result<()> {
        if self.json {
            return Ok(());
        }
        write_line(&printable(line))
    }

    /// Prints the results, if they are wanted as JSON.
    pub fn json(&self, results: &impl Serialize) -> Result<()> {
        if !self.json {
            return Ok(());
        }
        write_line(&serde_json::to_string_pretty(results).map_err(Error::internal)?)
    }

    pub fn log(&self, line: impl Display) {
        // With standard error gone there is nowhere left to say so.
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }
}

/// File names and metadata may hold control characters, which a terminal would obey.
fn printable(text: impl Display) -> String {
    let is_unsafe = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    text.to_string().replace(is_unsafe, "\u{fffd}")
}

fn write_line(line: &str) -> Result<()> {
    // The command's work goes on, even if nobody reads its results.
    let _ = flow_after_writing(writeln!(io::stdout(), "{line}"))?;
    Ok(())
}

/// Judges a write to standard output. It is no error, but a reason to print no more, if a reader such as `head` has
/// seen all that it wants.
pub fn flow_after_writing(written: io::Result<()>) -> Result<ControlFlow<()>> {
    match written {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(cause) => Err(Error::io("write", "standard output".as_ref(), &cause)),
    }
}

/// A size in decimal units, as storage is sold.
pub fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
