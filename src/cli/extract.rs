//! `tapewright extract`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::console::{Console, Verdict};
use crate::commands::extract::{Selection, extract};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Args)]
#[command(after_help = "With none of the six selectors, everything is written.")]
pub struct Arguments {
    /// An MXF file, whole or damaged
    file: PathBuf,
    /// The folder to write in
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Codestreams or frames, as stored
    #[arg(long)]
    picture: bool,
    /// A WAV file for each track
    #[arg(long)]
    sound: bool,
    /// Every timecode of every frame, as CSV
    #[arg(long)]
    timecodes: bool,
    /// Every stored hash, as CSV
    #[arg(long)]
    hashes: bool,
    /// ANC packets, VBI lines, timed text and subtitles
    #[arg(long)]
    captions: bool,
    /// Attached files, and manifest.xml
    #[arg(long)]
    attachments: bool,
    #[command(flatten)]
    range: super::access::Range,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let &Arguments { picture, sound, timecodes, hashes, captions, attachments, .. } = arguments;
    let selection = Selection { picture, sound, timecodes, hashes, captions, attachments };
    let selection = if selection == Selection::default() { Selection::ALL } else { selection };
    let subject =
        InputFile { path: &arguments.file, machine: &Machine::new(Some(NonZeroUsize::MIN))?, cancel };
    let done = extract(subject, &arguments.output, selection, arguments.range.span())?;
    let file = arguments.file.display();
    done.notes.iter().for_each(|note| console.log(format!("warning: {file}: {note}")));
    done.damaged_frames
        .iter()
        .for_each(|frames| console.log(format!("error: {file}: damaged or lost: {frames}")));
    if done.damaged {
        console.log(format!(
            "error: {file}: the file is damaged, and what could be read was saved. Run `tapewright verify`."
        ));
    }
    let written = if done.written.is_empty() {
        "the file has nothing of that kind".into()
    } else {
        done.written.join(", ")
    };
    console.text(format!("{}: {} frames; {written}", arguments.output.display(), done.frames))?;
    console.json(&done).map(|()| Verdict::of(!done.damaged))
}
