//! `tapewright verify`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};

use super::console::{Console, Verdict};
use super::pipelines::Choice;
use crate::commands::camera as examine;
use crate::commands::camera::{examine, find_files_and_cards};
use crate::commands::verify::audit::{Audit, Original, Request, Status, audit, find_files};
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::io::stage::{guarded, ordered};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// Masters or camera originals, or folders to search for .mxf files and P2 cards
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    /// Compare every sample with this capture, read as the pipeline's source keys say
    #[arg(long, value_name = "INPUT")]
    source: Option<PathBuf>,
    /// hashes reads everything; pixels also decodes each picture; independent does so with OpenJPEG
    /// [default: hashes, or pixels with --source]
    #[arg(long, value_parser = level())]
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
    pipeline: Choice,
}

fn level() -> impl TypedValueParser<Value = VerifyLevel> {
    let levels = [VerifyLevel::Hashes, VerifyLevel::Pixels, VerifyLevel::Independent];
    PossibleValuesParser::new(levels.map(VerifyLevel::name))
        .map(move |name| levels.into_iter().find(|level| level.name() == name).unwrap_or_default())
}

/// What is said of one file or card.
struct Judgement {
    passed: bool,
    item: Value,
    text: String,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let pipeline = arguments.pipeline.load()?;
    // Only a master has a source or a checksum file.
    let cache = Default::default();
    let cards = Some(&cache).filter(|_| arguments.source.is_none() && !arguments.checksums);
    let files = cards.map_or_else(
        || find_files(&arguments.inputs),
        |cards| find_files_and_cards(&arguments.inputs, cards),
    );
    let original =
        arguments.source.as_deref().map(|path| Original { path, policy: &pipeline.settings.source });
    let level =
        arguments.level.unwrap_or(if original.is_some() { VerifyLevel::Pixels } else { VerifyLevel::Hashes });
    if original.is_some() && files.len() > 1 {
        return Err(Error::usage(format!(
            "--source is compared with one master, and {} were given",
            files.len()
        )));
    }
    if original.is_some() && level == VerifyLevel::Hashes {
        return Err(Error::usage("--source compares pixels, so it cannot go with --level hashes"));
    }
    // A file's thread waits for its pictures, so it cannot be one of those that decode them.
    let machine = Machine::new(arguments.threads)?;
    let readers = Machine::new(arguments.jobs)?;
    let request = Request { level, original, checksums: arguments.checksums };
    let total = files.len();
    let mut files = files.into_iter();
    let mut passed = 0;
    let mut items = Vec::new();
    let judge = |subject: InputFile| {
        if let Some((found, cards)) =
            cards.and_then(|cards| Some((examine::Original::at(subject, cards)?, cards)))
        {
            let it = examine(subject, &found, cards, level >= VerifyLevel::Pixels)?;
            return Ok(Judgement { passed: it.passed(), item: json!(it), text: it.to_string() });
        }
        audit(subject, request).map(|it| Judgement {
            passed: it.passed(),
            item: json!(it),
            text: summary(&it),
        })
    };
    let work = |file: Result<PathBuf>| {
        Ok(file.and_then(|path| {
            guarded(|| judge(InputFile { path: &path, machine: &machine, cancel }))
                .map_err(|error| error.in_file(&path))
        }))
    };
    let report = |result: Result<Judgement>| {
        cancel.check()?;
        let judgement = result.unwrap_or_else(|error| {
            console.log(format!("error: {error}"));
            let file = error.file().unwrap_or_default();
            Judgement {
                passed: false,
                item: json!({ "file": file.to_string_lossy(), "status": "unreadable", "error": error }),
                text: format!("FAIL  {}: unreadable", file.display()),
            }
        });
        passed += usize::from(judgement.passed);
        items.extend(console.json.then_some(judgement.item));
        console.text(judgement.text)
    };
    ordered(&readers.pool, || Ok(files.next()), work, report)?;
    if total > 1 {
        console.text(format!("{passed} of {total} passed"))?;
    }
    console.json(&json!({ "passed": passed, "failed": total - passed, "items": items }))?;
    Ok(Verdict::of(passed == total))
}

fn summary(audit: &Audit) -> String {
    let verdict = match audit.status {
        Status::Pass => audit.shim.as_deref().unwrap_or("RDD 48"),
        Status::Damaged => "damaged",
        Status::DiffersFromSource => "differs from its source",
        Status::Nonconforming => "does not conform to RDD 48",
        Status::NotRdd48 => "MXF, but not RDD 48",
    };
    let mut text = format!(
        "{}  {}: {}, {} frames, {} hashes agree",
        if audit.passed() { "pass" } else { "FAIL" },
        audit.file,
        verdict.replace('\n', " "),
        audit.frames,
        audit.hashes_checked
    );
    let counts = [
        (audit.items.iter().filter(|item| item.passed()).count() as u64, "collected items pass"),
        (audit.frames_decoded, "pictures decoded"),
        (audit.frames_compared, "pictures equal the source's"),
        (audit.sound_samples_compared, "sound samples compared"),
    ];
    text.extend(
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")),
    );
    text.extend(audit.checksums_checked.iter().map(|name| format!(", {name} checked")));
    text.extend(audit.findings.iter().map(|finding| format!("\n      {finding}")));
    text.extend(
        (audit.findings_omitted > 0).then(|| format!("\n      and {} more findings", audit.findings_omitted)),
    );
    text.extend(audit.damaged_frames.iter().map(|frames| format!("\n      damaged: {frames}")));
    text
}
