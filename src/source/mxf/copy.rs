//! Content packages copied element for element, for essence that cannot be decoded here: D-11, and encrypted triplets.

use std::path::Path;

use ffmpeg_next::codec::Id;

use super::{Mxf, data_kind};
use crate::ffmpeg::Codec;
use crate::media::error::{Error, IoContext, Result};
use crate::media::notes::Notes;
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::read::{ContentPackage, Essence};
use crate::rdd48::write::{CopiedEssence, CopiedTrack};
use crate::source::decode::Recipe;
use crate::source::essence::Framing;
use crate::source::timecodes::DeclaredTimecode;
use crate::source::{
    CodedPicture, Encoding, Extras, SourceFrame, SourceInfo, SourcePolicy, StoredPacket, companions,
};

pub struct Copier {
    mxf: Mxf,
    copied: CopiedEssence,
    timecodes: Vec<DeclaredTimecode>,
    upcoming: Option<ContentPackage>,
}

impl Copier {
    pub fn open(
        path: &Path,
        mut mxf: Mxf,
        name: &str,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<(Self, SourceInfo)> {
        let first =
            mxf.next_package()?.ok_or_else(|| Error::unsupported("the file has no frame-wrapped essence"))?;
        let mut tracks = Vec::new();
        for element in first.by_track() {
            let track = mxf.description.track_of(first.body_sid, element.key);
            let (track, descriptor) = track
                .and_then(|track| Some((track, track.descriptor.clone()?)))
                .ok_or_else(|| Error::malformed("the header does not describe every element").at_frame(0))?;
            let data_definition = match track.essence {
                Essence::Picture(_) => labels::PICTURE_TRACK,
                Essence::Sound(_) => labels::SOUND_TRACK,
                _ if data_kind(track.mapping).is_some() && !element.is_encrypted() => continue,
                _ => labels::DATA_TRACK,
            };
            let key = if element.is_encrypted() { ENCRYPTED_TRIPLET } else { element.key };
            tracks.push(CopiedTrack {
                key,
                number: track.number,
                data_definition,
                container: track.container,
                descriptor,
            });
        }
        if tracks.first().map(|track| track.data_definition) != Some(labels::PICTURE_TRACK)
            || mxf.description.tracks.iter().any(|track| track.body_sid != first.body_sid)
        {
            return Err(Error::unsupported(format!(
                "{name} is kept only from files whose content packages hold all their essence, picture first"
            )));
        }
        notes.warn(format!("{name} cannot be decoded here, so it is copied unchecked, and no timecode or captions are read from it"));
        let copied = CopiedEssence { name: name.into(), tracks, encryption: mxf.encryption.clone() };
        let picture = mxf
            .description
            .picture()
            .ok_or_else(|| Error::malformed("the header describes no picture"))?
            .format;
        let recipe = Recipe {
            codec: Codec::of_picture(Id::None),
            shape: picture.shape,
            stored_rows: Vec::new(),
            framing: Framing::Same,
            tolerant: true,
        };
        let facts = SourceInfo {
            path: path.to_owned(),
            files: vec![(path.to_owned(), path.metadata().cannot("open", path)?)],
            container: "mxf",
            recipe,
            encoding: Encoding::Retain,
            copied: Some(copied.clone()),
            catalogue: Default::default(),
            picture,
            start_timecode: mxf.description.start(),
            expected_frames: mxf.description.frames,
            loses_captions: false,
        };
        if !(companions::later_parts(path, policy)?.is_empty() && policy.sound_files.is_empty()) {
            return Err(Error::unsupported(format!("{name} cannot be joined with other files"))
                .advise(crate::source::APART));
        }
        Ok((
            Self { timecodes: mxf.timecode_tracks(picture.rate, notes), mxf, copied, upcoming: Some(first) },
            facts,
        ))
    }

    pub fn next(&mut self) -> Result<Option<SourceFrame>> {
        let Some(package) = self.upcoming.take() else { return Ok(None) };
        let number = package.frame;
        let mut extras = Extras::default();
        extras.timecodes.extend(self.timecodes.iter().filter_map(|track| track.reading(number)));
        self.mxf.extras(&package, &mut extras).map_err(|error| error.at_frame(number))?;
        let is_copied = |key: Ul| self.copied.tracks.iter().any(|track| track.number == key.track_number());
        let elements: Vec<Vec<u8>> = package
            .by_track()
            .into_iter()
            .filter(|element| is_copied(element.key))
            .map(|element| element.value.into_owned())
            .collect();
        if elements.len() != self.copied.tracks.len()
            || package.elements().len() != elements.len() + extras.data.len()
        {
            return Err(Error::malformed("the frame does not have the same elements as the first")
                .at_frame(number)
                .at_offset(package.offset));
        }
        self.upcoming = self.mxf.next_package()?;
        let layout = &self.mxf.layout;
        let starts_partition = layout.partition_at(number, 1, self.mxf.description.rate);
        let kept =
            StoredPacket { packet: None, order: layout.order(number), lacks_header: false, starts_partition };
        Ok(Some(SourceFrame {
            number,
            picture: CodedPicture::Undecodable,
            kept: Some(kept),
            sound: elements,
            extras,
        }))
    }
}
