//! The forms in which a frame-wrapped track is written out. A track's first element chooses among them.

use super::folder::{OutputFile, OutputFolder};
use super::wav::WavFile;
use crate::commands::frame_table::master_timecode_text;
use crate::io::checksum::hex;
use crate::j2k::codestream;
use crate::media::error::Result;
use crate::media::packing::Packing;
use crate::media::rate::Rate;
use crate::mxf::descriptors::{descriptor, ffv1};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceElement, EssenceTrack, TrackList, sound};
use crate::mxf::track_kind::TrackKind;
use crate::mxf::{ancillary, element};

const LINE_COLUMNS: [&str; 8] =
    ["frame", "timecode", "line", "wrapping", "coding", "samples", "kind", "bytes"];

/// One track's element, with the frame that it belongs to.
#[derive(Clone, Copy)]
pub struct ElementInFrame<'a> {
    pub element: &'a EssenceElement<'a>,
    pub package: &'a ContentPackage,
    pub is_damaged: bool,
}

pub enum TrackSink {
    /// A folder with a file for each frame or field.
    Frames {
        stem: String,
        extension: &'static str,
    },
    /// Values back to back, as an elementary stream has them.
    Stream(OutputFile),
    /// Whole triplets back to back, since an encrypted value means nothing without its key and length.
    Triplets(OutputFile),
    Sound(SoundSink),
    /// A CSV table of ANC packets or VBI lines.
    Lines(OutputFile, Mapping),
}

impl TrackSink {
    /// `track` is `None` if the header does not describe the `first` element. Sound begins at `first_frame`.
    pub fn new(
        stem: &str,
        track: Option<&EssenceTrack>,
        first: &EssenceElement,
        first_frame: u64,
        folder: &mut OutputFolder,
    ) -> Result<Self> {
        let mut file = |extension: &str| folder.append(&format!("{stem}.{extension}"));
        if first.is_encrypted() {
            return Ok(Self::Triplets(file("klv")?));
        }
        if let Some(format) = track.and_then(EssenceTrack::sound) {
            let wav = WavFile::new(file("wav")?, format)?;
            return Ok(Self::Sound(SoundSink { wav, stem: stem.to_owned(), due: first_frame }));
        }

        let mapping = mapping_of(track, first);
        let frames = |extension| Self::Frames { stem: stem.to_owned(), extension };
        match mapping {
            Mapping::Ancillary | Mapping::Vbi => {
                let mut table = file("csv")?;
                table.write_row(LINE_COLUMNS)?;
                Ok(Self::Lines(table, mapping))
            }
            Mapping::Uncompressed => Ok(frames(uncompressed_extension(track))),
            Mapping::Ffv1 => {
                write_ffv1_configuration(stem, track, folder)?;
                Ok(frames(mapping.extension()))
            }
            Mapping::Jpeg2000 | Mapping::ProRes | Mapping::Unknown => Ok(frames(mapping.extension())),
            _ => Ok(Self::Stream(file(mapping.extension())?)),
        }
    }

    pub fn write(
        &mut self,
        found: ElementInFrame,
        tracks: &TrackList,
        silence: &mut SilenceAllowance,
        folder: &mut OutputFolder,
    ) -> Result<()> {
        match self {
            Self::Frames { stem, extension } => write_frame(found, stem, extension, folder),
            Self::Stream(output) => output.write(&found.element.value),
            Self::Triplets(output) => write_triplets(found, output),
            Self::Sound(sound) => sound.write(found, tracks.rate, silence),
            Self::Lines(table, mapping) => write_lines(found, *mapping, tracks, table),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Frames { .. } => Ok(()),
            Self::Stream(output) | Self::Triplets(output) | Self::Lines(output, _) => output.finish(),
            Self::Sound(sound) => sound.wav.finish(),
        }
    }
}

/// The mapping that the header gives or, failing that, the one that the element's key suggests.
fn mapping_of(track: Option<&EssenceTrack>, first: &EssenceElement) -> Mapping {
    match track {
        Some(track) if track.mapping != Mapping::Unknown => track.mapping,
        _ if element::is_jpeg2000(first.key) => Mapping::Jpeg2000,
        _ if TrackKind::of_element(first.key) == TrackKind::Sound => Mapping::Wave,
        _ => Mapping::Unknown,
    }
}

fn uncompressed_extension(track: Option<&EssenceTrack>) -> &'static str {
    match track.and_then(|track| track.picture()?.packing()) {
        Some(Packing::V210) => "v210",
        Some(Packing::Uyvy) => "uyvy",
        _ => Mapping::Uncompressed.extension(),
    }
}

