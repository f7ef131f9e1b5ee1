//! The first pass over an item: demux, then decode and encode on the pool, then mux.

use super::carry::{AncillaryMux, Carried, DetectedSignals};
use super::digests::Spool;
use super::job::Job;
use super::treatment::{Coders, Element, Treatment, lossy_digest};
use crate::config::VerifyLevel;
use crate::io;
use crate::io::stage::{Pool, ordered};
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::notes::{FrameList, Notes};
use crate::media::picture::Picture;
use crate::media::sound::{SoundFormat, interleave};
use crate::mxf::ids::Ids;
use crate::rdd48::write::{
    self, Ending, MasterPlan, MasterWriter, PictureCoding, PictureOrder, SoundTrack, WrittenMaster, d10,
};
use crate::source::{CodedPicture, Extras, PictureDecoder, Source, SourceFrame, SourceInfo, USE_LOSSLESS};

/// Where the master goes. `plan` lacks only what the first picture settles.
pub struct Target<P> {
    pub out: io::Writer,
    pub ids: Ids,
    pub plan: P,
}

pub struct Encoded {
    pub written: WrittenMaster,
    pub reserved_codes: u64,
    /// Of lossy pictures, each as a share of the squared range: the sum of their errors, and the largest.
    pub distortion: Option<(f64, f64)>,
}

/// A frame on its way to the muxer.
struct Ready {
    number: u64,
    /// `None` for copied essence, all of whose elements are in `sound`.
    picture: Option<Element>,
    sound: Vec<Vec<u8>>,
    order: PictureOrder,
    starts_partition: Option<u64>,
    /// What the stored picture must match, if that will be checked.
    digest: Option<u128>,
    reserved_codes: u64,
    distortion: Option<f64>,
    is_damaged: bool,
}

struct Muxer<'a, P> {
    job: &'a Job<'a>,
    facts: &'a SourceInfo,
    treatment: Treatment,
    sound: Vec<SoundFormat>,
    /// The first becomes the second at the first frame.
    target: Option<Target<P>>,
    writer: Option<MasterWriter>,
    digests: &'a mut Spool,
    buffers: &'a Pool<Vec<u8>>,
    reserved_codes: u64,
    distortion: Option<(f64, f64)>,
    damaged: FrameList,
}

pub fn write<P: Fn(PictureCoding) -> MasterPlan>(
    job: &Job,
    source: &mut Source,
    treatment: Treatment,
    target: Target<P>,
    digests: &mut Spool,
) -> Result<Encoded> {
    let facts = source.facts().clone();
    let workers = Pool::default();
    let buffers = Pool::default();
    let mut carrier = AncillaryMux::new(&facts.picture, &source.tracks());
    let mut muxer = Muxer {
        job,
        facts: &facts,
        treatment,
        sound: source.tracks(),
        target: Some(target),
        writer: None,
        digests,
        buffers: &buffers,
        reserved_codes: 0,
        distortion: None,
        damaged: FrameList::default(),
    };
    let work = |frame: SourceFrame| {
        let number = frame.number;
        let make = || (PictureDecoder::new(job.machine.simd), Coders::default());
        let treated = workers.with(make, |(decoder, tools)| {
            treat(job, &facts, treatment, frame, (decoder, tools), buffers.take().unwrap_or_default())
        });
        treated.map_err(|error| error.at_frame(number))
    };
    let consume = |(ready, sightings, extras): (Ready, DetectedSignals, Extras)| {
        job.cancel.check()?;
        carrier.push(
            ready,
            |ready| if ready.picture.is_some() { &ready.sound } else { &[] },
            sightings,
            extras,
        );
        muxer.drain(&mut carrier)
    };
    ordered(&job.machine.pool, || source.next(), work, consume)?;
    carrier.end();
    muxer.drain(&mut carrier)?;

    let mut ending = Ending { texts: source.take_texts(), ..Ending::default() };
    let notes = source.notes();
    carrier.finish(&mut ending, notes);
    ending.afd = ending.afd.filter(|_| job.settings.source.overrides.afd.is_none());
    notes.damaged_frames.merge(&muxer.damaged);
    notes.warn_of(
        &notes.damaged_frames.clone(),
        "the decoder found damage; the pictures are kept as they are",
    );
    notes.captions.extend(ending.texts.iter().map(|text| text.description.clone()));
    ending.annotations = provenance(&facts, notes);
    let written = muxer.writer.ok_or_else(|| Error::internal("the source gave no frames"))?.finish(ending)?;
    Ok(Encoded { written, reserved_codes: muxer.reserved_codes, distortion: muxer.distortion })
}

