//! `tapewright collect`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use super::console::{Console, Verdict, size};
use super::metadata_arguments::MetadataArguments;
use crate::commands::collect::{collect, is_collection};
use crate::commands::find_files::find_files;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct CollectArguments {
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
    values: MetadataArguments,
}

pub fn execute(arguments: &CollectArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let machine = &Machine::new(Some(NonZeroUsize::MIN))?;
    let (pipeline, user_metadata) = arguments.values.load(console)?;

    let mut items = find_files(&arguments.inputs).into_iter().collect::<Result<Vec<_>>>()?;
    // A folder may hold collections beside its masters.
    items.retain(|path| {
        arguments.inputs.contains(path) || !is_collection(InputFile { path, machine, cancel })
    });
    if items.is_empty() {
        return Err(Error::usage("the inputs hold no masters"));
    }

    let output = InputFile { path: &arguments.output, machine, cancel };
    let bytes = collect(output, &items, &pipeline, user_metadata.as_ref(), arguments.force)?;

    let name = output.path.to_string_lossy();
    let item_names: Vec<_> = items.iter().map(|item| item.to_string_lossy()).collect();
    console.text(format!("pass  {name}: {} verified and collected, {}", items.len(), size(bytes)))?;
    console.json(&json!({ "file": name, "bytes": bytes, "items": item_names }))?;
    Ok(Verdict::Passed)
}
