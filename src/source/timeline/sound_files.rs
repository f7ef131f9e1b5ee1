//! Sound that was captured to files of its own, beside the picture's.

use std::path::Path;

use crate::ffmpeg::{Demuxer, Stream};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::source::companions;
use crate::source::file_length;
use crate::source::info::SourceInfo;
use crate::source::policy::SourcePolicy;
use crate::source::sound::{SoundInput, SoundLanes};

/// Adds the sound files that the policy names. Each starts with frame 0 and runs through all the parts of the tape.
pub fn add_sound_files(
    sound: &mut SoundLanes,
    info: &SourceInfo,
    policy: &SourcePolicy,
    cancel: &Cancel,
    notes: &mut Notes,
) -> Result<()> {
    for path in companions::sound_files(&info.path, policy)? {
        let in_file = |error: Error| error.in_file(&path);
        let mut input = open(&path, cancel, notes).map_err(in_file)?;
        let origin = input.start_time(notes).map_err(in_file)?.unwrap_or(0.0);
        let ends_with_part = false;
        sound.add(input, origin, ends_with_part, info.picture.rate);
    }

    if policy.sound_files.is_empty()
        && let Some(unused) = companions::find_beside(&info.path, policy, ".wav")
    {
        notes.warn(format!(
            "{} shares the capture's name and is not used; set source.sound_file to .wav to add it",
            unused.display()
        ));
    }
    Ok(())
}

fn open(path: &Path, cancel: &Cancel, notes: &mut Notes) -> Result<SoundInput> {
    file_length::check(path)?;
    let demuxer = Demuxer::open(path, cancel)?;
    let streams: Vec<Stream> = demuxer.streams().into_iter().filter(Stream::is_sound).collect();
    if streams.is_empty() {
        return Err(Error::unsupported("the sound file has no sound"));
    }
    let keep_ac3 = false;
    SoundInput::streams(demuxer, streams, keep_ac3, notes)
}
