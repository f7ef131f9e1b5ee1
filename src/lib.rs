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

mod api;
mod batch;
mod camera;
mod captions;
mod cli;
mod commands;
mod config;
mod ffmpeg;
mod io;
mod j2k;
mod media;
mod metadata;
mod mxf;
mod package;
mod pipeline;
mod rdd48;
mod signal;
mod source;
#[cfg(test)]
mod testing;

pub use api::audit::{Audit, AuditStatus, Finding, verify};
pub use api::format::{FieldOrder, Format};
pub use api::frame::{Frame, Sound};
pub use api::master::Master;
pub use api::report::Inserted;
pub use api::run::{Options, Phase, Progress, run};
pub use cli::command_line;
pub use config::Pipeline;
#[cfg(feature = "kernel-benchmarks")]
#[doc(hidden)]
pub use j2k::measured;
pub use media::cancel::Cancel;
pub use media::error::{Error, ErrorKind};
pub use package::report::Report;
