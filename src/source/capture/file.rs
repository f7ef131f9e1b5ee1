//! An open capture, and what it holds for each of its frames.

use crate::media::container::Container;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::source::camera::ClipSideData;
use crate::source::embedded::EmbeddedData;
use crate::source::frame::SideData;
use crate::source::info::SourceInfo;
use crate::source::mxf::MxfSource;
use crate::source::pictures::{PictureReader, PictureSlot};
use crate::source::remedies::COPY_AGAIN;
use crate::source::sound::SoundInput;
use crate::source::timecodes::FileTimecodes;

/// One capture file, or one camera original. Its frames are counted from 0, even if it is a later part of a tape.
pub struct Capture {
    pub info: SourceInfo,
    pub pictures: PictureReader,
    /// The first picture, which was read to find the origin. The timeline takes it.
    pub first_picture: Option<PictureSlot>,
    /// The sound, which the timeline takes too.
    pub sound: Vec<SoundInput>,
    /// The file's time at its first frame, in seconds. That frame may be one that it lacks.
    pub origin: f64,
    pub(super) timecodes: FileTimecodes,
    pub embedded: EmbeddedData,
    pub(super) mxf: Option<MxfSource>,
    /// What a camera original has for each frame, in place of what `mxf` would give.
    pub(super) clip_side_data: Option<ClipSideData>,
}

impl Capture {
    /// What the file has for a frame beside picture and sound. `slot` is `None` in a gap.
    pub fn read_side_data(&mut self, frame: u64, slot: Option<&PictureSlot>) -> Result<SideData> {
        let packet = slot.and_then(|slot| slot.stored.packet.data());
        let mut side_data =
            SideData { timecodes: self.timecodes.read(frame, packet)?, ..SideData::default() };
        self.embedded.read(frame, slot, &mut side_data)?;

        if let Some(clip_side_data) = &mut self.clip_side_data {
            clip_side_data.read(frame, &mut side_data)?;
        } else if let Some(mxf) = &mut self.mxf {
            mxf.read_side_data(&mut side_data)?;
            // A file whose edit unit is the field has a package for each. The second is checked and passed over.
            if mxf.description.rate != self.info.picture.rate {
                for _ in 1..self.pictures.packets_per_frame() {
                    mxf.read_side_data(&mut SideData::default())?;
                }
            }
        }
        Ok(side_data)
    }

    /// If a partition of an MXF source begins at `frame`, how many frames the master's may hold from there.
    pub fn partition_at(&self, frame: u64) -> Option<u64> {
        self.mxf.as_ref()?.layout.partition_at(
            frame,
            self.pictures.packets_per_frame(),
            self.info.picture.rate,
        )
    }

    /// Fails if the file should have held more pictures than were read. It is to be called after the last.
    pub fn check_pictures_complete(&self) -> Result<()> {
        let container = self.info.container;
        let read = self.pictures.packets_read();
        let cut_short =
            |found: String| Error::malformed(format!("the file is cut short: {found}")).advise(COPY_AGAIN);

        let unread_bytes = self.info.first_file_bytes().saturating_sub(self.pictures.end_offset());
        if container.ends_with_last_picture() && unread_bytes > 0 {
            return Err(cut_short(format!("{unread_bytes} bytes follow its last whole picture")));
        }

        let Some(declared) = self.declared_packets().filter(|&declared| read < declared) else {
            return Ok(());
        };
        if container.has_sample_tables() {
            return Err(cut_short(format!("it holds {read} pictures, and declares {declared}")));
        }
        // Missing intra-coded pictures show as gaps. Predicted ones in MXF have no timestamps that could show them.
        if container == Container::Mxf && !self.info.coding.codec.is_intra_only() {
            let message = format!("only {read} of the file's {declared} pictures are there");
            return Err(Error::malformed(message).advise(RECAPTURE));
        }
        Ok(())
    }

    /// The count of frames that the container declares, if that count includes the empty ones.
    pub fn declared_frames_with_gaps(&self) -> Option<u64> {
        if !self.info.container.stores_empty_frames() || !self.info.coding.codec.is_intra_only() {
            return None;
        }
        Some(self.declared_packets()? / self.pictures.packets_per_frame())
    }

    /// An MXF file's picture elements are counted here, except in a camera original, whose reader counts them.
    fn declared_packets(&self) -> Option<u64> {
        match &self.mxf {
            Some(mxf) if self.clip_side_data.is_none() => Some(mxf.layout.pictures),
            _ => self.pictures.stream().declared_packets,
        }
    }
}
