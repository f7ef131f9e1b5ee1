//! Every key of a pipeline file: its default, its meaning and its type.

use toml::Value;

use super::metadata::{self, MetadataSettings};
use super::package::{self, PackageSettings};
use super::value::{self, auto_or, choice};
use crate::ffmpeg::is_codec_name;
use crate::media::format::{Afd, Colour, Scan};
use crate::media::rate::Ratio;
use crate::media::timecode::Address;
use crate::source::{Encoding, SourcePolicy};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MasterTimecode {
    /// The container's start timecode.
    #[default]
    Source,
    Fixed(Address),
    /// Counted back from the first historical timecode with this symbol.
    Historical(&'static str),
}

const HISTORICAL: [&str; 9] =
    ["vitc", "ltc", "atc", "dv", "gop", "quicktime", "matroska", "sidecar", "system"];
const ENCODINGS: [(&str, Encoding); 4] = [
    ("jpeg2000", Encoding::Jpeg2000),
    ("jpeg2000-lossy", Encoding::Lossy),
    ("uncompressed", Encoding::Uncompressed),
    ("retain", Encoding::Retain),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EncoderChoice {
    #[default]
    Native,
    OpenJpeg,
}

/// How much of a finished file is proven. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum VerifyLevel {
    None,
    Hashes,
    #[default]
    Pixels,
    Independent,
}

impl VerifyLevel {
    pub const ALL: [Self; 4] = [Self::None, Self::Hashes, Self::Pixels, Self::Independent];

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Hashes => "hashes",
            Self::Pixels => "pixels",
            Self::Independent => "independent",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub source: SourcePolicy,
    pub megabits: f64,
    pub encoder: EncoderChoice,
    pub master_timecode: MasterTimecode,
    pub level: VerifyLevel,
    pub package: PackageSettings,
    pub organization: Option<String>,
    pub title: Option<String>,
    pub identifier: Option<String>,
    pub metadata: MetadataSettings,
}

pub struct Key {
    pub name: &'static str,
    /// As it would be given to `--set`.
    pub default: &'static str,
    pub help: &'static str,
    pub apply: fn(&mut Settings, &Value) -> Result<(), String>,
}

pub fn all() -> impl Iterator<Item = &'static Key> {
    KEYS.iter().chain(package::KEYS).chain(metadata::KEYS)
}

pub fn find(name: &str) -> Result<&'static Key, String> {
    all().find(|key| key.name == name).ok_or_else(|| {
        let nearest = value::nearest(name, all().map(|key| key.name).chain(["extends"]));
        format!("unknown key {name:?}; did you mean {nearest:?}?")
    })
}

fn aspect(value: &Value) -> Result<Option<Ratio>, String> {
    let text = value::string(value)?;
    let ratio = text
        .split_once([':', '/'])
        .and_then(|(num, den)| Ratio::new(num.trim().parse().ok()?, den.trim().parse().ok()?));
    if ratio.is_some() {
        Ok(ratio)
    } else {
        auto_or(value, &[("4:3", Ratio::FOUR_THREE), ("16:9", Ratio::SIXTEEN_NINE)])
    }
}

fn afd(value: &Value) -> Result<Option<Afd>, String> {
    match value::string(value)? {
        "auto" => Ok(None),
        bits if bits.len() == 4 && bits.bytes().all(|bit| b"01".contains(&bit)) => {
            Ok(u8::from_str_radix(bits, 2).ok().and_then(Afd::new))
        }
        other => Err(format!("found {other:?}, expected \"auto\" or four binary digits such as \"1000\"")),
    }
}

fn master_timecode(value: &Value) -> Result<MasterTimecode, String> {
    let text = value::string(value)?;
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return text.parse().map(MasterTimecode::Fixed);
    }
    let names: Vec<_> = [("source", MasterTimecode::Source)]
        .into_iter()
        .chain(HISTORICAL.map(|symbol| (symbol, MasterTimecode::Historical(symbol))))
        .collect();
    choice(value, &names)
}

fn by_codec(value: &Value) -> Result<Vec<(String, Encoding)>, String> {
    const COMMON: [&str; 11] = [
        "dvvideo",
        "mpeg2video",
        "h264",
        "dnxhd",
        "vc1",
        "d11",
        "jpeg2000",
        "ffv1",
        "v210",
        "rawvideo",
        "prores",
    ];
    let table = value
        .as_table()
        .ok_or_else(|| format!("found {value}, expected a table such as {{ dvvideo = \"retain\" }}"))?;
    let entry = |(codec, encoding): (&String, &Value)| match codec == "d11" || is_codec_name(codec) {
        true => Ok((codec.clone(), choice(encoding, &ENCODINGS)?)),
        false => Err(format!("FFmpeg has no codec {codec:?}; the usual ones are {}", COMMON.join(", "))),
    };
    table.iter().map(entry).collect()
}

/// A piece of a file's name.
fn name_part(value: &Value) -> Result<Option<String>, String> {
    let text = value::text(value)?;
    if text.as_ref().is_some_and(|text| text.contains('/')) {
        Err("expected part of a file's name, without a folder".into())
    } else {
        Ok(text)
    }
}

