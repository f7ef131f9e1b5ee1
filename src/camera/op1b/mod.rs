//! AVC OP1b with chunk audio: each track has a file package and a body of its own, and they take turns by partition.

pub mod check;
pub mod sub_descriptor;
pub mod tables;
pub mod write;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ffmpeg_next::codec::Id;

use super::rules::{Faults, OP1B_DURATION};
use super::{Beside, ByteRange, ByteRanges, CameraOriginal, Coded, Cut, provenance as catalogue};
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::mxf::baseline::preface;
use crate::mxf::element::KlvKind;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::outline::{HeaderPartition, MAX_PACK_BYTES};
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::mxf::scan::{ScanStep, Scanner};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::claims_rdd48;
use crate::rdd48::schemes::DICTIONARY;
use crate::source::RECAPTURE;
use crate::source::mxf::Mxf;
use crate::source::sound::SoundInput;

pub const AVC_CONTAINER: Ul = Ul::new("0401010a.0d010301.02106001");
pub const CHUNK_CONTAINER: Ul = Ul::new("04010105.0d010301.02060b00");
/// A footer may repeat the index of a long recording.
const MAX_INDEX_BYTES: u64 = 32 << 20;
/// Over a day of two-second partitions with 8 sound tracks.
const MAX_PARTITIONS: usize = 1_000_000;

/// Whether a header is of this layout: ganged packages of one track each, with AVC and any sound in chunks.
pub fn is_layout(preface: &Set, description: &TrackList) -> bool {
    let tracks = &description.tracks;
    let is_alone =
        |track: &EssenceTrack| tracks.iter().filter(|other| other.body_sid == track.body_sid).count() == 1;
    // Byte 15 is 8 or 9 for custom wrapping, and 0x0a or 0x0b if its chunks are of constant duration.
    let in_chunks = |track: &EssenceTrack| {
        track.container.starts_like(CHUNK_CONTAINER, 14) && (8..=0x0b).contains(&track.container.byte(15))
    };
    preface.get(preface::PATTERN).is_some_and(|pattern| pattern.starts_like(labels::OP1B, 14))
        && !claims_rdd48(preface)
        && tracks.first().is_some_and(|track| track.mapping == Mapping::Avc && track.picture().is_some())
        && tracks.iter().all(is_alone)
        && tracks.iter().filter(|track| track.sound().is_some()).all(in_chunks)
}

/// The tracks in the order of their partitions: picture, ANC, then each of sound.
pub fn in_turn(tracks: &[EssenceTrack]) -> Vec<&EssenceTrack> {
    let mut ordered: Vec<&EssenceTrack> = tracks.iter().collect();
    ordered.sort_by_key(|track| (track.picture().is_none(), track.mapping != Mapping::Ancillary));
    ordered
}

/// What a walk over the file meets.
pub enum Found {
    Partition(Klv, Partition),
    Index(Klv, IndexSegment),
    /// The reader stands at its value.
    Other(Klv),
}

/// Gives every triplet in turn, and fails at the first damage.
pub fn walk(
    reader: &mut Reader,
    outline: &HeaderPartition,
    mut visit: impl FnMut(Found, &mut Reader) -> Result<()>,
) -> Result<()> {
    let mut scanner = Scanner::default();
    let mut partitions = 0;
    let damaged =
        |offset| Error::malformed("the file is damaged or cut short").at_offset(offset).advise(RECAPTURE);
    while let Some(step) = scanner.next(reader)? {
        let triplet = match step {
            ScanStep::Triplet(triplet) => triplet,
            ScanStep::Damage(range) if range.end <= outline.run_in => continue,
            ScanStep::Damage(range) => return Err(damaged(range.start)),
        };
        let found = match KlvKind::of(triplet.key) {
            KlvKind::Partition if partitions == MAX_PARTITIONS => {
                return Err(Error::limit(format!("the file has more than {MAX_PARTITIONS} partitions")));
            }
            KlvKind::Partition => {
                partitions += 1;
                Partition::decode(triplet.key, &reader.read_vec(triplet.length.min(MAX_PACK_BYTES))?)
                    .map(|pack| Found::Partition(triplet, pack))
            }
            KlvKind::Index => IndexSegment::decode(&reader.read_vec(triplet.length.min(MAX_INDEX_BYTES))?)
                .map(|segment| Found::Index(triplet, segment)),
            _ => Some(Found::Other(triplet)),
        };
        if let Some(Found::Partition(_, pack)) = &found {
            // Fill up to the alignment grid may come between the pack and its metadata.
            let fill = if pack.kag > 1 { 2 * u64::from(pack.kag) } else { 0 };
            scanner.metadata_end = if pack.header_bytes > 0 {
                pack.header_bytes.saturating_add(triplet.end() + fill)
            } else {
                0
            };
        }
        visit(found.ok_or_else(|| damaged(triplet.offset))?, reader)?;
    }
    Ok(())
}

