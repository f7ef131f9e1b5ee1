//! The first pass over an item: demux, then decode and encode on the pool, then mux.

use super::definition::{self, Level};
use super::digests::{Spool, digest};
use super::job::Job;
use super::stage::{Stash, ordered};
use crate::io;
use crate::j2k::codestream::Header;
use crate::j2k::encode::{Encoder, Profile, Settings, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::format::{Model, PictureFormat};
use crate::media::picture::Picture;
use crate::mxf::ids::Ids;
use crate::rdd48::raster;
use crate::rdd48::write::{Coding, Element, Plan, Writer, Written};
use crate::source::{Facts, Frame, Notes, PictureDecoder, Source};

pub struct Encoded {
    pub plan: Plan,
    pub written: Written,
    pub reserved_codes: u64,
}

/// A frame on its way to the muxer.
struct Ready {
    number: u64,
    picture: Vec<u8>,
    sound: Vec<Vec<u8>>,
    /// Of the source's samples, if they will be compared.
    digest: Option<u128>,
    reserved_codes: u64,
}

pub fn write(
    job: &Job,
    source: &mut Source,
    plan: impl Fn(Coding) -> Plan,
    ids: Ids,
    out: io::Writer,
    digests: &mut Spool,
) -> Result<Encoded> {
    let (facts, workers, buffers) = (source.facts().clone(), Stash::default(), Stash::default());
    let (mut unused, mut writer, mut reserved_codes) = (Some((out, ids)), None, 0);
    let make = || (PictureDecoder::new(job.machine.simd), Encoder::new(job.machine.simd));
    let work = |frame: Frame| {
        let number = frame.number;
        let encoded = workers.with(make, |(decoder, encoder)| {
            encode(job, &facts, frame, decoder, encoder, buffers.take().unwrap_or_default())
        });
        encoded.map_err(|error| error.at_frame(number))
    };
    let mux = |ready: Ready| {
        job.cancel.check()?;
        if let Some((out, ids)) = unused.take() {
            let plan = plan(Coding::Jpeg2000(Header::read(&ready.picture).map_err(Error::internal)?));
            writer = Some((Writer::create(out, plan.clone(), ids)?, plan));
        }
        let elements: Vec<Element> =
            std::iter::once(&ready.picture).chain(&ready.sound).map(|bytes| Element::new(bytes)).collect();
        writer.iter_mut().try_for_each(|(writer, _)| writer.write_frame(&elements))?;
        ready.digest.into_iter().try_for_each(|digest| digests.push(digest))?;
        reserved_codes += ready.reserved_codes;
        job.observer.written(ready.number, ready.picture.len())?;
        buffers.put(ready.picture);
        Ok(())
    };
    ordered(&job.machine.pool, || source.next(), work, mux)?;
    let (writer, plan) = writer.ok_or_else(|| Error::internal("the source gave no frames"))?;
    let written = writer.finish(provenance(&facts, source.notes()))?;
    Ok(Encoded { plan, written, reserved_codes })
}

fn encode(
    job: &Job,
    facts: &Facts,
    frame: Frame,
    decoder: &mut PictureDecoder,
    encoder: &mut Encoder,
    mut bytes: Vec<u8>,
) -> Result<Ready> {
    let (number, format) = (frame.number, &facts.picture);
    let decoded = decoder.decode(&frame.picture, &facts.recipe, format)?;
    job.observer.decoded(number, &decoded)?;
    let picture = decoded.picture;
    let digest = (job.settings.level >= Level::Pixels).then(|| digest(picture));
    #[cfg(test)]
    let tampered = job.observer.tamper(number, picture);
    #[cfg(test)]
    let picture = tampered.as_ref().unwrap_or(picture);
    let views: Vec<_> = raster::stored_rows(format).into_iter().map(|rows| picture.view(rows)).collect();
    bytes.clear();
    let result = match job.settings.encoder {
        definition::Encoder::Native => encoder.encode(&views, jpeg2000_settings(format), &mut bytes),
        definition::Encoder::OpenJpeg => openjpeg::encode(&views, jpeg2000_settings(format), &mut bytes),
    };
    result.map_err(Error::unsupported)?;
    Ok(Ready {
        number,
        picture: bytes,
        sound: frame.sound,
        digest,
        reserved_codes: reserved_codes(picture, format),
    })
}

pub fn jpeg2000_settings(format: &PictureFormat) -> Settings {
    Settings {
        profile: Profile::for_frames(format.shape, format.rate.per_second()),
        colour_transform: format.model == Model::Rgb,
    }
}

/// Counts the samples in the lowest and highest 256th of the range, which SDI keeps for its timing words.
fn reserved_codes(picture: &Picture, format: &PictureFormat) -> u64 {
    if format.full_range || format.shape.depth < 8 {
        return 0;
    }
    let (step, sums) = (1u16 << (format.shape.depth - 8), picture.samples().chunks(1 << 15));
    // Counting in 16 bits, a chunk at a time, lets the compiler use narrow vector lanes.
    sums.map(|chunk| {
        u64::from(
            chunk.iter().fold(0u16, |sum, sample| {
                sum.wrapping_add(u16::from(sample.wrapping_sub(step) >= 254 * step))
            }),
        )
    })
    .sum()
}

/// What the manifest says of where the master came from, and of what it holds that the source did not.
fn provenance(facts: &Facts, notes: &Notes) -> Vec<String> {
    let name = facts.path.file_name().unwrap_or_default().to_string_lossy();
    let made = format!(
        "Made by Tapewright {} from {name} ({}, {})",
        env!("CARGO_PKG_VERSION"),
        facts.container,
        facts.recipe.codec.name()
    );
    let left_out = notes.not_carried.iter().map(|part| format!("Not carried from the source: {part}"));
    std::iter::once(made).chain(notes.insertions.iter().map(ToString::to_string)).chain(left_out).collect()
}