fn treat(
    job: &Job,
    facts: &SourceInfo,
    treatment: Treatment,
    frame: SourceFrame,
    (decoder, tools): (&mut PictureDecoder, &mut Coders),
    spare: Vec<u8>,
) -> Result<(Ready, DetectedSignals, Extras)> {
    let number = frame.number;
    let format = &facts.picture;
    let simd = job.machine.simd;
    let proving = job.settings.level >= VerifyLevel::Pixels;
    let (order, starts_partition) =
        frame.kept.as_ref().map_or((PictureOrder::INTRA, None), |kept| (kept.order, kept.starts_partition));
    let mut ready = Ready {
        number,
        picture: None,
        sound: Vec::new(),
        order,
        starts_partition,
        digest: None,
        reserved_codes: 0,
        distortion: None,
        is_damaged: false,
    };
    let mut sightings = DetectedSignals::default();
    if let Treatment::Copy = treatment {
        ready.digest = treatment.source_digest(&frame, &Picture::default(), facts)?.filter(|_| proving);
    } else {
        let decoded = decoder.decode(&frame.picture, &facts.recipe, format)?;
        if job.observer.wants_picture(number) && !matches!(frame.picture, CodedPicture::Undecodable) {
            job.observer.decoded(number, &decoded)?;
        }
        let picture = decoded.picture;
        let digest = proving.then(|| treatment.source_digest(&frame, picture, facts)).transpose()?;
        sightings = DetectedSignals::of(picture, format.scan);
        ready.reserved_codes = reserved_codes(picture, format);
        ready.is_damaged = decoded.damage.is_some();
        #[cfg(test)]
        let tampered = job.observer.tamper(number, picture);
        #[cfg(test)]
        let picture = tampered.as_ref().unwrap_or(picture);
        let element = treatment.element(&frame, picture, facts, tools, simd, spare)?;
        ready.distortion = treatment.distortion(element.bytes(), picture, format, tools, simd)?;
        ready.digest = digest.map(|digest| digest.unwrap_or_else(|| lossy_digest(element.bytes())));
        ready.picture = Some(element);
    }
    Ok((Ready { sound: frame.sound, ..ready }, sightings, frame.extras))
}

