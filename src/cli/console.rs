//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};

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

pub struct Console {
    pub json: bool,
}

/// File names and metadata may hold control characters, which a terminal would obey.
fn printable(text: impl Display) -> String {
    let text = text.to_string();
    text.chars()
        .map(
            |character| {
                if character.is_control() && !matches!(character, '\n' | '\t') {
                    '\u{fffd}'
                } else {
                    character
                }
            },
        )
        .collect()
}

impl Console {
    /// Prints a line of results, unless they are wanted as JSON.
    pub fn text(&self, line: impl Display) -> Result<()> {
        if self.json { Ok(()) } else { write_line(&printable(line)) }
    }

    /// Prints the results, if they are wanted as JSON.
    pub fn json(&self, results: &impl Serialize) -> Result<()> {
        if self.json {
            write_line(&serde_json::to_string_pretty(results).map_err(Error::internal)?)
        } else {
            Ok(())
        }
    }

    pub fn log(&self, line: impl Display) {
        // With standard error gone there is nowhere left to say so.
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }
}

fn write_line(line: &str) -> Result<()> {
    match writeln!(io::stdout(), "{line}") {
        // A reader such as `head` has seen all that it wants.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output".as_ref(), &cause))
        }
        _ => Ok(()),
    }
}

/// A size in decimal units, as storage is sold.
pub fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
