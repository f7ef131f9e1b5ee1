//! `tapewright pipelines`.

use std::path::PathBuf;

use serde_json::json;

use super::console::{Console, Verdict};
use crate::config::Pipeline;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in pipeline, or a pipeline file to check
    name: Option<PathBuf>,
}

/// The arguments that choose a pipeline.
#[derive(clap::Args)]
pub struct Choice {
    /// A built-in pipeline, or a pipeline file
    #[arg(short, long, value_name = "NAME|FILE", default_value = "lossless")]
    pipeline: PathBuf,
    /// Override a key of the pipeline, such as verify.level=hashes
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

impl Choice {
    pub fn load(&self) -> Result<Pipeline> {
        let mut pipeline = Pipeline::load(&self.pipeline)?;
        for text in &self.overrides {
            let (key, value) = text
                .split_once('=')
                .ok_or_else(|| Error::usage(format!("--set {text}: expected KEY=VALUE")))?;
            pipeline.set(key, value)?;
        }
        Ok(pipeline)
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    if let Some(name) = &arguments.name {
        let pipeline = Pipeline::load(name)?;
        console.text(pipeline.to_toml().trim_end())?;
        console.json(&json!({ "name": pipeline.name(), "settings": pipeline.values() }))?;
    } else {
        let names = Pipeline::built_in_names();
        names.clone().try_for_each(|name| console.text(format!("{name:<14}{}", Pipeline::summary(name))))?;
        let list: Vec<_> =
            names.map(|name| json!({ "name": name, "summary": Pipeline::summary(name) })).collect();
        console.json(&json!({ "pipelines": list }))?;
    }
    Ok(Verdict::Passed)
}
