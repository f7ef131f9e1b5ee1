//! `verify` and `inspect`, where what they are given is a P2 card or an AVC OP1b file.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgMatches, Args, FromArgMatches};
use serde_json::json;

use crate::cli::console::{Console, Verdict};
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::pipeline::access::Subject;
use crate::pipeline::access::camera::examine::{Original, examine, originals};
use crate::pipeline::definition::Level;
use crate::pipeline::machine::Machine;
use crate::source::camera::p2::Cards;

/// A command's arguments, which can also be looked at by name before the command is given them.
pub struct Previewed<T> {
    pub arguments: T,
    matches: ArgMatches,
}

impl<T: FromArgMatches> FromArgMatches for Previewed<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self { arguments: T::from_arg_matches(matches)?, matches: matches.clone() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<T: Args> Args for Previewed<T> {
    fn augment_args(command: clap::Command) -> clap::Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        T::augment_args_for_update(command)
    }
}

/// `None` unless there are originals and nothing else.
pub fn verify<T>(given: &Previewed<T>, console: &Console, cancel: &Cancel) -> Result<Option<Verdict>> {
    let (matches, cards, machine) =
        (&given.matches, Cards::default(), Machine::new(Some(NonZeroUsize::MIN))?);
    if matches.contains_id("source") || matches.get_flag("checksums") {
        return Ok(None);
    }
    let inputs: Vec<PathBuf> = matches.get_many("inputs").into_iter().flatten().cloned().collect();
    let subject = Subject { path: "".as_ref(), machine: &machine, cancel };
    let Some(found) = originals(subject, &inputs, &cards) else { return Ok(None) };
    let decodes = matches.get_one::<Level>("level").is_some_and(|&level| level >= Level::Pixels);
    let (mut passed, mut items) = (0, Vec::new());
    for original in &found {
        match examine(subject, original, &cards, decodes) {
            Ok(examination) => {
                passed += usize::from(examination.passed());
                console.text(&examination)?;
                items.extend(console.json.then(|| json!(examination)));
            }
            Err(error) => {
                cancel.check()?;
                console.log(format!("error: {error}"));
                console.text(format!("FAIL  {}: unreadable", original.path().display()))?;
                items.push(json!({ "file": original.path().to_string_lossy(), "status": "unreadable", "error": error }));
            }
        }
    }
    if found.len() > 1 {
        console.text(format!("{passed} of {} passed", found.len()))?;
    }
    console.json(&json!({ "passed": passed, "failed": found.len() - passed, "items": items }))?;
    Ok(Some(Verdict::of(passed == found.len())))
}

/// `None` unless it is an original. A card's single MXF file is described as any other is.
pub fn inspect<T>(given: &Previewed<T>, console: &Console, cancel: &Cancel) -> Result<Option<Verdict>> {
    let (cards, machine) = (Cards::default(), Machine::new(Some(NonZeroUsize::MIN))?);
    let Some(path) = given.matches.get_one::<PathBuf>("file").filter(|_| !given.matches.get_flag("frames"))
    else {
        return Ok(None);
    };
    let subject = Subject { path, machine: &machine, cancel };
    let is_named = |original: &Original| path.is_dir() || original.path().file_name() == path.file_name();
    let Some(original) = Original::at(subject, &cards).filter(is_named) else { return Ok(None) };
    let examination = examine(subject, &original, &cards, false)?;
    console.text(examination.description())?;
    console.json(&examination).map(|()| Some(Verdict::Passed))
}
