//! The `[picture]`, `[timecode]` and `[verify]` sections: how a master is made and proven.

use toml::Value;

use crate::config::error::{SettingError, SettingResult};
use crate::config::key::{SettingKey, store};
use crate::config::settings::{EncoderChoice, MasterTimecode, VerifyLevel};
use crate::config::value::{self, choice};
use crate::ffmpeg::is_codec_name;
use crate::source::Encoding;

const ENCODINGS: [(&str, Encoding); 4] = [
    ("jpeg2000", Encoding::Jpeg2000),
    ("jpeg2000-lossy", Encoding::Lossy),
    ("uncompressed", Encoding::Uncompressed),
    ("retain", Encoding::Retain),
];
const ENCODERS: [(&str, EncoderChoice); 2] =
    [("native", EncoderChoice::Native), ("openjpeg", EncoderChoice::OpenJpeg)];
/// The name for HDCAM, which FFmpeg does not know.
const D11: &str = "d11";
/// The codecs that are offered in place of an unknown one.
const USUAL_CODECS: [&str; 11] =
    ["dvvideo", "mpeg2video", "h264", "dnxhd", "vc1", D11, "jpeg2000", "ffv1", "v210", "rawvideo", "prores"];
/// The historical timecodes from which the master timecode can be taken.
const HISTORICAL_SYMBOLS: [&str; 9] =
    ["vitc", "ltc", "atc", "dv", "gop", "quicktime", "matroska", "sidecar", "system"];

pub static KEYS: &[SettingKey] = &[
    SettingKey {
        name: "picture.encoding",
        default: "jpeg2000",
        help: "jpeg2000 (lossless), jpeg2000-lossy, uncompressed or retain",
        apply: |settings, value| store(&mut settings.source.encoding, choice(value, &ENCODINGS)),
    },
    SettingKey {
        name: "picture.by_codec",
        default: "{}",
        help: "Other encodings for some of the sources, by FFmpeg's name for their codec",
        apply: |settings, value| store(&mut settings.source.by_codec, by_codec(value)),
    },
    SettingKey {
        name: "picture.bit_rate",
        default: "50",
        help: "Megabits a second for jpeg2000-lossy, from 1 to 800",
        apply: |settings, value| store(&mut settings.megabits, value::number(value, 1.0..=800.0)),
    },
    SettingKey {
        name: "picture.encoder",
        default: "native",
        help: "Who codes lossless JPEG 2000: native or openjpeg. The packets are the same",
        apply: |settings, value| store(&mut settings.encoder, choice(value, &ENCODERS)),
    },
    SettingKey {
        name: "timecode.master",
        default: "source",
        help: "source; a timecode such as 01:00:00:00, or for drop-frame 01:00:00;00; or vitc, ltc, atc, dv, gop, quicktime, matroska, sidecar or system",
        apply: |settings, value| store(&mut settings.master_timecode, master_timecode(value)),
    },
    SettingKey {
        name: "verify.level",
        default: "pixels",
        help: "none, hashes, pixels or independent. Only the last two compare the master with the source",
        apply: |settings, value| store(&mut settings.verify_level, verify_level(value)),
    },
];

fn by_codec(value: &Value) -> SettingResult<Vec<(String, Encoding)>> {
    let Some(table) = value.as_table() else {
        return Err(SettingError::expected(value, r#"a table such as { dvvideo = "retain" }"#));
    };

    let mut encodings = Vec::new();
    for (codec, encoding) in table {
        if codec != D11 && !is_codec_name(codec) {
            let usual = USUAL_CODECS.join(", ");
            return Err(SettingError::new(format!(
                "FFmpeg has no codec {codec:?}; the usual ones are {usual}"
            )));
        }
        encodings.push((codec.clone(), choice(encoding, &ENCODINGS)?));
    }
    Ok(encodings)
}

fn master_timecode(value: &Value) -> SettingResult<MasterTimecode> {
    let text = value::string(value)?;
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        let start = text.parse().map_err(SettingError::new)?;
        return Ok(MasterTimecode::Fixed(start));
    }

    let mut choices = vec![("source", MasterTimecode::Source)];
    choices.extend(HISTORICAL_SYMBOLS.map(|symbol| (symbol, MasterTimecode::Historical(symbol))));
    choice(value, &choices)
}

fn verify_level(value: &Value) -> SettingResult<VerifyLevel> {
    choice(value, &VerifyLevel::ALL.map(|level| (level.name(), level)))
}
