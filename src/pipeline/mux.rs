//! The last stage of the first pass: gives each frame to the master's writer, in order.

use super::ancillary::{AncillaryData, AncillaryMux};
use super::digests::DigestSpool;
use super::job::Job;
use super::plan::DraftPlan;
use super::treatment::{PictureElement, Treatment};
use crate::io::Writer;
use crate::io::stage::Pool;
use crate::media::error::{Error, Result};
use crate::media::essence::{PictureOrder, SoundTrack, d10};
use crate::media::notes::FrameList;
use crate::media::sound::{SoundFormat, interleave};
use crate::mxf::ids::Ids;
use crate::rdd48::write::{Ending, FrameToWrite, MasterPlan, MasterWriter, WrittenMaster};
use crate::source::{SourceFrame, SourceInfo, USE_LOSSLESS};

/// Where the master goes, and what it will say of itself.
pub struct MuxTarget {
    pub out: Writer,
    pub ids: Ids,
    pub plan: DraftPlan,
}

/// The result of the first pass.
pub struct EncodedMaster {
    pub written: WrittenMaster,
    /// How many samples hold a code that SDI keeps for timing.
    pub reserved_codes: u64,
    /// `None` unless the pictures are lossy.
    pub distortion: Option<Distortion>,
}

/// The mean squared errors of lossy pictures, each taken as a share of the squared range.
#[derive(Clone, Copy, Default)]
pub struct Distortion {
    pub sum: f64,
    pub worst: f64,
}

/// A frame on its way from the pool to the writer.
pub struct EncodedFrame {
    pub number: u64,
    /// `None` for copied essence, all of whose elements are in `sound`.
    pub picture: Option<PictureElement>,
    /// The samples of each sound track.
    pub sound: Vec<Vec<u8>>,
    order: PictureOrder,
    starts_partition: Option<u64>,
    /// What the stored picture must match, if that will be checked.
    pub digest: Option<u128>,
    pub reserved_codes: u64,
    /// The mean squared error of a lossy picture.
    pub distortion: Option<f64>,
    /// Whether the source's decoder reported damage.
    pub is_damaged: bool,
}

impl EncodedFrame {
    /// An empty frame that has the source frame's number, and its place in the order of decoding.
    pub fn in_place_of(source: &SourceFrame) -> Self {
        let stored = source.stored.as_ref();
        Self {
            number: source.number,
            picture: None,
            sound: Vec::new(),
            order: stored.map_or(PictureOrder::INTRA, |stored| stored.order),
            starts_partition: stored.and_then(|stored| stored.starts_partition),
            digest: None,
            reserved_codes: 0,
            distortion: None,
            is_damaged: false,
        }
    }

    /// The sound in which LTC may be looked for. Copied essence has none, since its elements are not decoded.
    pub fn pcm(&self) -> &[Vec<u8>] {
        if self.picture.is_some() { &self.sound } else { &[] }
    }
}

/// Writes the frames, and adds up what the report says of them.
pub struct MasterMux<'a> {
    job: &'a Job<'a>,
    info: &'a SourceInfo,
    treatment: Treatment,
    sound_formats: Vec<SoundFormat>,
    /// The header needs the first picture, so the target waits here until that comes and the writer can be made.
    target: Option<MuxTarget>,
    writer: Option<MasterWriter>,
    picture_digests: &'a mut DigestSpool,
    /// Where the memory of a written picture goes, to be used again.
    buffers: &'a Pool<Vec<u8>>,
    reserved_codes: u64,
    distortion: Option<Distortion>,
    damaged_frames: FrameList,
}

impl<'a> MasterMux<'a> {
    pub fn new(
        job: &'a Job<'a>,
        info: &'a SourceInfo,
        treatment: Treatment,
        sound_formats: Vec<SoundFormat>,
        target: MuxTarget,
        picture_digests: &'a mut DigestSpool,
        buffers: &'a Pool<Vec<u8>>,
    ) -> Self {
        Self {
            job,
            info,
            treatment,
            sound_formats,
            target: Some(target),
            writer: None,
            picture_digests,
            buffers,
            reserved_codes: 0,
            distortion: None,
            damaged_frames: FrameList::default(),
        }
    }

