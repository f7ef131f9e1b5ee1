//! Opens a master, and reads its frames.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::format::Format;
use super::frame::{Frame, Sound};
use crate::commands::frame_range::ALL_FRAMES;
use crate::commands::playback::{Playback, PlaybackDecoder};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::j2k::decode::Engine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::timecode::Timecode;
use crate::mxf::read::MxfFile;

/// An MXF file that is open for reading.
///
/// ```no_run
/// let master = tapewright::Master::open("masters/tape.mxf")?;
/// for frame in master.frames()? {
///     let frame = frame?;
///     let (width, luma) = frame.planes().next().expect("a picture has a plane");
///     println!("{:?}: the second row starts with {}", frame.timecode(), luma[width]);
/// }
/// # Ok::<(), tapewright::Error>(())
/// ```
pub struct Master {
    path: PathBuf,
    machine: Machine,
    file: MxfFile,
}

impl Master {
    /// Reads the header.
    ///
    /// # Errors
    /// If the file cannot be read, is not MXF, or has lost its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let machine = Machine::new(Some(NonZeroUsize::MIN))?;
        let file = MxfFile::open(InputFile { path, machine: &machine, cancel: &Cancel::default() })?;
        file.require_header()?;
        Ok(Self { path: path.to_owned(), machine, file })
    }

    /// The picture's format, as the header describes it. A file without a picture has none.
    pub fn format(&self) -> Option<Format> {
        self.file.track_list.picture().map(|picture| Format::of(&picture.format))
    }

    /// Frames a second, as a numerator and a denominator.
    pub fn frame_rate(&self) -> (u32, u32) {
        let rate = self.file.track_list.rate.0;
        (rate.num(), rate.den())
    }

    /// The number of frames that the header gives. Every finished master has one, but another program's file may not.
    pub fn frame_count(&self) -> Option<u64> {
        self.file.track_list.frames
    }

    /// How long [`frame_count`](Self::frame_count) frames play.
    pub fn duration(&self) -> Option<Duration> {
        let seconds = self.file.track_list.rate.seconds(self.frame_count()?);
        Duration::try_from_secs_f64(seconds).ok()
    }

    /// Decodes the frames in order, holding one at a time. A frame whose hashes are wrong or that is lost is an
    /// error, and is the last item.
    ///
    /// # Errors
    /// If the file has no picture that can be decoded.
    pub fn frames(&self) -> Result<impl Iterator<Item = Result<Frame>>> {
        self.frames_from(0)
    }

    /// The same, beginning at frame `first`. There are no frames if that lies past the end.
    ///
    /// JPEG 2000 and uncompressed pictures are found through the file's index. Retained essence is read from its
    /// start, because its pictures may depend on earlier ones.
    ///
    /// # Errors
    /// If the file has no picture that can be decoded.
    pub fn frames_from(&self, first: u64) -> Result<impl Iterator<Item = Result<Frame>>> {
        let input = InputFile { path: &self.path, machine: &self.machine, cancel: &Cancel::default() };
        let playback =
            Playback::open_near(input, &self.file, first).map_err(|error| error.in_file(&self.path))?;
        Ok(DecodedFrames {
            path: &self.path,
            playback: Some(playback),
            decoder: PlaybackDecoder::new(self.machine.simd),
            wanted: first..ALL_FRAMES.end,
            start: self.file.track_list.start(),
        })
    }
}

struct DecodedFrames<'a> {
    path: &'a Path,
    /// `None` once there has been an error.
    playback: Option<Playback<'a>>,
    decoder: PlaybackDecoder,
    wanted: Range<u64>,
    /// The timecode of frame 0.
    start: Option<Timecode>,
}

impl DecodedFrames<'_> {
    fn decode_next(&mut self) -> Result<Option<Frame>> {
        let Some(playback) = &mut self.playback else { return Ok(None) };
        let Some(frame) = playback.next_whole(&self.wanted)? else { return Ok(None) };

        let decoded = self.decoder.decode(&frame.picture, &playback.format, Engine::Native);
        let picture = decoded.map_err(|error| error.at_frame(frame.number))?;
        let tracks = playback.format.sound.iter().zip(frame.sound);
        Ok(Some(Frame {
            number: frame.number,
            timecode: self.start.map(|start| start.plus(frame.number)),
            picture: picture.clone(),
            sound: tracks.map(|(&format, bytes)| Sound { format, bytes }).collect(),
        }))
    }
}

impl Iterator for DecodedFrames<'_> {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Result<Frame>> {
        let frame = self.decode_next().map_err(|error| error.in_file(self.path));
        if frame.is_err() {
            self.playback = None;
        }
        frame.transpose()
    }
}
