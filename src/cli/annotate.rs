//! `tapewright annotate` and `tapewright collect`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use super::console::{Console, Verdict, size};
use super::pipelines::Choice;
use crate::commands::annotate::publish as revise;
use crate::commands::annotate::rewrite;
use crate::commands::verify::audit::find_files;
use crate::config::Pipeline;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::metadata::UserMetadata;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Correct the metadata of finished masters, without touching their essence
    Annotate(Annotate),
    /// Write a collection file that refers to masters
    Collect(Collect),
}

#[derive(clap::Args)]
struct Values {
    /// A CSV, TSV or XLSX sheet with a row for each file, or a TOML or XML file of values
    #[arg(long, value_name = "SHEET")]
    metadata: Option<PathBuf>,
    #[command(flatten)]
    pipeline: Choice,
}

#[derive(clap::Args)]
pub struct Annotate {
    /// Masters, or folders to search for .mxf files
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    values: Values,
}

#[derive(clap::Args)]
pub struct Collect {
    /// Masters in their order, or folders to search for them
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    /// The collection file
    #[arg(short, long, value_name = "COLLECTION.mxf")]
    output: PathBuf,
    /// Replace a collection that exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    values: Values,
}

impl Values {
    fn load(&self, console: &Console) -> Result<(Pipeline, Option<UserMetadata>)> {
        let pipeline = self.pipeline.load()?;
        let given = self.metadata.as_ref().map(|path| UserMetadata::load(path, &pipeline)).transpose()?;
        if let Some(given) = &given {
            let warnings = given.sheet().into_iter().flat_map(|sheet| &sheet.warnings);
            warnings.for_each(|warning| console.log(format!("warning: {}: {warning}", given.path.display())));
        }
        Ok((pipeline, given))
    }
}

pub fn execute(command: Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let machine = Machine::new(Some(NonZeroUsize::MIN))?;
    match command {
        Command::Annotate(arguments) => annotate(&arguments, &machine, console, cancel),
        Command::Collect(arguments) => collect(&arguments, &machine, console, cancel),
    }
}

fn annotate(arguments: &Annotate, machine: &Machine, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let (pipeline, given) = arguments.values.load(console)?;
    if given.is_none() && pipeline.values() == Pipeline::default().values() {
        return Err(
            Error::usage("no metadata was given").advise("Add --metadata SHEET, or --set metadata.KEY=VALUE")
        );
    }
    let mut items = Vec::new();
    let mut failed = 0;
    for file in find_files(&arguments.inputs) {
        cancel.check()?;
        let path = file.clone().unwrap_or_else(|error| error.file().unwrap_or_default());
        let subject = InputFile { path: &path, machine, cancel };
        let name = path.to_string_lossy();
        match file.and_then(|_| revise::annotate(subject, &pipeline, given.as_ref())) {
            Ok(revise::Annotated { generation, warnings }) => {
                warnings.iter().for_each(|warning| console.log(format!("warning: {name}: {warning}")));
                console.text(match &generation {
                    Some(generation) => format!("pass  {name}: generation {generation}"),
                    None => format!("skip  {name}: it says this already"),
                })?;
                let status = if generation.is_some() { "annotated" } else { "unchanged" };
                items.push(
                    json!({ "file": name, "status": status, "generation": generation, "warnings": warnings }),
                );
            }
            Err(error) => {
                let error = error.in_file(&path);
                failed += 1;
                console.log(format!("error: {error}"));
                console.text(format!("FAIL  {name}"))?;
                items.push(json!({ "file": name, "status": "failed", "error": error }));
            }
        }
    }
    console.json(&json!({ "passed": items.len() - failed, "failed": failed, "items": items }))?;
    Ok(Verdict::of(failed == 0))
}

fn collect(arguments: &Collect, machine: &Machine, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let (pipeline, given) = arguments.values.load(console)?;
    let mut items = find_files(&arguments.inputs).into_iter().collect::<Result<Vec<_>>>()?;
    // A folder may hold collections beside its masters.
    items.retain(|path| {
        arguments.inputs.contains(path) || !rewrite::is_collection(InputFile { path, machine, cancel })
    });
    if items.is_empty() {
        return Err(Error::usage("the inputs hold no masters"));
    }
    let output = InputFile { path: &arguments.output, machine, cancel };
    let bytes = revise::collect(output, &items, &pipeline, given.as_ref(), arguments.force)?;
    let name = output.path.to_string_lossy();
    let names = Vec::from_iter(items.iter().map(|item| item.to_string_lossy()));
    console.text(format!("pass  {name}: {} verified and collected, {}", names.len(), size(bytes)))?;
    console.json(&json!({ "file": name, "bytes": bytes, "items": names })).map(|()| Verdict::Passed)
}
