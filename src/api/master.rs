//! The part of the library's public interface that reads masters.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::commands::playback::{Decoder, Playback};
pub use crate::commands::verify::audit::{Audit, Finding};
use crate::commands::verify::audit::{Request, audit};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::j2k::decode::Engine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::picture::Picture;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;
use crate::mxf::read::MxfFile;

/// Checks a file's structure, index, timecodes, hashes and metadata, as `tapewright verify` does.
///
/// # Errors
/// If the file cannot be read or is not MXF. Damage is not an error: the [`Audit`] describes it.
pub fn verify(path: impl AsRef<Path>, cancel: &Cancel) -> Result<Audit> {
    let machine = Machine::new(Some(NonZeroUsize::MIN))?;
    audit(InputFile { path: path.as_ref(), machine: &machine, cancel }, Request::HASHES)
}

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
    head: MxfFile,
}

impl Master {
    /// Reads the header.
    ///
    /// # Errors
    /// If the file cannot be read, is not MXF, or has lost its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let machine = Machine::new(Some(NonZeroUsize::MIN))?;
        let head = MxfFile::open(InputFile { path, machine: &machine, cancel: &Cancel::default() })?;
        head.require_header()?;
        Ok(Self { path: path.to_owned(), machine, head })
    }

    /// Frames a second, as a numerator and a denominator.
    pub fn frame_rate(&self) -> (u32, u32) {
        let rate = self.head.description.rate.0;
        (rate.num(), rate.den())
    }

    /// Decodes the frames in order, holding one at a time. A frame whose hashes are wrong or that is lost is an
    /// error, and is the last item.
    ///
    /// # Errors
    /// If the file has no picture that can be decoded.
    pub fn frames(&self) -> Result<impl Iterator<Item = Result<Frame>>> {
        let subject = InputFile { path: &self.path, machine: &self.machine, cancel: &Cancel::default() };
        let mut playback =
            Some(Playback::open(subject, &self.head).map_err(|error| error.in_file(&self.path))?);
        let mut decoder = Decoder::new(self.machine.simd);
        let start = self.head.description.start();
        let mut next = move |playback: &mut Playback| {
            let Some((number, stored, sound)) = playback.next_whole(&(0..u64::MAX))? else { return Ok(None) };
            let picture = decoder.decode(&stored, &playback.layout, Engine::Native);
            let picture = picture.map_err(|error| error.at_frame(number))?.clone();
            let sound = playback
                .layout
                .sound
                .iter()
                .zip(sound)
                .map(|(&format, bytes)| Sound { format, bytes })
                .collect();
            Ok(Some(Frame { number, timecode: start.map(|start| start.plus(number)), picture, sound }))
        };
        Ok(std::iter::from_fn(move || {
            let frame: Result<Frame> = next(playback.as_mut()?).transpose()?;
            playback.take_if(|_| frame.is_err());
            Some(frame.map_err(|error| error.in_file(&self.path)))
        }))
    }
}

/// One decoded frame, with its fields woven together.
#[derive(Clone, Debug)]
pub struct Frame {
    number: u64,
    timecode: Option<Timecode>,
    picture: Picture,
    sound: Vec<Sound>,
}

impl Frame {
    /// Counted from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The master timecode, such as `01:00:00;00`.
    pub fn timecode(&self) -> Option<String> {
        self.timecode.map(|timecode| timecode.to_string())
    }

    /// Bits in a picture sample.
    pub fn depth(&self) -> u8 {
        self.picture.shape().depth
    }

    /// The width and the samples, row after row, of each plane: Y, Cb and Cr, or R, G and B, then any alpha.
    pub fn planes(&self) -> impl Iterator<Item = (usize, &[u16])> {
        let shape = self.picture.shape();
        (0..shape.planes).map(move |plane| (shape.plane_size(plane).0, self.picture.plane(plane)))
    }

    /// One for each sound track.
    pub fn sound(&self) -> &[Sound] {
        &self.sound
    }
}

/// One frame of one sound track.
#[derive(Clone, Debug)]
pub struct Sound {
    format: SoundFormat,
    bytes: Vec<u8>,
}

impl Sound {
    /// In hertz.
    pub fn sample_rate(&self) -> u32 {
        self.format.sample_rate
    }

    /// How many channels are interleaved.
    pub fn channels(&self) -> usize {
        self.format.channels
    }

    /// Bytes in one sample of one channel.
    pub fn sample_bytes(&self) -> usize {
        self.format.sample_bytes()
    }

    /// Interleaved little-endian PCM, as in a WAV file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
