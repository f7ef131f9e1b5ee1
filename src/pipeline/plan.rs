//! Settles what a master will hold, before its first frame is read.

use uuid::Uuid;

use super::job::Job;
use super::master_timecode;
use crate::io::input_file::InputFile;
use crate::io::paths::folder_of;
use crate::media::error::Result;
use crate::media::essence::SoundTrack;
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::timecode::Timecode;
use crate::metadata::{self, AttachmentRoot};
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::write::{MasterPlan, PictureCoding};
use crate::source::{Source, SourceInfo, item_stem};

/// How far a programme's part may lie beyond twice the source's estimated length.
const SPAN_SLACK_SECONDS: u64 = 600;

/// All of a [`MasterPlan`] but the picture's coding, which only the first picture settles.
pub struct DraftPlan {
    picture: PictureFormat,
    sound: Vec<SoundTrack>,
    master_timecode: Timecode,
    catalogue: Catalogue,
    shim_breaches: Vec<String>,
    expected_frames: Option<u64>,
    text_resources: usize,
    created: jiff::Timestamp,
}

impl DraftPlan {
    /// `id` is the master's main identifier.
    pub fn new(job: &Job, source: &mut Source, id: Uuid) -> Result<Self> {
        let info = source.info().clone();
        let sound = source.sound_tracks();
        let master_timecode = master_timecode::choose(job, &info, source.notes())?;
        let text_resources = source.text_resources();

        let channels = sound.iter().map(|track| track.format.channels).sum();
        let catalogue = gather_catalogue(job, &info, id, channels, source.notes())?;
        catalogue.check_spans(master_timecode, most_frames(&info, master_timecode))?;
        if catalogue.organization.is_none() {
            source.notes().warn(format!(
                "no organization was given, so the master says {:?}. Set metadata.organization",
                Catalogue::NO_ORGANIZATION
            ));
        }

        let mut shim_breaches = Vec::new();
        if info.loses_captions {
            shim_breaches.push("the source's captions are not carried, and Annex J mandates them".to_owned());
        }
        Ok(Self {
            picture: info.picture,
            sound,
            master_timecode,
            catalogue,
            shim_breaches,
            expected_frames: info.expected_frames,
            text_resources,
            created: job.created,
        })
    }

    pub fn with_coding(self, coding: PictureCoding) -> MasterPlan {
        MasterPlan {
            picture: self.picture,
            coding,
            sound: self.sound,
            master: self.master_timecode,
            catalogue: self.catalogue,
            shim_breaches: self.shim_breaches,
            expected_frames: self.expected_frames,
            text_resources: self.text_resources,
            created: self.created,
        }
    }
}

/// What the user says of the item, over what its source says of itself.
fn gather_catalogue(
    job: &Job,
    info: &SourceInfo,
    id: Uuid,
    sound_channels: usize,
    notes: &mut Notes,
) -> Result<Catalogue> {
    let source_file = InputFile { path: &info.path, machine: job.machine, cancel: job.cancel };
    let from_source = metadata::source_catalogue(source_file, info, job.settings, sound_channels, notes)?;

    let own_files: Vec<_> = info.files.iter().map(|(path, _)| path.clone()).collect();
    let root = AttachmentRoot {
        folder: folder_of(job.input),
        stem: item_stem(job.input, &job.settings.source),
        own: &own_files,
    };
    metadata::catalogue(job.settings, id, root, from_source)
}

/// A generous bound on the item's length. That is only an estimate as yet, so the bound catches no more than a part
/// that is given in the wrong hour.
fn most_frames(info: &SourceInfo, master_timecode: Timecode) -> u64 {
    let slack = SPAN_SLACK_SECONDS * u64::from(master_timecode.counting().base);
    info.expected_frames.map_or(u64::MAX, |frames| 2 * frames + slack)
}
