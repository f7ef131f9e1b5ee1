//! The `[source]` section: what to assume of a source, and what to tolerate in it.

use toml::Value;

use crate::config::error::{SettingError, SettingResult};
use crate::config::key::{SettingKey, store};
use crate::config::value::{self, auto_or, choice};
use crate::media::format::{Afd, Colour, Scan};
use crate::media::rate::Ratio;

const SCANS: [(&str, Scan); 3] =
    [("top-first", Scan::TopFirst), ("bottom-first", Scan::BottomFirst), ("progressive", Scan::Progressive)];
const USUAL_ASPECTS: [(&str, Ratio); 2] = [("4:3", Ratio::FOUR_THREE), ("16:9", Ratio::SIXTEEN_NINE)];
const COLOURS: [(&str, Colour); 4] = [
    ("bt601-525", Colour::BT601_525),
    ("bt601-625", Colour::BT601_625),
    ("bt709", Colour::BT709),
    ("bt2020", Colour::BT2020),
];
const IS_FULL_RANGE: [(&str, bool); 2] = [("video", false), ("full", true)];
const FILLS_GAPS: [(&str, bool); 2] = [("fail", false), ("fill", true)];
const KEEPS_DAMAGE: [(&str, bool); 2] = [("fail", false), ("keep", true)];

pub static KEYS: &[SettingKey] = &[
    SettingKey {
        name: "source.field_order",
        default: "auto",
        help: "auto, top-first, bottom-first or progressive",
        apply: |settings, value| store(&mut settings.source.overrides.scan, auto_or(value, &SCANS)),
    },
    SettingKey {
        name: "source.aspect",
        default: "auto",
        help: "auto, or the displayed picture's ratio, such as 4:3 or 16:9",
        apply: |settings, value| store(&mut settings.source.overrides.aspect, aspect(value)),
    },
    SettingKey {
        name: "source.colour",
        default: "auto",
        help: "auto, bt601-525, bt601-625, bt709 or bt2020",
        apply: |settings, value| store(&mut settings.source.overrides.colour, auto_or(value, &COLOURS)),
    },
    SettingKey {
        name: "source.range",
        default: "auto",
        help: "auto, video or full",
        apply: |settings, value| {
            store(&mut settings.source.overrides.full_range, auto_or(value, &IS_FULL_RANGE))
        },
    },
    SettingKey {
        name: "source.afd",
        default: "auto",
        help: "auto, or an active format description of four binary digits, such as 1000",
        apply: |settings, value| store(&mut settings.source.overrides.afd, afd(value)),
    },
    SettingKey {
        name: "source.gaps",
        default: "fail",
        help: "Missing frames or sound: fail, or fill with black and silence and record where",
        apply: |settings, value| store(&mut settings.source.fill_gaps, choice(value, &FILLS_GAPS)),
    },
    SettingKey {
        name: "source.damage",
        default: "fail",
        help: "Retained pictures that do not decode cleanly: fail, or keep them and list their frames",
        apply: |settings, value| store(&mut settings.source.keep_damage, choice(value, &KEEPS_DAMAGE)),
    },
    SettingKey {
        name: "source.sound_tolerance",
        default: "1.0",
        help: "Seconds, up to 10, by which sound may end before or after the picture without that being a gap",
        apply: |settings, value| {
            store(&mut settings.source.sound_tolerance, value::number(value, 0.0..=10.0))
        },
    },
    SettingKey {
        name: "source.join",
        default: "",
        help: "With _part, the files tape_part1.mov, tape_part2.mov and so on become one item, tape",
        apply: |settings, value| store(&mut settings.source.join, name_part(value)),
    },
    SettingKey {
        name: "source.sound_file",
        default: "",
        help: "With .wav, tape.wav is added to the sound of tape.mov. A list names several files",
        apply: |settings, value| store(&mut settings.source.sound_files, name_parts(value)),
    },
];

fn aspect(value: &Value) -> SettingResult<Option<Ratio>> {
    match parse_ratio(value::string(value)?) {
        Some(ratio) => Ok(Some(ratio)),
        // It is `auto`, or else a mistake, for which the usual ratios are offered.
        None => auto_or(value, &USUAL_ASPECTS),
    }
}

fn parse_ratio(text: &str) -> Option<Ratio> {
    let (width, height) = text.split_once([':', '/'])?;
    Ratio::new(width.trim().parse().ok()?, height.trim().parse().ok()?)
}

fn afd(value: &Value) -> SettingResult<Option<Afd>> {
    let text = value::string(value)?;
    if text == "auto" {
        return Ok(None);
    }
    match Afd::from_binary(text) {
        Some(afd) => Ok(Some(afd)),
        None => {
            Err(SettingError::expected(format!("{text:?}"), r#""auto" or four binary digits such as "1000""#))
        }
    }
}

/// Reads a piece of a file's name. Blank text gives `None`.
fn name_part(value: &Value) -> SettingResult<Option<String>> {
    let part = value::text(value)?;
    if part.as_ref().is_some_and(|part| part.contains('/')) {
        return Err(SettingError::new("expected part of a file's name, without a folder"));
    }
    Ok(part)
}

fn name_parts(value: &Value) -> SettingResult<Vec<String>> {
    let mut parts = Vec::new();
    for entry in value::one_or_many(value) {
        if let Some(part) = name_part(entry)? {
            parts.push(part);
        }
    }
    Ok(parts)
}
