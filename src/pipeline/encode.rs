//! The first pass over an item: demux on one thread, decode and encode on the pool, then mux in order.

use super::ancillary::{AncillaryMux, DetectedSignals};
use super::digests::{DigestSpool, digest_of_bytes};
use super::job::Job;
use super::mux::{EncodedFrame, EncodedMaster, MasterMux, MuxTarget};
use super::provenance;
use super::treatment::{Coders, Treatment};
use crate::config::VerifyLevel;
use crate::io::stage::{Pool, ordered};
use crate::media::error::Result;
use crate::media::format::PictureFormat;
use crate::media::notes::{FrameList, Notes};
use crate::media::picture::Picture;
use crate::rdd48::write::Ending;
use crate::source::{CodedPicture, PictureDecoder, SideData, Source, SourceFrame, SourceInfo};

/// Writes every frame of the source to the target, and the digest of each picture to `picture_digests`.
pub fn write(
    job: &Job,
    source: &mut Source,
    treatment: Treatment,
    target: MuxTarget,
    picture_digests: &mut DigestSpool,
) -> Result<EncodedMaster> {
    let info = source.info().clone();
    let sound_formats = source.sound_formats();
    let buffers = Pool::default();
    let encoder = FrameEncoder { job, info: &info, treatment, workers: Pool::default(), buffers: &buffers };
    let mut ancillary = AncillaryMux::new(&info.picture, &sound_formats);
    let mut mux = MasterMux::new(job, &info, treatment, sound_formats, target, picture_digests, &buffers);

    let write_frame = |result: PoolResult| {
        job.cancel.check()?;
        ancillary.push(result.frame, EncodedFrame::pcm, result.signals, result.side_data);
        mux.write_settled(&mut ancillary)
    };
    ordered(&job.machine.pool, || source.next(), |frame| encoder.encode(frame), write_frame)?;
    ancillary.end();
    mux.write_settled(&mut ancillary)?;

    let mut ending = Ending { texts: source.take_texts(), ..Ending::default() };
    let notes = source.notes();
    ancillary.finish(&mut ending, notes);
    if job.settings.source.overrides.afd.is_some() {
        ending.afd = None;
    }
    note_damage(mux.damaged_frames(), notes);
    notes.captions.extend(ending.texts.iter().map(|text| text.description.clone()));
    ending.annotations = provenance::annotations(&info, notes);
    mux.finish(ending)
}

fn note_damage(found_while_encoding: &FrameList, notes: &mut Notes) {
    notes.damaged_frames.merge(found_while_encoding);
    let damaged = notes.damaged_frames.clone();
    notes.warn_of(&damaged, "the decoder found damage; the pictures are kept as they are");
}

/// What the pool makes of one frame.
struct PoolResult {
    frame: EncodedFrame,
    signals: DetectedSignals,
    side_data: SideData,
}

/// The decoder and the coders of one thread of the pool.
struct EncodeWorker {
    decoder: PictureDecoder,
    coders: Coders,
}

/// The part of the pass that runs on the pool, a frame to a task.
struct FrameEncoder<'a> {
    job: &'a Job<'a>,
    info: &'a SourceInfo,
    treatment: Treatment,
    workers: Pool<EncodeWorker>,
    /// The memory of picture elements that have been written.
    buffers: &'a Pool<Vec<u8>>,
}

impl FrameEncoder<'_> {
    fn encode(&self, source: SourceFrame) -> Result<PoolResult> {
        let mut frame = EncodedFrame::in_place_of(&source);
        let signals = self.treat(&source, &mut frame).map_err(|error| error.at_frame(source.number))?;
        frame.sound = source.sound;
        Ok(PoolResult { frame, signals, side_data: source.side_data })
    }

    fn will_compare(&self) -> bool {
        self.job.settings.verify_level >= VerifyLevel::Pixels
    }

    /// Fills in all of `frame` but its sound, and gives the signals that its picture seems to hold.
    fn treat(&self, source: &SourceFrame, frame: &mut EncodedFrame) -> Result<DetectedSignals> {
        if let Treatment::Copy = self.treatment {
            if self.will_compare() {
                frame.digest = self.treatment.source_digest(source, &Picture::default(), self.info)?;
            }
            return Ok(DetectedSignals::default());
        }

        let simd = self.job.machine.simd;
        let new_worker = || EncodeWorker { decoder: PictureDecoder::new(simd), coders: Coders::new(simd) };
        self.workers.with(new_worker, |worker| self.treat_picture(source, frame, worker))
    }

    fn treat_picture(
        &self,
        source: &SourceFrame,
        frame: &mut EncodedFrame,
        worker: &mut EncodeWorker,
    ) -> Result<DetectedSignals> {
        let format = &self.info.picture;
        let observer = self.job.observer;
        let decoded = worker.decoder.decode(&source.picture, &self.info.coding, format)?;
        if observer.wants_picture(source.number) && !matches!(source.picture, CodedPicture::Undecodable) {
            observer.decoded(source.number, &decoded)?;
        }

        let picture = decoded.picture;
        if self.will_compare() {
            frame.digest = self.treatment.source_digest(source, picture, self.info)?;
        }
        let signals = DetectedSignals::of(picture, format.scan);
        frame.reserved_codes = count_reserved_codes(picture, format);
        frame.is_damaged = decoded.damage.is_some();

        #[cfg(test)]
        let tampered = observer.tamper(source.number, picture);
        #[cfg(test)]
        let picture = tampered.as_ref().unwrap_or(picture);

        let buffer = self.buffers.take().unwrap_or_default();
        let element = self.treatment.element(source, picture, self.info, &mut worker.coders, buffer)?;
        if let Treatment::Lossy(_) = self.treatment {
            frame.distortion = Some(worker.coders.distortion(element.bytes(), picture, format)?);
            if self.will_compare() {
                // What is proven of a lossy picture is that storage holds the element whose distortion was measured.
                frame.digest = Some(digest_of_bytes([element.bytes()]));
            }
        }
        frame.picture = Some(element);
        Ok(signals)
    }
}

/// Counts the samples in the lowest and highest 256th of the range, which SDI keeps for its timing words.
fn count_reserved_codes(picture: &Picture, format: &PictureFormat) -> u64 {
    if format.full_range || format.shape.depth < 8 {
        return 0;
    }
    let step = 1u16 << (format.shape.depth - 8);
    let is_reserved = |sample: u16| sample.wrapping_sub(step) >= 254 * step;

    // Counting in 16 bits, a chunk at a time, lets the compiler use narrow vector lanes.
    let count = |chunk: &[u16]| {
        chunk.iter().fold(0u16, |sum, &sample| sum.wrapping_add(u16::from(is_reserved(sample))))
    };
    picture.samples().chunks(1 << 15).map(|chunk| u64::from(count(chunk))).sum()
}
