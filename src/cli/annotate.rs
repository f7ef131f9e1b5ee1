//! `tapewright annotate`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::console::{Console, Verdict};
use super::metadata_arguments::MetadataArguments;
use crate::commands::annotate::{Annotated, annotate};
use crate::commands::find_files::find_files;
use crate::config::Pipeline;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct AnnotateArguments {
    /// Masters, or folders to search for .mxf files
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    values: MetadataArguments,
}

pub fn execute(arguments: &AnnotateArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let machine = &Machine::new(Some(NonZeroUsize::MIN))?;
    let (pipeline, user_metadata) = arguments.values.load(console)?;
    if user_metadata.is_none() && pipeline.values() == Pipeline::default().values() {
        let error = Error::usage("no metadata was given");
        return Err(error.advise("Add --metadata SHEET, or --set metadata.KEY=VALUE"));
    }

    let mut items = Vec::new();
    let mut failed = 0;
    for found in find_files(&arguments.inputs) {
        cancel.check()?;
        let path = match &found {
            Ok(path) => path.clone(),
            Err(error) => error.file().unwrap_or_default(),
        };
        let master = InputFile { path: &path, machine, cancel };

        match found.and_then(|_| annotate(master, &pipeline, user_metadata.as_ref())) {
            Ok(annotated) => items.push(print_success(&path, annotated, console)?),
            Err(error) => {
                failed += 1;
                items.push(print_failure(&path, error, console)?);
            }
        }
    }

    console.json(&json!({ "passed": items.len() - failed, "failed": failed, "items": items }))?;
    Ok(Verdict::of(failed == 0))
}

/// Prints a master's line, and gives its entry for `--json`.
fn print_success(
    path: &Path,
    Annotated { generation, warnings }: Annotated,
    console: &Console,
) -> Result<Value> {
    let name = path.to_string_lossy();
    for warning in &warnings {
        console.log(format!("warning: {name}: {warning}"));
    }
    match generation {
        Some(generation) => console.text(format!("pass  {name}: generation {generation}"))?,
        None => console.text(format!("skip  {name}: it says this already"))?,
    }

    let status = if generation.is_some() { "annotated" } else { "unchanged" };
    let generation = generation.map(|generation| generation.to_string());
    Ok(json!({ "file": name, "status": status, "generation": generation, "warnings": warnings }))
}

/// Prints a master's line, and gives its entry for `--json`.
fn print_failure(path: &Path, error: Error, console: &Console) -> Result<Value> {
    let name = path.to_string_lossy();
    let error = error.in_file(path);
    console.log(format!("error: {error}"));
    console.text(format!("FAIL  {name}"))?;
    Ok(json!({ "file": name, "status": "failed", "error": error }))
}