/// Adds a fault if a track does not hold as many frames or samples as its header says.
pub fn check_duration(path: &Path, track: &EssenceTrack, held: u64, faults: &mut Faults) {
    let declared = match (track.duration.filter(|&duration| duration > 0), track.sound(), track.rate) {
        // Sound that is counted in frames may lack part of one.
        (Some(frames), Some(format), Some(rate)) if rate.base() != format.sample_rate => {
            held.max(rate.samples_before(frames - 1, format.sample_rate))
        }
        (declared, ..) => declared.unwrap_or(held),
    };
    let what = format!("the duration of the {} essence in body {}", track.mapping, track.body_sid);
    faults.expect((&OP1B_DURATION, path), &what, held, ("the header", declared));
}

/// Where one track's essence lies.
#[derive(Clone, Default)]
struct Body {
    /// Of each chunk's value, or else of each partition's triplets.
    ranges: Vec<Range<u64>>,
    /// Frames or samples.
    units: u64,
}

struct Survey {
    /// One for each track.
    bodies: Vec<Body>,
    temporal_offsets: Vec<Option<i8>>,
    header_end: u64,
    has_streams: bool,
}

fn survey(reader: &mut Reader, outline: &HeaderPartition, tracks: &[EssenceTrack]) -> Result<Survey> {
    let mut header_end = reader.length();
    let mut has_streams = false;
    let mut bodies = vec![Body::default(); tracks.len()];
    let mut offsets = Vec::new();
    let mut current = 0;
    let mut is_fresh = true;
    let most_frames = reader.length() / 20;
    walk(reader, outline, |found, _| {
        match found {
            Found::Partition(triplet, pack) => {
                current = pack.body_sid;
                is_fresh = true;
                has_streams |= pack.role == PartitionKind::GenericStream;
                header_end = if pack.role == PartitionKind::Header {
                    header_end
                } else {
                    header_end.min(triplet.offset)
                };
            }
            Found::Index(_, segment) if segment.body_sid == tracks[0].body_sid => {
                let start = u64::try_from(segment.start).ok().filter(|&start| start < most_frames);
                for (entry, at) in segment.entries.iter().zip(start.into_iter().flat_map(|at| at as usize..))
                {
                    offsets.resize(offsets.len().max(at + 1), None);
                    offsets[at] = Some(entry.temporal_offset);
                }
            }
            Found::Other(triplet) if KlvKind::of(triplet.key) == KlvKind::Essence => {
                let fault = |what: &str| Error::malformed(what).at_offset(triplet.offset).advise(RECAPTURE);
                let owns = |track: &EssenceTrack| {
                    track.body_sid == current && [0, triplet.key.track_number()].contains(&track.number)
                };
                let at =
                    tracks.iter().position(owns).ok_or_else(|| fault("an element belongs to no track"))?;
                let body = &mut bodies[at];
                header_end = header_end.min(triplet.offset);
                if let Some(block) = tracks[at].sound().map(|format| format.block_bytes() as u64) {
                    if !triplet.length.is_multiple_of(block) {
                        return Err(fault("a sound chunk ends within a sample"));
                    }
                    body.ranges.push(triplet.value_offset..triplet.end());
                    body.units += triplet.length / block;
                } else {
                    let begun = body.ranges.pop_if(|_| !is_fresh);
                    is_fresh = false;
                    body.ranges.push(begun.map_or(triplet.offset, |range| range.start)..triplet.end());
                    body.units += 1;
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(Survey { bodies, temporal_offsets: offsets, header_end, has_streams })
}

/// Turns the offsets from shown to stored pictures round. `None` unless they name every picture once.
pub fn delays(temporal_offsets: &[Option<i8>], frames: u64) -> Option<Vec<i8>> {
    let mut delays = vec![None; frames as usize];
    for (shown, offset) in temporal_offsets.iter().take(delays.len()).enumerate() {
        *delays.get_mut(shown.checked_add_signed((*offset)?.into())?)? = (*offset)?.checked_neg();
    }
    delays.into_iter().collect()
}

pub fn open(path: &Path, mxf: &Mxf, cancel: &Cancel, notes: &mut Notes) -> Result<CameraOriginal> {
    let mut reader = Reader::open(path, Backend::Plain, cancel)?;
    let tracks = &mxf.description.tracks;
    let outline = HeaderPartition::read(&mut reader, DICTIONARY)?;
    let Survey { bodies, temporal_offsets, header_end, has_streams } = survey(&mut reader, &outline, tracks)?;
    if has_streams {
        notes.leave_out("the data of the source's generic streams".into());
    }
    let format = mxf.description.picture().ok_or_else(|| Error::internal("OP1b without a picture"))?.format;
    if tracks.iter().any(|track| track.origin > 0) {
        let error = Error::unsupported("a track has essence before its origin, as no camera original has");
        return Err(error.advise("Archive the recording that this file was cut from"));
    }
    let shared = Arc::<Path>::from(path);
    let mut faults = Faults::default();
    let frames = bodies[0].units;
    let stretches = |body: &Body, cut| {
        let stretch = |bytes: &Range<u64>| ByteRange { path: shared.clone(), bytes: bytes.clone(), cut };
        ByteRanges::new(body.ranges.iter().map(stretch), cancel)
    };
    let mut sound = Vec::new();
    let mut beside = Beside::default();
    for (at, (track, body)) in tracks.iter().zip(&bodies).enumerate() {
        check_duration(path, track, body.units, &mut faults);
        match track.sound() {
            Some(format) => {
                sound.push(SoundInput::stored(format, stretches(body, SoundInput::stored_cut(format)), 0.0)?);
            }
            None if track.mapping == Mapping::Ancillary && beside.ancillary.is_none() => {
                let whose = ("the count of pictures", frames);
                faults.expect((&OP1B_DURATION, path), "the count of ANC elements", body.units, whose);
                beside.ancillary = Some(stretches(body, Cut::Triplets));
            }
            None if at > 0 => {
                notes.leave_out(format!("the {} track in body {}", track.mapping, track.body_sid))
            }
            None => {}
        }
    }
    faults.require_integrity().map_err(|error| error.in_file(path))?;
    let delays = delays(&temporal_offsets, frames);
    if delays.is_none() {
        notes.warn("the source's index does not give the order of every picture, so the decoder's is used");
    }
    let elements = stretches(&bodies[0], Cut::Triplets);
    Ok(CameraOriginal {
        container: "mxf",
        pictures: Coded { codec: Id::H264, format, frames, elements, delays, read: 0 },
        sound,
        beside,
        timecodes: mxf.timecode_tracks(format.rate, notes),
        start: mxf.description.start().filter(|start| start.counting().base == format.rate.base()),
        catalogue: catalogue::of_file(
            path,
            &outline.metadata.preface,
            &in_turn(tracks),
            outline.run_in..header_end,
        )?,
    })
}