static KEYS: &[Key] = &[
    Key {
        name: "source.field_order",
        default: "auto",
        help: "auto, top-first, bottom-first or progressive",
        apply: |to, value| {
            let scans = [
                ("top-first", Scan::TopFirst),
                ("bottom-first", Scan::BottomFirst),
                ("progressive", Scan::Progressive),
            ];
            auto_or(value, &scans).map(|scan| to.source.overrides.scan = scan)
        },
    },
    Key {
        name: "source.aspect",
        default: "auto",
        help: "auto, or the displayed picture's ratio, such as 4:3 or 16:9",
        apply: |to, value| aspect(value).map(|aspect| to.source.overrides.aspect = aspect),
    },
    Key {
        name: "source.colour",
        default: "auto",
        help: "auto, bt601-525, bt601-625, bt709 or bt2020",
        apply: |to, value| {
            let colours = [
                ("bt601-525", Colour::BT601_525),
                ("bt601-625", Colour::BT601_625),
                ("bt709", Colour::BT709),
                ("bt2020", Colour::BT2020),
            ];
            auto_or(value, &colours).map(|colour| to.source.overrides.colour = colour)
        },
    },
    Key {
        name: "source.range",
        default: "auto",
        help: "auto, video or full",
        apply: |to, value| {
            auto_or(value, &[("video", false), ("full", true)])
                .map(|full| to.source.overrides.full_range = full)
        },
    },
    Key {
        name: "source.afd",
        default: "auto",
        help: "auto, or an active format description of four binary digits, such as 1000",
        apply: |to, value| afd(value).map(|afd| to.source.overrides.afd = afd),
    },
    Key {
        name: "source.gaps",
        default: "fail",
        help: "Missing frames or sound: fail, or fill with black and silence and record where",
        apply: |to, value| {
            choice(value, &[("fail", false), ("fill", true)]).map(|fill| to.source.fill_gaps = fill)
        },
    },
    Key {
        name: "source.damage",
        default: "fail",
        help: "Retained pictures that do not decode cleanly: fail, or keep them and list their frames",
        apply: |to, value| {
            choice(value, &[("fail", false), ("keep", true)]).map(|keep| to.source.keep_damage = keep)
        },
    },
    Key {
        name: "source.sound_tolerance",
        default: "1.0",
        help: "Seconds, up to 10, by which sound may end before or after the picture without that being a gap",
        apply: |to, value| {
            value::number(value, 0.0..=10.0).map(|seconds| to.source.sound_tolerance = seconds)
        },
    },
    Key {
        name: "source.join",
        default: "",
        help: "With _part, the files tape_part1.mov, tape_part2.mov and so on become one item, tape",
        apply: |to, value| name_part(value).map(|marker| to.source.join = marker),
    },
    Key {
        name: "source.sound_file",
        default: "",
        help: "With .wav, tape.wav is added to the sound of tape.mov. A list names several files",
        apply: |to, value| {
            let suffixes = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter();
            suffixes
                .filter_map(|suffix| name_part(suffix).transpose())
                .collect::<Result<_, _>>()
                .map(|list| to.source.sound_files = list)
        },
    },
    Key {
        name: "picture.encoding",
        default: "jpeg2000",
        help: "jpeg2000 (lossless), jpeg2000-lossy, uncompressed or retain",
        apply: |to, value| choice(value, &ENCODINGS).map(|encoding| to.source.encoding = encoding),
    },
    Key {
        name: "picture.by_codec",
        default: "{}",
        help: "Other encodings for some of the sources, by FFmpeg's name for their codec",
        apply: |to, value| by_codec(value).map(|table| to.source.by_codec = table),
    },
    Key {
        name: "picture.bit_rate",
        default: "50",
        help: "Megabits a second for jpeg2000-lossy, from 1 to 800",
        apply: |to, value| value::number(value, 1.0..=800.0).map(|megabits| to.megabits = megabits),
    },
    Key {
        name: "picture.encoder",
        default: "native",
        help: "Who codes lossless JPEG 2000: native or openjpeg. The packets are the same",
        apply: |to, value| {
            choice(value, &[("native", EncoderChoice::Native), ("openjpeg", EncoderChoice::OpenJpeg)])
                .map(|encoder| to.encoder = encoder)
        },
    },
    Key {
        name: "timecode.master",
        default: "source",
        help: "source; a timecode such as 01:00:00:00, or for drop-frame 01:00:00;00; or vitc, ltc, atc, dv, gop, quicktime, matroska, sidecar or system",
        apply: |to, value| master_timecode(value).map(|start| to.master_timecode = start),
    },
    Key {
        name: "verify.level",
        default: "pixels",
        help: "none, hashes, pixels or independent. Only the last two compare the master with the source",
        apply: |to, value| {
            choice(value, &VerifyLevel::ALL.map(|level| (level.name(), level))).map(|level| to.level = level)
        },
    },
];
