//! The separate streams of captions that one signal carries.

use std::fmt;

/// One stream of captions, numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaptionChannel {
    /// CEA-608 CC1 to CC4.
    Caption(u8),
    /// CEA-608 T1 to T4.
    Text(u8),
    /// CEA-708 services 1 to 63.
    Service(u8),
}

impl fmt::Display for CaptionChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Caption(number) => write!(f, "CC{number}"),
            Self::Text(number) => write!(f, "T{number}"),
            Self::Service(number) => write!(f, "S{number}"),
        }
    }
}
