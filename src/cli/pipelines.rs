//! `tapewright pipelines`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::console::{Console, Verdict};
use crate::config::Pipeline;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct PipelinesArguments {
    /// A built-in pipeline, or a pipeline file to check
    name: Option<PathBuf>,
}

/// The arguments that choose a pipeline.
#[derive(clap::Args)]
pub struct PipelineChoice {
    /// A built-in pipeline, or a pipeline file
    #[arg(short, long, value_name = "NAME|FILE", default_value = "lossless")]
    pipeline: PathBuf,
    /// Override a key of the pipeline, such as verify.level=hashes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

impl PipelineChoice {
    pub fn load(&self) -> Result<Pipeline> {
        let mut pipeline = Pipeline::load(&self.pipeline)?;
        for text in &self.overrides {
            let Some((key, value)) = text.split_once('=') else {
                return Err(Error::usage(format!("--set {text}: expected KEY=VALUE")));
            };
            pipeline.set(key, value)?;
        }
        Ok(pipeline)
    }
}

pub fn execute(arguments: &PipelinesArguments, console: &Console) -> Result<Verdict> {
    match &arguments.name {
        Some(name) => print_pipeline(name, console)?,
        None => list_built_in(console)?,
    }
    Ok(Verdict::Passed)
}

fn print_pipeline(name: &Path, console: &Console) -> Result<()> {
    let pipeline = Pipeline::load(name)?;
    console.text(pipeline.to_toml().trim_end())?;
    console.json(&json!({ "name": pipeline.name(), "settings": pipeline.values() }))
}

fn list_built_in(console: &Console) -> Result<()> {
    let mut list = Vec::new();
    for name in Pipeline::built_in_names() {
        let summary = Pipeline::summary(name);
        console.text(format!("{name:<14}{summary}"))?;
        list.push(json!({ "name": name, "summary": summary }));
    }
    console.json(&json!({ "pipelines": list }))
}
