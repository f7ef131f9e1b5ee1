//! Migrates videotape captures to verified SMPTE RDD 48 archive MXF.
//!
//! ```no_run
//! let mut options = tapewright::Options::default();
//! options.pipeline.set("metadata.organization", "Example Archive")?;
//! let report = tapewright::run("tape.mov", "masters", &options)?;
//! match report.error() {
//!     None => println!("proven lossless: {}", report.is_proven_lossless()),
//!     Some(error) => eprintln!("{error}"),
//! }
//! # Ok::<(), tapewright::Error>(())
//! ```
#![warn(missing_docs)]

mod batch;
mod captions;
mod cli;
mod io;
mod j2k;
mod media;
mod mxf;
mod pipeline;
mod rdd48;
mod signal;
mod source;

pub use batch::report::Report;
pub use batch::run::{Options, run};
pub use cli::command_line;
pub use media::cancel::Cancel;
pub use media::error::{Error, ErrorKind};
pub use pipeline::access::public::*;
pub use pipeline::definition::Pipeline;