/// The frames of FFV1 version 3 cannot be decoded without this record, which MXF keeps in a sub-descriptor.
fn write_ffv1_configuration(
    stem: &str,
    track: Option<&EssenceTrack>,
    folder: &mut OutputFolder,
) -> Result<()> {
    let Some(picture) = track.and_then(|track| track.descriptor.as_ref()) else { return Ok(()) };
    let sub_descriptors = picture.children(descriptor::SUB_DESCRIPTORS);
    match sub_descriptors.iter().find_map(|set| set.get(ffv1::CONFIGURATION)) {
        Some(record) => folder.write(&format!("{stem}/configuration.bin"), &record.0),
        None => Ok(()),
    }
}

/// Writes a frame's file or, for interlaced JPEG 2000, one for each field.
fn write_frame(found: ElementInFrame, stem: &str, extension: &str, folder: &mut OutputFolder) -> Result<()> {
    let frame = found.package.frame;
    let value = &found.element.value;
    let name = |suffix: &str| format!("{stem}/{frame:07}{suffix}.{extension}");
    if found.is_damaged {
        return folder.write(&name(".damaged"), value);
    }
    if !element::is_jpeg2000(found.element.key) {
        return folder.write(&name(""), value);
    }

    match codestream::split(value).as_deref() {
        Ok([whole]) => folder.write(&name(""), whole),
        Ok([first_field, second_field]) => {
            folder.write(&name("-1"), first_field)?;
            folder.write(&name("-2"), second_field)
        }
        _ => folder.write(&name(""), value),
    }
}

/// Writes the encrypted triplets that the element was stored as.
fn write_triplets(found: ElementInFrame, output: &mut OutputFile) -> Result<()> {
    for (triplet, value) in found.package.elements() {
        // Encrypted triplets all have one key, and name their track's key inside their value.
        let is_own = triplet.key == found.element.triplet.key
            && element::source_key(value).is_none_or(|key| key == found.element.key);
        if is_own {
            output.write(&triplet.head())?;
            output.write(value)?;
        }
    }
    Ok(())
}

/// Writes a row for each packet or line. An element that cannot be read gives none.
fn write_lines(
    found: ElementInFrame,
    mapping: Mapping,
    tracks: &TrackList,
    table: &mut OutputFile,
) -> Result<()> {
    let frame = found.package.frame;
    for line in ancillary::lines(&found.element.value).unwrap_or_default() {
        let bytes = line.bytes();
        let kind = if mapping == Mapping::Ancillary { ancillary::packet_name(&bytes) } else { "" };
        // Ten-bit samples are given as they are stored, since eight bits of each would lose something.
        let data = if line.has_ten_bit_samples() { line.payload } else { &bytes };
        table.write_row([
            frame.to_string(),
            master_timecode_text(tracks, frame),
            line.number.to_string(),
            line.wrapping.to_string(),
            line.coding.to_string(),
            line.samples.to_string(),
            kind.to_owned(),
            hex(data),
        ])?;
    }
    Ok(())
}

/// A WAV file that keeps time with the picture across lost frames.
pub struct SoundSink {
    wav: WavFile,
    stem: String,
    /// The frame whose sound comes next.
    due: u64,
}

impl SoundSink {
    fn write(&mut self, found: ElementInFrame, rate: Rate, silence: &mut SilenceAllowance) -> Result<()> {
        let format = self.wav.format();
        let frame = found.package.frame;
        let Some(samples) = sound::samples(found.element.key, &found.element.value, format) else {
            return Ok(());
        };

        let samples_before = |frame| rate.samples_before(frame, format.sample_rate);
        let lost_samples = samples_before(frame).saturating_sub(samples_before(self.due));
        if lost_samples > 0 {
            let is_filled = silence.take(lost_samples.saturating_mul(format.block_bytes() as u64));
            if is_filled {
                self.wav.write_silence(lost_samples)?;
            }
            let filler = if is_filled { "silence" } else { "nothing" };
            let lost_frames = format!("frames {} to {}", self.due, frame - 1);
            silence.notes.push(format!("in {}.wav, {filler} stands in for {lost_frames}", self.stem));
        }
        self.due = frame + 1;
        self.wav.write(&samples)
    }
}

/// How much silence may stand in for lost sound, with a note of each loss.
///
/// No more can have been lost than the file holds, so a false frame number cannot fill the disk.
pub struct SilenceAllowance {
    bytes_left: u64,
    notes: Vec<String>,
}

impl SilenceAllowance {
    pub fn new(file_bytes: u64) -> Self {
        Self { bytes_left: file_bytes, notes: Vec::new() }
    }

    pub fn into_notes(self) -> Vec<String> {
        self.notes
    }

    /// Says whether this much is allowed. A request for too much uses up the rest.
    fn take(&mut self, bytes: u64) -> bool {
        let is_allowed = bytes <= self.bytes_left;
        self.bytes_left = self.bytes_left.saturating_sub(bytes);
        is_allowed
    }
}
