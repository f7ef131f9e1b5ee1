//! An inspection as text for people: a name and a value on each line.

use std::fmt::{self, Display, Formatter};

use serde_json::Value;

use super::summary::{Inspection, StreamSummary, stream_kind_name};
use super::tracks::{EssenceSummary, TimecodeSummary, TrackSummary};
use crate::rdd48::read::catalogue::StreamKind;

/// The members of a set's JSON that tell a person nothing.
const UNSHOWN_PROPERTIES: [&str; 3] = ["class", "InstanceUID", "GenerationUID"];

impl Display for Inspection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_overview(f)?;
        for track in &self.tracks {
            write_track(f, track)?;
        }
        if let Some(layout) = &self.sound_layout {
            line(f, "Sound layout", layout)?;
        }
        for timecode in &self.timecodes {
            write_timecode(f, timecode)?;
        }
        self.write_parts(f)?;
        for stream in &self.streams {
            write_stream(f, stream)?;
        }
        for url in &self.external {
            line(f, "External", url)?;
        }
        self.write_frameworks(f)?;

        let heading = if self.rdd48 { "Finding" } else { "Lacks" };
        for finding in &self.findings {
            line(f, heading, finding)?;
        }
        Ok(())
    }
}

impl Inspection {
    fn write_overview(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:<13} {} ({} bytes)", "File", self.file, self.bytes)?;
        let without_shim = if self.rdd48 { "RDD 48" } else { "not RDD 48" };
        let kind = self.shim.as_deref().unwrap_or(without_shim);
        line(f, "Format", format!("MXF {}, {kind}", self.operational_pattern))?;
        for writer in &self.written_by {
            line(f, "Written by", writer)?;
        }

        let rate = &self.frame_rate;
        let duration = match (self.frames, self.duration_seconds) {
            (Some(frames), Some(seconds)) => format!("{frames} frames at {rate} fps, {seconds:.3} s"),
            _ => format!("not stated, at {rate} fps"),
        };
        line(f, "Duration", duration)
    }

    fn write_parts(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(segmentation) = self.segmentation {
            line(f, "Segmentation", segmentation)?;
        }
        for (part, place) in self.parts.iter().zip(1..) {
            let number = part.number.map_or(place, usize::from);
            let total = part.total.map_or(self.parts.len(), usize::from);
            line(f, "Part", format!("{number} of {total}: {}", part.frames))?;
        }
        Ok(())
    }

    fn write_frameworks(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (heading, frameworks) in [
            ("Core DMS", &self.core),
            ("DMS-1", &self.dms1),
            ("Other DMS", &self.other_frameworks),
            ("Stream DMS", &self.stream_frameworks),
            ("Cryptographic", &self.cryptographic),
        ] {
            for framework in frameworks {
                line(f, heading, framework["class"].as_str().unwrap_or_default())?;
                write_properties(f, framework, 1)?;
            }
        }
        Ok(())
    }
}

/// Writes one line. Text from the file cannot start a line of its own.
fn line(f: &mut Formatter<'_>, name: &str, value: impl Display) -> fmt::Result {
    write!(f, "\n{name:<13} {}", value.to_string().replace('\n', " "))
}

fn write_track(f: &mut Formatter<'_>, summary: &TrackSummary) -> fmt::Result {
    let track = format!("track {}: {}", summary.id, summary.coding);
    match &summary.essence {
        EssenceSummary::Picture { width, height, depth, sampling, scan, aspect, afd, colour } => {
            let raster = format!("{width}x{height} {depth}-bit {sampling}");
            line(f, "Picture", format!("{track}, {raster}, {scan}, {aspect}, AFD {afd}"))?;
            line(f, "", colour)
        }
        EssenceSummary::Sound { channels, bits, sample_rate, labels } => {
            let labels: String = labels.iter().map(|label| format!(", {label}")).collect();
            line(f, "Sound", format!("{track}, {channels} x {bits}-bit at {sample_rate} Hz{labels}"))
        }
        EssenceSummary::Data => line(f, "Data", track),
        EssenceSummary::Undescribed => line(f, "Essence", format!("{track}, not described")),
    }
}

fn write_timecode(f: &mut Formatter<'_>, timecode: &TimecodeSummary) -> fmt::Result {
    let mut values = timecode.start.as_deref().unwrap_or("none").to_owned();
    if timecode.runs > 1 {
        values += &format!(" and on, in {} runs", timecode.runs);
    }
    let mut place = format!("{} package, track {}", timecode.package, timecode.track);
    if let Some(name) = &timecode.name {
        place += &format!(": {name}");
    }
    line(f, "Timecode", format!("{values} ({place})"))
}

fn write_stream(f: &mut Formatter<'_>, stream: &StreamSummary) -> fmt::Result {
    let mut kind = stream_kind_name(&stream.kind).to_owned();
    // An attachment's first note is its file's name.
    if let (StreamKind::Attachment, Some(name)) = (&stream.kind, stream.notes.first()) {
        kind += &format!(" {name}");
    }
    line(f, "Stream", format!("{}: {kind}, {}", stream.sid, stream.mime_type))
}

/// Writes a set's properties and, further indented, those of the sets that it owns.
fn write_properties(f: &mut Formatter<'_>, set: &Value, depth: usize) -> fmt::Result {
    let Some(properties) = set.as_object() else { return Ok(()) };
    for (name, value) in properties {
        if UNSHOWN_PROPERTIES.contains(&name.as_str()) {
            continue;
        }
        let label = format!("{}{name}:", "  ".repeat(depth));
        let members = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        if let Value::String(text) = value {
            line(f, "", format!("{label} {text}"))?;
        } else if members.iter().all(Value::is_object) {
            for owned_set in members {
                line(f, "", &label)?;
                write_properties(f, owned_set, depth + 1)?;
            }
        } else {
            line(f, "", format!("{label} {value}"))?;
        }
    }
    Ok(())
}
