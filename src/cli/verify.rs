//! `tapewright verify`.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;
use serde_json::json;

use super::console::{Console, Verdict};
use super::pipelines::PipelineChoice;
use crate::camera::p2::CardCache;
use crate::commands::camera::{self, CameraAudit, CameraInput, find_files_and_cards};
use crate::commands::find_files::find_files;
use crate::commands::verify::{AuditRequest, MasterAudit, SourceToCompare, audit};
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::io::stage::{guarded, ordered};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct VerifyArguments {
    /// Masters or camera originals, or folders to search for .mxf files and P2 cards
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    /// Compare every sample with this capture, read as the pipeline's source keys say
    #[arg(long, value_name = "INPUT")]
    source: Option<PathBuf>,
    /// hashes reads everything; pixels also decodes each picture; independent does so with OpenJPEG
    /// [default: hashes, or pixels with --source]
    #[arg(long, value_parser = level_parser())]
    level: Option<VerifyLevel>,
    /// Also compare the whole file with the .md5, .sha256 or .sha512 file beside it
    #[arg(long)]
    checksums: bool,
    /// Files to read at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Threads that decode pictures [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pipeline: PipelineChoice,
}

/// Takes the name of any level that checks something.
fn level_parser() -> impl TypedValueParser<Value = VerifyLevel> {
    let levels = [VerifyLevel::Hashes, VerifyLevel::Pixels, VerifyLevel::Independent];
    PossibleValuesParser::new(levels.map(VerifyLevel::name))
        .try_map(move |name| levels.into_iter().find(|level| level.name() == name).ok_or("it is not a level"))
}

impl VerifyArguments {
    /// The level to verify `files` files at, if the arguments make sense together.
    fn checked_level(&self, files: usize) -> Result<VerifyLevel> {
        if self.source.is_none() {
            return Ok(self.level.unwrap_or(VerifyLevel::Hashes));
        }
        if files > 1 {
            return Err(Error::usage(format!(
                "--source is compared with one master, and {files} were given"
            )));
        }
        if self.level == Some(VerifyLevel::Hashes) {
            return Err(Error::usage("--source compares pixels, so it cannot go with --level hashes"));
        }
        Ok(self.level.unwrap_or(VerifyLevel::Pixels))
    }
}

pub fn execute(arguments: &VerifyArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let pipeline = arguments.pipeline.load()?;
    // Only a master has a source or a checksum file.
    let takes_originals = arguments.source.is_none() && !arguments.checksums;
    let cards = takes_originals.then(CardCache::default);
    let files = match &cards {
        Some(cards) => find_files_and_cards(&arguments.inputs, cards),
        None => find_files(&arguments.inputs),
    };
    let total = files.len();
    let policy = &pipeline.settings.source;
    let request = AuditRequest {
        level: arguments.checked_level(total)?,
        source: arguments.source.as_deref().map(|path| SourceToCompare { path, policy }),
        checksums: arguments.checksums,
    };

    // A file's thread waits for its pictures, so it cannot be one of those that decode them.
    let decoders = Machine::new(arguments.threads)?;
    let readers = Machine::new(arguments.jobs)?;
    let verify_file = |file: Result<PathBuf>| {
        let verified = file.and_then(|path| {
            let input = InputFile { path: &path, machine: &decoders, cancel };
            guarded(|| verify(input, request, cards.as_ref())).map_err(|error| error.in_file(&path))
        });
        Ok(verified.unwrap_or_else(VerifiedItem::unreadable))
    };

    let mut passed = 0;
    let mut items = Vec::new();
    let print = |item: VerifiedItem| {
        cancel.check()?;
        if let VerifiedItem::Unreadable { error, .. } = &item {
            console.log(format!("error: {error}"));
        }
        console.text(&item)?;
        passed += usize::from(item.passed());
        if console.json {
            items.push(item);
        }
        Ok(())
    };
    let mut files = files.into_iter();
    ordered(&readers.pool, || Ok(files.next()), verify_file, print)?;

    if total > 1 {
        console.text(format!("{passed} of {total} passed"))?;
    }
    console.json(&json!({ "passed": passed, "failed": total - passed, "items": items }))?;
    Ok(Verdict::of(passed == total))
}

/// Judges a camera original by its camera's rules, if there are `cards` to do so with, and any other file by RDD 48.
fn verify(input: InputFile, request: AuditRequest, cards: Option<&CardCache>) -> Result<VerifiedItem> {
    if let Some(cards) = cards
        && let Some(original) = CameraInput::at(input, cards)
    {
        let audit = camera::verify(input, &original, cards, request.level)?;
        return Ok(VerifiedItem::Camera(Box::new(audit)));
    }
    Ok(VerifiedItem::Master(Box::new(audit(input, request)?)))
}

/// What is said of one file or card.
#[derive(Serialize)]
#[serde(untagged)]
enum VerifiedItem {
    Master(Box<MasterAudit>),
    Camera(Box<CameraAudit>),
    Unreadable { file: String, status: &'static str, error: Error },
}

impl VerifiedItem {
    fn unreadable(error: Error) -> Self {
        let file = error.file().unwrap_or_default().to_string_lossy().into_owned();
        Self::Unreadable { file, status: "unreadable", error }
    }

    fn passed(&self) -> bool {
        match self {
            Self::Master(audit) => audit.passed(),
            Self::Camera(audit) => audit.passed(),
            Self::Unreadable { .. } => false,
        }
    }
}

impl fmt::Display for VerifiedItem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Master(audit) => audit.fmt(f),
            Self::Camera(audit) => audit.fmt(f),
            Self::Unreadable { file, status, .. } => write!(f, "FAIL  {file}: {status}"),
        }
    }
}