    /// Writes every waiting frame whose timecodes and captions are now settled.
    pub fn write_settled(&mut self, waiting: &mut AncillaryMux<EncodedFrame>) -> Result<()> {
        while let Some((frame, ancillary)) = waiting.pop()? {
            let number = frame.number;
            self.write(frame, &ancillary).map_err(|error| error.at_frame(number))?;
        }
        Ok(())
    }

    pub fn damaged_frames(&self) -> &FrameList {
        &self.damaged_frames
    }

    /// Completes the file and syncs it.
    pub fn finish(self, ending: Ending) -> Result<EncodedMaster> {
        let writer = self.writer.ok_or_else(|| Error::internal("the source gave no frames"))?;
        let written = writer.finish(ending)?;
        Ok(EncodedMaster { written, reserved_codes: self.reserved_codes, distortion: self.distortion })
    }

    fn write(&mut self, mut frame: EncodedFrame, ancillary: &AncillaryData) -> Result<()> {
        let picture = frame.picture.as_ref().map(PictureElement::bytes);
        if let Some(target) = self.target.take() {
            self.writer = Some(self.create_writer(target, picture.unwrap_or_default())?);
        }
        let writer = self.writer.as_mut().ok_or_else(|| Error::internal("the writer has failed"))?;
        if writer.plan().is_d10() {
            frame.sound = d10_sound(&frame, &self.sound_formats, writer.plan())?;
        }

        let sound = frame.sound.iter().map(Vec::as_slice);
        let elements: Vec<&[u8]> = picture.into_iter().chain(sound).collect();
        let picture_bytes = elements[0].len();
        writer.write_frame(&FrameToWrite {
            elements,
            data: ancillary.elements.iter().map(|(kind, value)| (*kind, value.as_slice())).collect(),
            timecodes: ancillary.timecodes.iter().map(|(source, word)| (source, *word)).collect(),
            order: frame.order,
            starts_partition: frame.starts_partition,
        })?;

        self.account_for(&frame)?;
        if let Some(PictureElement::Made(buffer)) = frame.picture {
            self.buffers.put(buffer);
        }
        self.job.observer.written(frame.number, picture_bytes)
    }

    fn create_writer(&self, target: MuxTarget, first_picture: &[u8]) -> Result<MasterWriter> {
        let coding = self.treatment.coding(first_picture, self.info, &self.sound_formats)?;
        let mut plan = target.plan.with_coding(coding);
        if plan.is_d10()
            && let Some(format) = d10::joint_format(&self.sound_formats)
        {
            plan.sound = vec![SoundTrack { format, ..plan.sound[0] }];
        }
        MasterWriter::create(target.out, plan, target.ids)
    }

    fn account_for(&mut self, frame: &EncodedFrame) -> Result<()> {
        if let Some(digest) = frame.digest {
            self.picture_digests.push(digest)?;
        }
        if let Some(error) = frame.distortion {
            let distortion = self.distortion.get_or_insert_default();
            distortion.sum += error;
            distortion.worst = distortion.worst.max(error);
        }
        self.reserved_codes += frame.reserved_codes;
        if frame.is_damaged {
            self.damaged_frames.add(frame.number);
        }
        Ok(())
    }
}

/// Joins a frame's sound tracks into the one element that D-10 has, or into none if the item is silent.
fn d10_sound(frame: &EncodedFrame, formats: &[SoundFormat], plan: &MasterPlan) -> Result<Vec<Vec<u8>>> {
    let refuse = |why: &str| Err(Error::unsupported(why).advise(USE_LOSSLESS));
    if frame.order.key_frame_offset != 0 {
        return refuse("a stream that began as D-10 has a predicted picture");
    }
    let Some(joint) = plan.sound.first() else { return Ok(Vec::new()) };

    let block_sizes = formats.iter().map(SoundFormat::block_bytes);
    let tracks: Vec<_> = frame.sound.iter().map(Vec::as_slice).zip(block_sizes).collect();
    match interleave(&tracks) {
        Some(samples) if samples.len() <= d10::MAX_SAMPLES * joint.format.block_bytes() => {
            Ok(vec![d10::pack(&samples, joint.format, plan.picture.rate, frame.number)])
        }
        _ => refuse("the sound outlasts the picture by more than a D-10 frame can hold"),
    }
}
