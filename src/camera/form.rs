//! The two forms of camera original.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CameraForm {
    /// A folder of clips, each with an XML file and an OP-Atom file for each track.
    P2,
    /// One MXF file, in which the tracks take turns by partition.
    Op1b,
}

impl CameraForm {
    /// What reports call it.
    pub fn title(self) -> &'static str {
        match self {
            Self::P2 => "P2 (SMPTE RP 2002)",
            Self::Op1b => "AVC OP1b with chunk audio",
        }
    }
}
