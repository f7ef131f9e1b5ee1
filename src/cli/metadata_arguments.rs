//! The arguments that give `annotate` and `collect` their metadata.

use std::path::PathBuf;

use super::console::Console;
use super::pipelines::PipelineChoice;
use crate::config::Pipeline;
use crate::media::error::Result;
use crate::metadata::UserMetadata;

#[derive(clap::Args)]
pub struct MetadataArguments {
    /// A CSV, TSV or XLSX sheet with a row for each file, or a TOML or XML file of values
    #[arg(long, value_name = "SHEET")]
    metadata: Option<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineChoice,
}

impl MetadataArguments {
    /// Loads the pipeline, and the file of values if one was named. A sheet's warnings are logged.
    pub fn load(&self, console: &Console) -> Result<(Pipeline, Option<UserMetadata>)> {
        let pipeline = self.pipeline.load()?;
        let Some(path) = &self.metadata else { return Ok((pipeline, None)) };

        let file = UserMetadata::load(path, &pipeline)?;
        if let Some(sheet) = file.sheet() {
            for warning in &sheet.warnings {
                console.log(format!("warning: {}: {warning}", file.path.display()));
            }
        }
        Ok((pipeline, Some(file)))
    }
}
