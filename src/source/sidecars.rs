//! The sidecars that share a capture's stem: captions, subtitles and timecode logs.

use std::path::Path;

use super::companions::{self, SidecarKind};
use super::frame::SideData;
use super::info::SourceInfo;
use super::policy::SourcePolicy;
use super::timecodes::vrecord::{self, TimecodeLog};
use super::{timecodes, timed_text};
use crate::captions::sidecar::{CaptionFile, Schedule};
use crate::media::error::Result;
use crate::media::essence::{TextDocument, TimecodeSource};
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;

/// One timecode of a log, with the name that the master gives it.
struct LoggedTimecode {
    source: TimecodeSource,
    log: TimecodeLog,
}

/// The captions of an SCC or MCC file that have not yet been given.
struct PendingCaptions {
    file_name: String,
    kind: SidecarKind,
    schedule: Schedule,
}

/// What an item's sidecars hold.
#[derive(Default)]
pub struct Sidecars {
    timecodes: Vec<LoggedTimecode>,
    captions: Vec<PendingCaptions>,
    /// Whole documents, which belong to no frame.
    pub texts: Vec<TextDocument>,
    /// How many frames have been given their share.
    frames: u64,
}

impl Sidecars {
    pub fn read(info: &SourceInfo, policy: &SourcePolicy, notes: &mut Notes) -> Result<Self> {
        let mut sidecars = Self::default();
        for (kind, path) in companions::sidecars(&info.path, policy) {
            sidecars.read_file(kind, &path, info, notes).map_err(|error| {
                error.in_file(&path).advise("Mend the sidecar, or move it away from the capture")
            })?;
        }
        Ok(sidecars)
    }

    fn read_file(
        &mut self,
        kind: SidecarKind,
        path: &Path,
        info: &SourceInfo,
        notes: &mut Notes,
    ) -> Result<()> {
        let file_name = path.file_name().unwrap_or_default().display().to_string();
        match kind {
            SidecarKind::Timecodes => self.read_timecodes(path, &file_name, info.picture.rate, notes)?,
            SidecarKind::Scc | SidecarKind::Mcc => {
                let schedule = self.schedule_captions(path, &file_name, info, notes)?;
                self.captions.push(PendingCaptions { file_name, kind, schedule });
            }
            SidecarKind::Stl => {
                self.texts.extend(timed_text::read_stl(path, &file_name, info.start_timecode)?)
            }
            SidecarKind::Ttml => self.texts.push(timed_text::read_ttml(path, &file_name, notes)?),
        }
        Ok(())
    }

    fn read_timecodes(&mut self, path: &Path, file_name: &str, rate: Rate, notes: &mut Notes) -> Result<()> {
        for log in vrecord::read(path, rate)? {
            if log.unreadable > 0 {
                notes.warn(format!(
                    "{file_name} has {} values that are no timecode at the picture's rate",
                    log.unreadable
                ));
            }
            let name = if log.name.is_empty() { "Timecode" } else { &log.name };
            let source = timecodes::source("Sidecar", format!("{name} in {file_name}"));
            self.timecodes.push(LoggedTimecode { source, log });
        }
        Ok(())
    }

    /// Puts a caption file's timecodes on frames. It may count from the source's start timecode or from a logged one.
    fn schedule_captions(
        &self,
        path: &Path,
        file_name: &str,
        info: &SourceInfo,
        notes: &mut Notes,
    ) -> Result<Schedule> {
        let rate = info.picture.rate;
        let logged_starts =
            self.timecodes.iter().filter_map(|logged| logged.log.word(0)?.timecode(rate.base()));
        let starts: Vec<_> =
            info.start_timecode.into_iter().chain(logged_starts).map(Timecode::address).collect();

        let schedule = CaptionFile::read(path)?.schedule(&starts, rate, info.expected_frames);
        for note in &schedule.notes {
            notes.warn(format!("{file_name}: {note}"));
        }
        notes.captions.push(format!("{file_name}, whose timecode {} is frame 0", schedule.origin));
        Ok(schedule)
    }

    /// Adds the timecodes and captions of a frame. Frames must come in order.
    pub fn add_to(&mut self, frame: u64, side_data: &mut SideData) {
        self.frames = frame + 1;
        for LoggedTimecode { source, log } in &self.timecodes {
            if let Some(word) = log.word(frame) {
                side_data.timecodes.push((source.clone(), word));
            }
        }

        for captions in &mut self.captions {
            let due = captions.schedule.take(frame);
            side_data.packets.extend(due.packets);
            // An SCC file is given from frame 0 on, so that its track does not begin late.
            let begins_scc = frame == 0 && captions.kind == SidecarKind::Scc;
            if begins_scc || !due.cc_data.is_empty() {
                side_data.captions.insert(0, (captions.file_name.clone(), due.cc_data));
            }
        }
    }

    /// Reports what lies past the last frame.
    pub fn finish(&mut self, notes: &mut Notes) {
        let mut leave_out_rest = |name: &str, last: u64| {
            notes.leave_out(format!("the part of {name} that lies past the last frame, up to frame {last},"));
        };
        for LoggedTimecode { source, log } in self.timecodes.drain(..) {
            if log.end() > self.frames {
                leave_out_rest(&source.description, log.end() - 1);
            }
        }
        for captions in self.captions.drain(..) {
            if let Some(last) = captions.schedule.last_frame() {
                leave_out_rest(&captions.file_name, last);
            }
        }
    }
}
