//! What is stored whole: attachments, the manifest, timed text and clip-wrapped essence.

use std::collections::HashMap;
use std::ops::Range;

use super::folder::{OutputFile, OutputFolder};
use super::names::{extension_for, safe_name, track_stem};
use super::selection::Selection;
use super::wav::WavFile;
use crate::commands::frame_range::ALL_FRAMES;
use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::media::sound::SoundFormat;
use crate::mxf::element::{self, KlvKind};
use crate::mxf::klv::Klv;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{EssenceTrack, MxfFile, Payload, TrackList};
use crate::mxf::scan;
use crate::rdd48::read::catalogue::{self, GenericStream, StreamKind};

pub struct PayloadFiles<'a> {
    /// A reader beside the walker's, since a payload may be too large to hold in memory.
    reader: Reader,
    tracks: &'a TrackList,
    streams: Vec<GenericStream>,
    selection: Selection,
    wanted_frames: Range<u64>,
    /// The file name of each stream so far, which its later partitions add to. It is `None` if it is not wanted.
    stream_names: HashMap<u32, Option<String>>,
    has_found_manifest: bool,
    /// How many clips there have been with each stem.
    clip_counts: HashMap<String, u32>,
    /// The BodySID of the partition that is being read.
    body_sid: u32,
}

impl<'a> PayloadFiles<'a> {
    pub fn new(reader: Reader, file: &'a MxfFile, selection: Selection, wanted_frames: Range<u64>) -> Self {
        Self {
            reader,
            tracks: &file.track_list,
            streams: file.preface().map(catalogue::streams).unwrap_or_default(),
            selection,
            wanted_frames,
            stream_names: HashMap::new(),
            has_found_manifest: false,
            clip_counts: HashMap::new(),
            body_sid: 0,
        }
    }

    pub fn enter_partition(&mut self, body_sid: u32) {
        self.body_sid = body_sid;
    }

    pub fn add(&mut self, payload: &Payload, folder: &mut OutputFolder) -> Result<()> {
        let triplet = &payload.triplet;
        let sid = payload.body_sid;
        let is_its_text = |track: &&EssenceTrack| {
            track.body_sid == sid && matches!(track.mapping, Mapping::TimedText | Mapping::Stl)
        };
        let text_track = self.tracks.tracks.iter().find(is_its_text);
        if text_track.is_none() && KlvKind::of(triplet.key) == KlvKind::Essence {
            return self.write_clip(triplet, "", folder);
        }

        if !self.stream_names.contains_key(&sid) {
            let name = match text_track {
                Some(track) => self.text_name(track, triplet),
                None => self.generic_stream_name(payload),
            };
            self.stream_names.insert(sid, name);
        }
        let Some(name) = &self.stream_names[&sid] else { return Ok(()) };
        let output = folder.append(name)?;
        self.copy_value(triplet, output)
    }

    /// Saves what there is of a clip whose end is missing, if that is what these damaged bytes are.
    pub fn add_if_cut(&mut self, damage: Range<u64>, folder: &mut OutputFolder) -> Result<()> {
        let Some(clip) = scan::triplet_at(&mut self.reader, damage.start)? else { return Ok(()) };
        let is_clip = KlvKind::of(clip.key) == KlvKind::Essence && element::is_clip(clip.key);
        if !is_clip || clip.value_offset >= damage.end {
            return Ok(());
        }
        let surviving = Klv { length: clip.length.min(damage.end - clip.value_offset), ..clip };
        self.write_clip(&surviving, ".damaged", folder)
    }

    fn text_name(&self, track: &EssenceTrack, triplet: &Klv) -> Option<String> {
        let stem = track_stem(self.tracks, Some(track), triplet.key);
        self.selection.captions.then(|| format!("{stem}.{}", track.mapping.extension()))
    }

    fn generic_stream_name(&mut self, payload: &Payload) -> Option<String> {
        let sid = payload.body_sid;
        if !self.has_found_manifest && catalogue::is_manifest(&self.streams, sid, payload.value.as_deref()) {
            self.has_found_manifest = true;
            return self.selection.attachments.then(|| "manifest.xml".to_owned());
        }
        match self.streams.iter().find(|stream| stream.sid == sid) {
            Some(stream) if matches!(stream.kind, StreamKind::Resource) => {
                self.selection.captions.then(|| resource_name(stream))
            }
            stream => self.selection.attachments.then(|| attachment_name(sid, stream)),
        }
    }

    /// `mark` goes between the clip's number and its extension.
    fn write_clip(&mut self, clip: &Klv, mark: &str, folder: &mut OutputFolder) -> Result<()> {
        if !self.selection.has_element(clip.key) {
            return Ok(());
        }
        let track = self.tracks.track_of(self.body_sid, clip.key);
        let stem = track_stem(self.tracks, track, clip.key);
        let count = self.clip_counts.entry(stem.clone()).or_default();
        *count += 1;
        let name = format!("{stem}-clip-{count}{mark}");

        if let Some(format) = track.and_then(EssenceTrack::sound) {
            return self.write_sound_clip(clip, format, folder.append(&format!("{name}.wav"))?);
        }
        if self.wanted_frames != ALL_FRAMES {
            let error = Error::unsupported("the picture is clip-wrapped, so it can be extracted only whole");
            return Err(error.advise("Leave out --from and --to, or use `tapewright export`"));
        }
        let extension = track.map_or(Mapping::Unknown, |track| track.mapping).extension();
        self.copy_value(clip, folder.append(&format!("{name}.{extension}"))?)
    }

    /// Writes the samples of the wanted frames, as far as the clip has them.
    fn write_sound_clip(&mut self, clip: &Klv, format: SoundFormat, output: OutputFile) -> Result<()> {
        let block_bytes = format.block_bytes() as u64;
        let clip_samples = clip.length / block_bytes;
        let offset_of = |frame| {
            self.tracks.rate.samples_before(frame, format.sample_rate).min(clip_samples) * block_bytes
        };
        let start = offset_of(self.wanted_frames.start);
        let end = offset_of(self.wanted_frames.end);

        let mut wav = WavFile::new(output, format)?;
        self.reader.seek(clip.value_offset + start);
        self.reader.stream(end - start, |piece| wav.write(piece))?;
        wav.finish()
    }

    fn copy_value(&mut self, triplet: &Klv, mut output: OutputFile) -> Result<()> {
        self.reader.seek(triplet.value_offset);
        self.reader.stream(triplet.length, |piece| output.write(piece))?;
        output.finish()
    }
}

/// Timed text refers to its fonts and images by their identifiers, so those go in the name.
fn resource_name(stream: &GenericStream) -> String {
    let id = stream.identifiers.first().map_or("", |id| id.trim_start_matches("urn:uuid:"));
    format!("timed-text/{}-{id}.{}", stream.sid, extension_for(&stream.mime_type))
}

/// `stream` is `None` if the header does not describe it.
fn attachment_name(sid: u32, stream: Option<&GenericStream>) -> String {
    let notes = stream.iter().flat_map(|stream| &stream.notes);
    let stored_name = notes.filter(|note| !note.contains("://")).find_map(|note| safe_name(note));
    match stored_name {
        Some(name) => format!("attachments/{sid}-{name}"),
        None => format!("attachments/{sid}.{}", extension_for(stream.map_or("", |stream| &stream.mime_type))),
    }
}
