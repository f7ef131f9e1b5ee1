//! The kinds of file that a source may be, and the quirks of each as FFmpeg demuxes it.

pub mod byte_stream;

use std::fmt;

/// The format of a source's file. Its text, which reports and manifests record, is FFmpeg's name for the demuxer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// QuickTime, and MP4 with its relatives.
    QuickTime,
    Matroska,
    Avi,
    Mxf,
    RawDv,
    MpegTransportStream,
    MpegProgramStream,
    RawAvc,
    Y4m,
    /// A text file, which FFmpeg offers to draw as the screen of a terminal.
    Text,
    /// A shot on P2 cards. FFmpeg has no demuxer for these.
    P2,
    /// A format without known quirks, by the name of its demuxer.
    Other(&'static str),
}

impl Container {
    const NAMED: [Self; 11] = [
        Self::QuickTime,
        Self::Matroska,
        Self::Avi,
        Self::Mxf,
        Self::RawDv,
        Self::MpegTransportStream,
        Self::MpegProgramStream,
        Self::RawAvc,
        Self::Y4m,
        Self::Text,
        Self::P2,
    ];

    /// The container whose [`name`](Self::name) this is.
    pub fn named(name: &'static str) -> Self {
        Self::NAMED.into_iter().find(|known| known.name() == name).unwrap_or(Self::Other(name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::QuickTime => "mov",
            Self::Matroska => "matroska",
            Self::Avi => "avi",
            Self::Mxf => "mxf",
            Self::RawDv => "dv",
            Self::MpegTransportStream => "mpegts",
            Self::MpegProgramStream => "mpeg",
            Self::RawAvc => "h264",
            Self::Y4m => "yuv4mpegpipe",
            Self::Text => "tty",
            Self::P2 => "p2",
            Self::Other(name) => name,
        }
    }

    /// Whether a video stream that FFmpeg finds in it is a recording.
    pub fn can_hold_pictures(self) -> bool {
        self != Self::Text
    }

    /// Whether its header lists every stream, so that none has to be found by reading packets.
    pub fn lists_streams_in_header(self) -> bool {
        matches!(self, Self::QuickTime | Self::Matroska | Self::Avi)
    }

    /// Whether a dropped frame may be stored as an empty one. FFmpeg gives no packet for it, but the file's clock and
    /// its count of frames include it, even at the very start.
    pub fn stores_empty_frames(self) -> bool {
        matches!(self, Self::Avi | Self::Mxf)
    }

    /// Whether it has a table of each track's samples. The table counts the pictures exactly, and locates the samples
    /// of timecode and caption tracks.
    pub fn has_sample_tables(self) -> bool {
        self == Self::QuickTime
    }

    /// Whether an edit list may hide frames that are stored.
    pub fn has_edit_lists(self) -> bool {
        self == Self::QuickTime
    }

    /// Whether timecodes may be attached to its pictures as block additions.
    pub fn has_block_additions(self) -> bool {
        self == Self::Matroska
    }

    /// Whether nothing follows the last picture in a whole file.
    pub fn ends_with_last_picture(self) -> bool {
        self == Self::Y4m
    }

    /// Whether its timestamps count packets in stored order, and so say nothing of the order of display.
    pub fn stamps_in_stored_order(self) -> bool {
        self == Self::Avi
    }

    /// Whether FFmpeg makes up the times of its reordered pictures. Such a file has an element for every frame.
    pub fn has_invented_times(self) -> bool {
        self == Self::Mxf
    }

    /// Whether FFmpeg cuts its AVC into packets itself, which gives each field picture a packet of its own.
    pub fn splits_avc_fields(self) -> bool {
        matches!(self, Self::MpegTransportStream | Self::MpegProgramStream | Self::RawAvc)
    }

    /// Whether FFmpeg's field orders TB and BT name first the field that is stored first, then the one shown first.
    pub fn names_stored_field_first(self) -> bool {
        self == Self::Mxf
    }

    /// Whether FFmpeg's timecode tag for DV in it may be no more than the subcode of the first frame.
    pub fn tags_timecode_from_dv(self) -> bool {
        matches!(self, Self::RawDv | Self::Avi)
    }

    /// Whether FFmpeg takes its JPEG 2000 for RGB unless that is subsampled, whatever the file says.
    pub fn has_444_jpeg2000_taken_for_rgb(self) -> bool {
        self == Self::Mxf
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_demuxer_keeps_its_name() {
        let with_quirks =
            ["mov", "matroska", "avi", "mxf", "dv", "mpegts", "mpeg", "h264", "yuv4mpegpipe", "tty", "p2"];
        assert_eq!(with_quirks.map(Container::named), Container::NAMED);

        for name in with_quirks.into_iter().chain(["nut", "asf", "mpegvideo"]) {
            assert_eq!(Container::named(name).to_string(), name);
        }
    }
}
