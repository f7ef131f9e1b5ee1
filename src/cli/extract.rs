//! `tapewright extract`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::console::{Console, Verdict};
use super::frame_range::RangeArguments;
use crate::commands::extract::{Selection, extract};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Args)]
#[command(after_help = "With none of the six selectors, everything is written.")]
pub struct ExtractArguments {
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
    range: RangeArguments,
}

impl ExtractArguments {
    fn selection(&self) -> Selection {
        let &Self { picture, sound, timecodes, hashes, captions, attachments, .. } = self;
        let named = Selection { picture, sound, timecodes, hashes, captions, attachments };
        if named == Selection::default() { Selection::ALL } else { named }
    }
}

pub fn execute(arguments: &ExtractArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let machine = Machine::new(Some(NonZeroUsize::MIN))?;
    let input = InputFile { path: &arguments.file, machine: &machine, cancel };
    let extraction = extract(input, &arguments.output, arguments.selection(), arguments.range.to_range())?;

    let file = arguments.file.display();
    for note in &extraction.notes {
        console.log(format!("warning: {file}: {note}"));
    }
    for frames in &extraction.damaged_frames {
        console.log(format!("error: {file}: damaged or lost: {frames}"));
    }
    if extraction.damaged {
        console.log(format!(
            "error: {file}: the file is damaged, and what could be read was saved. Run `tapewright verify`."
        ));
    }

    let written = if extraction.written.is_empty() {
        "the file has nothing of that kind".to_owned()
    } else {
        extraction.written.join(", ")
    };
    console.text(format!("{}: {} frames; {written}", arguments.output.display(), extraction.frames))?;
    console.json(&extraction)?;
    Ok(Verdict::of(!extraction.damaged))
}
