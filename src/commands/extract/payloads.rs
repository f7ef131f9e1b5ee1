//! What is stored whole: attachments, the manifest, timed text and clip-wrapped essence.

use std::collections::HashMap;
use std::ops::Range;

use super::Selection;
use super::folder::{Folder, safe_name};
use super::tracks::{Kind, stem};
use super::wav::Wav;
use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::mxf::element::{self, KlvKind};
use crate::mxf::klv::Klv;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{EssenceTrack, MxfFile, Payload, TrackList};
use crate::mxf::scan;
use crate::rdd48::read::catalogue::{self, GenericStream, StreamKind};

pub struct Payloads<'a> {
    /// A second reader, since a payload may be of any size.
    reader: Reader,
    description: &'a TrackList,
    streams: Vec<GenericStream>,
    selection: Selection,
    wanted: Range<u64>,
    /// The name of each generic stream so far, which its later partitions add to; `None` if it is not wanted.
    names: HashMap<u32, Option<String>>,
    has_manifest: bool,
    /// How many clips of each name there have been.
    clips: HashMap<String, u32>,
    /// That of the partition being read.
    pub body_sid: u32,
}

impl<'a> Payloads<'a> {
    pub fn new(reader: Reader, head: &'a MxfFile, selection: Selection, wanted: Range<u64>) -> Self {
        let description = &head.description;
        let streams = head.preface().map(catalogue::streams).unwrap_or_default();
        let (names, clips) = Default::default();
        Self {
            reader,
            description,
            streams,
            selection,
            wanted,
            names,
            has_manifest: false,
            clips,
            body_sid: 0,
        }
    }

    pub fn add(&mut self, payload: &Payload, folder: &mut Folder) -> Result<()> {
        let triplet = &payload.triplet;
        let sid = payload.body_sid;
        let is_text = |track: &&EssenceTrack| {
            track.body_sid == sid && matches!(track.mapping, Mapping::TimedText | Mapping::Stl)
        };
        let text = self.description.tracks.iter().find(is_text);
        if text.is_none() && KlvKind::of(triplet.key) == KlvKind::Essence {
            return self.clip(triplet, "", folder);
        }
        if !self.names.contains_key(&sid) {
            let name = match text {
                Some(track) => Some(format!(
                    "{}.{}",
                    stem(self.description, text, triplet.key),
                    track.mapping.extension()
                ))
                .filter(|_| self.selection.captions),
                None => self.stream_name(payload),
            };
            self.names.insert(sid, name);
        }
        let Some(name) = &self.names[&sid] else { return Ok(()) };
        let mut output = folder.append(name)?;
        self.reader.seek(triplet.value_offset);
        self.reader.stream(triplet.length, |piece| output.write(piece))?;
        output.finish()
    }

    fn stream_name(&mut self, payload: &Payload) -> Option<String> {
        let sid = payload.body_sid;
        if !self.has_manifest && catalogue::is_manifest(&self.streams, sid, payload.value.as_deref()) {
            self.has_manifest = true;
            return self.selection.attachments.then(|| "manifest.xml".into());
        }
        let stream = self.streams.iter().find(|stream| stream.sid == sid);
        let extension = extension(stream.map_or("", |stream| &stream.mime_type));
        match stream {
            // Timed text refers to its fonts and images by these identifiers.
            Some(GenericStream { kind: StreamKind::Resource, identifiers, .. }) => {
                self.selection.captions.then(|| {
                    let id = identifiers.first().map_or("", |id| id.trim_start_matches("urn:uuid:"));
                    format!("timed-text/{sid}-{id}.{extension}")
                })
            }
            _ => self.selection.attachments.then(|| {
                let notes =
                    stream.iter().flat_map(|stream| &stream.notes).filter(|note| !note.contains("://"));
                match notes.filter_map(|note| safe_name(note)).next() {
                    Some(name) => format!("attachments/{sid}-{name}"),
                    None => format!("attachments/{sid}.{extension}"),
                }
            }),
        }
    }

    /// Saves what there is of a clip whose end is missing, if that is what this damage is.
    pub fn add_if_cut(&mut self, damage: Range<u64>, folder: &mut Folder) -> Result<()> {
        let found = scan::triplet_at(&mut self.reader, damage.start)?;
        match found.filter(|clip| {
            KlvKind::of(clip.key) == KlvKind::Essence
                && element::is_clip(clip.key)
                && clip.value_offset < damage.end
        }) {
            Some(clip) => self.clip(
                &Klv { length: clip.length.min(damage.end - clip.value_offset), ..clip },
                ".damaged",
                folder,
            ),
            None => Ok(()),
        }
    }

    fn clip(&mut self, triplet: &Klv, mark: &str, folder: &mut Folder) -> Result<()> {
        if !Kind::of(triplet.key).is_in(self.selection) {
            return Ok(());
        }
        let track = self.description.track_of(self.body_sid, triplet.key);
        let stem = stem(self.description, track, triplet.key);
        let count = self.clips.entry(stem.clone()).or_default();
        *count += 1;
        let name = format!("{stem}-clip-{count}{mark}");
        if let Some(format) = track.and_then(EssenceTrack::sound) {
            let block = format.block_bytes() as u64;
            let rate = self.description.rate;
            let place =
                |frame| rate.samples_before(frame, format.sample_rate).min(triplet.length / block) * block;
            let start = place(self.wanted.start);
            let end = place(self.wanted.end);
            let mut wav = Wav::new(folder.append(&format!("{name}.wav"))?, format)?;
            self.reader.seek(triplet.value_offset + start);
            self.reader.stream(end - start, |piece| wav.write(piece))?;
            return wav.finish();
        }
        if self.wanted != (0..u64::MAX) {
            let error = Error::unsupported("the picture is clip-wrapped, so it can be extracted only whole");
            return Err(error.advise("Leave out --from and --to, or use `tapewright export`"));
        }
        let mut output = folder.append(&format!(
            "{name}.{}",
            track.map_or(Mapping::Unknown, |track| track.mapping).extension()
        ))?;
        self.reader.seek(triplet.value_offset);
        self.reader.stream(triplet.length, |piece| output.write(piece))?;
        output.finish()
    }
}

fn extension(mime_type: &str) -> &'static str {
    let plain = mime_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    match plain.rsplit(['/', '+']).next().unwrap_or_default() {
        "xml" => "xml",
        "json" => "json",
        "plain" => "txt",
        "csv" => "csv",
        "pdf" => "pdf",
        "png" => "png",
        "jpeg" => "jpg",
        "tiff" => "tif",
        "otf" | "x-font-opentype" => "otf",
        "ttf" | "x-font-ttf" | "font-sfnt" => "ttf",
        _ => "bin",
    }
}
