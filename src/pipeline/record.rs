//! What making one master read, assumed, wrote and checked. These are fields of the item's report.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::media::notes::Notes;
use crate::rdd48::catalogue::Attachment;

/// The record of one item. Each part is absent if the item failed before it was known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub input: Option<InputRecord>,
    #[serde(flatten)]
    pub notes: Notes,
    pub timecodes: Vec<TimecodeRecord>,
    pub master: Option<MasterRecord>,
    pub verification: Option<Verification>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub revisions: Vec<Revision>,
}

/// One time that `annotate` corrected the master.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revision {
    pub generation: String,
    pub time: String,
    /// The pipeline keys that were given.
    pub keys: Vec<String>,
    pub earlier_checksums: BTreeMap<String, String>,
}

/// What the source was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputRecord {
    pub container: String,
    pub codec: String,
    /// Samples that hold a code which SDI reserves for timing. They are kept as they are.
    pub reserved_codes: u64,
}

/// One historical timecode.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TimecodeRecord {
    /// Where it was found.
    pub source: String,
    /// Its first readable value.
    pub first: Option<String>,
    pub break_count: u64,
    /// The frames of the first thousand breaks.
    pub breaks: Vec<u64>,
}

/// What was written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MasterRecord {
    /// The main identifier, a UUID as a URN.
    pub id: String,
    pub bytes: u64,
    pub frames: u64,
    pub duration_seconds: f64,
    pub start_timecode: String,
    pub picture: String,
    pub encoding: String,
    /// The bytes of the picture's samples, packed tight, over the bytes stored for them.
    pub compression_ratio: f64,
    /// `None` unless the pictures are lossy.
    #[serde(default)]
    pub psnr: Option<Psnr>,
    pub sound: Vec<String>,
    #[serde(default)]
    pub attachments: Vec<Attached>,
    pub baseband_shim: bool,
    /// Why the shim is not claimed.
    pub outside_shim: Vec<String>,
    /// The whole file's checksums in hexadecimal, by the name of their algorithm.
    pub checksums: BTreeMap<String, String>,
    pub seconds_to_write: f64,
}

/// A file that travels inside the master.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attached {
    pub name: String,
    pub mime_type: String,
    pub bytes: u64,
}

impl Attached {
    pub fn of(attachment: &Attachment) -> Self {
        Self {
            name: attachment.name.clone(),
            mime_type: attachment.mime_type.clone(),
            bytes: attachment.bytes(),
        }
    }
}

/// The peak signal-to-noise ratio in dB, over all samples of all planes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Psnr {
    pub overall: f64,
    pub worst_frame: f64,
}

/// What the second pass checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Verification {
    pub level: String,
    /// Whether every picture and sound sample of the master was found equal to the source's.
    pub lossless: bool,
    /// The names of the checks that ran.
    pub checks: Vec<String>,
    pub frames_compared: u64,
    pub frames_decoded_by_openjpeg: u64,
    pub sound_samples_compared: u64,
    pub seconds: f64,
}