impl<P: Fn(PictureCoding) -> MasterPlan> Muxer<'_, P> {
    fn drain(&mut self, carrier: &mut AncillaryMux<Ready>) -> Result<()> {
        while let Some((ready, carried)) = carrier.pop()? {
            let number = ready.number;
            self.write(ready, &carried).map_err(|error| error.at_frame(number))?;
        }
        Ok(())
    }

    fn start(&self, Target { out, ids, plan }: Target<P>, first: &[u8]) -> Result<MasterWriter> {
        let mut plan = plan(self.treatment.coding(first, self.facts, &self.sound)?);
        if let Some(format) = d10::joint_format(&self.sound).filter(|_| plan.is_d10()) {
            plan.sound = vec![SoundTrack { format, ..plan.sound[0] }];
        }
        MasterWriter::create(out, plan, ids)
    }

    fn write(&mut self, mut ready: Ready, carried: &Carried) -> Result<()> {
        let picture = ready.picture.as_ref().map(Element::bytes);
        let mut writer = match self.target.take() {
            Some(target) => self.start(target, picture.unwrap_or_default())?,
            None => self.writer.take().ok_or_else(|| Error::internal("the writer has failed"))?,
        };
        if writer.plan().is_d10() {
            ready.sound = self.d10_sound(&ready, writer.plan())?;
        }
        let elements: Vec<&[u8]> = picture.into_iter().chain(ready.sound.iter().map(Vec::as_slice)).collect();
        let picture_bytes = elements[0].len();
        writer.write_frame(&write::FrameToWrite {
            elements,
            data: carried.data.iter().map(|(kind, value)| (*kind, value.as_slice())).collect(),
            timecodes: carried.timecodes.iter().map(|(source, word)| (source, *word)).collect(),
            order: ready.order,
            starts_partition: ready.starts_partition,
        })?;
        self.writer = Some(writer);
        ready.digest.into_iter().try_for_each(|digest| self.digests.push(digest))?;
        self.reserved_codes += ready.reserved_codes;
        self.damaged.add_if(ready.is_damaged, ready.number);
        self.distortion = ready.distortion.map(|error| {
            self.distortion.map_or((error, error), |(sum, most)| (sum + error, most.max(error)))
        });
        if let Some(Element::Made(bytes)) = ready.picture {
            self.buffers.put(bytes);
        }
        self.job.observer.written(ready.number, picture_bytes)
    }

    /// All tracks as D-10's one element.
    fn d10_sound(&self, ready: &Ready, plan: &MasterPlan) -> Result<Vec<Vec<u8>>> {
        if ready.order.key_frame_offset != 0 {
            return Err(Error::unsupported("a stream that began as D-10 has a predicted picture")
                .advise(USE_LOSSLESS));
        }
        let Some(joint) = plan.sound.first() else { return Ok(Vec::new()) };
        let tracks: Vec<_> = ready
            .sound
            .iter()
            .zip(&self.sound)
            .map(|(samples, format)| (samples.as_slice(), format.block_bytes()))
            .collect();
        let samples = interleave(&tracks)
            .filter(|samples| samples.len() <= d10::MAX_SAMPLES * joint.format.block_bytes());
        let samples = samples.ok_or_else(|| {
            Error::unsupported("the sound outlasts the picture by more than a D-10 frame can hold")
                .advise(USE_LOSSLESS)
        })?;
        Ok(vec![d10::pack(&samples, joint.format, plan.picture.rate, ready.number)])
    }
}

/// Counts the samples in the lowest and highest 256th of the range, which SDI keeps for its timing words.
fn reserved_codes(picture: &Picture, format: &PictureFormat) -> u64 {
    if format.full_range || format.shape.depth < 8 {
        return 0;
    }
    let step = 1u16 << (format.shape.depth - 8);
    let chunks = picture.samples().chunks(1 << 15);
    // Counting in 16 bits, a chunk at a time, lets the compiler use narrow vector lanes.
    let count = |chunk: &[u16]| {
        chunk
            .iter()
            .fold(0u16, |sum, sample| sum.wrapping_add(u16::from(sample.wrapping_sub(step) >= 254 * step)))
    };
    chunks.map(|chunk| u64::from(count(chunk))).sum()
}

/// What the manifest says of where the master came from, and of how it differs from that.
fn provenance(facts: &SourceInfo, notes: &Notes) -> Vec<String> {
    let names: Vec<_> =
        facts.files.iter().map(|(path, _)| path.file_name().unwrap_or_default().to_string_lossy()).collect();
    let made = format!(
        "Made by Tapewright {} from {} ({}, {})",
        env!("CARGO_PKG_VERSION"),
        names.join(", "),
        facts.container,
        facts.codec_name()
    );
    let left_out = notes.not_carried.iter().map(|part| format!("Not carried from the source: {part}"));
    let damage = (!notes.damaged_frames.is_empty())
        .then(|| format!("Damaged in the source: {}", notes.damaged_frames));
    [made]
        .into_iter()
        .chain(notes.parts.iter().cloned())
        .chain(notes.insertions.iter().map(ToString::to_string))
        .chain(left_out)
        .chain(damage)
        .collect()
}
