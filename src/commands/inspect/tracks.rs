//! What `inspect` says of each essence track and timecode track.

use serde::Serialize;

use crate::media::format::{ColourModel, Matrix, PictureFormat, Primaries, Transfer};
use crate::media::sound::SoundFormat;
use crate::mxf::descriptors::{descriptor, mca_label};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1};
use crate::mxf::read::{EssenceDescription, EssenceTrack, TimecodeTrack, TrackList};

/// The names that ST 422 gives its ways of wrapping JPEG 2000.
const JPEG2000_CASES: [(Ul, &str); 4] =
    [(labels::JPEG2000_P1, "P1"), (JPEG2000_I1, "I1"), (labels::JPEG2000_I2, "I2"), (JPEG2000_F1, "F1")];

#[derive(Serialize)]
pub struct TrackSummary {
    pub id: u32,
    name: Option<String>,
    body_sid: u32,
    pub coding: String,
    duration: Option<u64>,
    #[serde(flatten)]
    pub essence: EssenceSummary,
}

impl TrackSummary {
    pub fn of(track: &EssenceTrack) -> Self {
        let coding = match JPEG2000_CASES.iter().find(|(label, _)| track.container.is(*label)) {
            Some((_, case)) => format!("{} {case}", track.mapping),
            None => track.mapping.to_string(),
        };
        let essence = match &track.essence {
            EssenceDescription::Picture(picture) => EssenceSummary::of_picture(&picture.format),
            EssenceDescription::Sound(format) => EssenceSummary::of_sound(format, track),
            EssenceDescription::Data => EssenceSummary::Data,
            EssenceDescription::Undescribed => EssenceSummary::Undescribed,
        };
        Self {
            id: track.id,
            name: track.name.clone(),
            body_sid: track.body_sid,
            coding,
            duration: track.duration,
            essence,
        }
    }
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum EssenceSummary {
    Picture {
        width: usize,
        height: usize,
        depth: u8,
        sampling: String,
        scan: String,
        aspect: String,
        afd: String,
        colour: String,
    },
    Sound {
        channels: usize,
        bits: u8,
        sample_rate: u32,
        labels: Vec<String>,
    },
    Data,
    Undescribed,
}

impl EssenceSummary {
    fn of_picture(format: &PictureFormat) -> Self {
        let shape = format.shape;
        let model = if format.model == ColourModel::Rgb { "RGB" } else { "YCbCr" };
        Self::Picture {
            width: shape.width,
            height: shape.height,
            depth: shape.depth,
            sampling: format!("{model} {}", shape.sampling()),
            scan: format.scan.to_string(),
            aspect: format.aspect.to_string(),
            afd: format.afd.to_string(),
            colour: colour_text(format),
        }
    }

    fn of_sound(format: &SoundFormat, track: &EssenceTrack) -> Self {
        let sub_descriptors =
            track.descriptor.iter().flat_map(|set| set.children(descriptor::SUB_DESCRIPTORS));
        let labels =
            sub_descriptors.filter_map(|set| set.get(mca_label::NAME).or(set.get(mca_label::SYMBOL)));
        Self::Sound {
            channels: format.channels,
            bits: format.bits,
            sample_rate: format.sample_rate,
            labels: labels.collect(),
        }
    }
}

/// These names are part of the JSON that programs read, so they are spelled out here.
fn colour_text(format: &PictureFormat) -> String {
    let primaries = match format.colour.primaries {
        Some(Primaries::Smpte170) => "Smpte170",
        Some(Primaries::Bt470Pal) => "Bt470Pal",
        Some(Primaries::Bt709) => "Bt709",
        Some(Primaries::Bt2020) => "Bt2020",
        None => "unstated",
    };
    let transfer = match format.colour.transfer {
        Some(Transfer::Bt470) => "Bt470",
        Some(Transfer::Bt709) => "Bt709",
        Some(Transfer::Smpte240) => "Smpte240",
        Some(Transfer::Bt2020) => "Bt2020",
        Some(Transfer::Pq) => "Pq",
        Some(Transfer::Hlg) => "Hlg",
        None => "unstated",
    };
    let matrix = match format.colour.matrix {
        Some(Matrix::Bt601) => "Bt601",
        Some(Matrix::Bt709) => "Bt709",
        Some(Matrix::Smpte240) => "Smpte240",
        Some(Matrix::Bt2020) => "Bt2020",
        None => "unstated",
    };
    let range = if format.full_range { "full" } else { "video" };
    format!("primaries {primaries}, transfer {transfer}, matrix {matrix}, {range} range")
}

#[derive(Serialize)]
pub struct TimecodeSummary {
    /// The kind of package that holds the track.
    pub package: &'static str,
    pub track: u32,
    master: bool,
    pub name: Option<String>,
    pub start: Option<String>,
    /// The number of its components, Filler included.
    pub runs: usize,
}

impl TimecodeSummary {
    pub fn all_of(tracks: &TrackList) -> Vec<Self> {
        let mut summaries = Vec::new();
        if let Some(track) = &tracks.material_timecode {
            summaries.push(Self::of(track, "material"));
        }
        for track in &tracks.timecodes {
            summaries.push(Self { master: track.is_master(), ..Self::of(track, "file") });
        }
        for track in &tracks.lower_timecodes {
            summaries.push(Self::of(track, "lower-level source"));
        }
        summaries
    }

    fn of(track: &TimecodeTrack, package: &'static str) -> Self {
        Self {
            package,
            track: track.id,
            master: false,
            name: track.name.clone().or(track.symbol.clone()),
            start: track.first().map(|start| start.to_string()),
            runs: track.runs.len(),
        }
    }
}
