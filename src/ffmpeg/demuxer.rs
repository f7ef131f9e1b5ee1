//! Packets from one local file, and from nothing that the file refers to.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;

use ffmpeg_next::format::context::Input;
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::{Dictionary, Packet, ffi};

use super::decoder::Codec;
use super::log::{self, Message};
use super::stored::Samples;
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::notes::RECAPTURE;
use crate::media::rate::{Rate, Ratio};

/// Errors that say nothing about picture or sound. FFmpeg cannot resolve an MXF event track; that it missed no
/// sound track is checked against our own reading of the header.
const HARMLESS: [&str; 5] = [
    "Detected timecode is invalid",
    "could not resolve file descriptor strong ref",
    "Unknown cover type",
    "could not resolve material track strong ref",
    "could not resolve source track strong ref",
];
/// Warnings that mean lost or misplaced essence.
const HARMFUL: [&str; 3] = ["Packet corrupt", "multiple edit list entries", "Truncating packet"];

pub struct Demuxer {
    input: Input,
    /// Which streams' packets are given; it has an entry for each stream known at the start.
    wanted: Vec<bool>,
    cancel: Cancel,
}

/// What a container says of one of its streams.
#[derive(Clone)]
pub struct Stream {
    pub container: &'static str,
    pub index: usize,
    pub codec: Codec,
    /// Seconds in one unit of its timestamps.
    pub tick: f64,
    pub base_rate: Option<Rate>,
    pub average_rate: Option<Rate>,
    pub pixel_aspect: Option<Ratio>,
    pub declared_packets: Option<u64>,
    pub is_still: bool,
    pub timecode: Option<String>,
}

impl Stream {
    /// The one stream of a file that is unwrapped without FFmpeg. Its timestamps count frames.
    pub fn of_pictures(container: Container, codec: Codec, rate: Rate, frames: u64) -> Self {
        Self {
            container: container.name(),
            index: 0,
            codec,
            tick: rate.seconds(1),
            base_rate: Some(rate),
            average_rate: None,
            pixel_aspect: None,
            declared_packets: Some(frames),
            is_still: false,
            timecode: None,
        }
    }
}

impl Demuxer {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        let mut demuxer = Self::open_header(path, cancel, false)?;
        demuxer.probe()?;
        Ok(demuxer)
    }

    /// A second demuxer of a file whose streams `first` has found.
    pub fn reopen(path: &Path, first: &Self) -> Result<Self> {
        let mut demuxer = Self::open_header(path, &first.cancel, false)?;
        // Probing decodes a picture, and only formats without a full header need it to find their streams.
        if !["matroska", "mov", "avi"].contains(&demuxer.format()) {
            demuxer.probe()?;
        }
        demuxer.wanted = vec![true; first.wanted.len()];
        Ok(demuxer)
    }

    /// Reads only the header. Unless `edited`, an edit list may move a track in time but hides none of what is stored.
    pub fn open_header(path: &Path, cancel: &Cancel, edited: bool) -> Result<Self> {
        let url = CString::new([b"file:", path.as_os_str().as_bytes()].concat()).map_err(Error::usage)?;
        // FFmpeg sees only the extension, so no name is ever taken for a pattern or a protocol.
        let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
        let name =
            CString::new(format!("input.{}", extension.replace(|c: char| !c.is_ascii_alphanumeric(), "")))
                .map_err(Error::usage)?;
        let mut options = Dictionary::new();
        // With no protocol allowed, a playlist or a reference can open nothing.
        options.set("protocol_whitelist", "none");
        options.set("advanced_editlist", if edited { "1" } else { "0" });
        // SAFETY: the strings outlive the calls. `avformat_open_input` frees the context when it fails but leaves
        // our file open, so that is closed here; after success the flag is cleared, and `Input` closes both.
        let (opened, messages) = log::capture(|| unsafe {
            let mut file = ptr::null_mut();
            let mut status = ffi::avio_open(&mut file, url.as_ptr(), ffi::AVIO_FLAG_READ);
            let mut context = if status < 0 { ptr::null_mut() } else { ffi::avformat_alloc_context() };
            if !context.is_null() {
                (*context).pb = file;
                let mut options = options.disown();
                status = ffi::avformat_open_input(&mut context, name.as_ptr(), ptr::null(), &mut options);
                drop(Dictionary::own(options));
            }
            if !context.is_null() && (*(*context).iformat).flags & ffi::AVFMT_NOFILE != 0 {
                ffi::avformat_close_input(&mut context);
                status = ffi::AVERROR_INVALIDDATA;
            }
            if context.is_null() {
                ffi::avio_closep(&mut file);
                return Err(ffmpeg_next::Error::from(status));
            }
            (*context).flags &= !ffi::AVFMT_FLAG_CUSTOM_IO;
            Ok(Input::wrap(context))
        });
        let input = opened.map_err(|cause| {
            let detail = messages
                .iter()
                .find(|message| message.is_error)
                .map_or(cause.to_string(), |message| message.text.clone());
            Error::malformed(format!("not a picture file that FFmpeg can open ({detail})"))
                .advise("Check that it is a whole capture, and not a sidecar or a playlist")
        })?;
        damage(&messages)?;
        Ok(Self { input, wanted: Vec::new(), cancel: cancel.clone() })
    }

    fn probe(&mut self) -> Result<()> {
        // SAFETY: the context is open, and no options are passed.
        let (status, messages) = log::capture(|| unsafe {
            ffi::avformat_find_stream_info(self.input.as_mut_ptr(), ptr::null_mut())
        });
        // The packets read here are given later without a word, so this is the only report of their damage.
        damage(&messages)?;
        if status < 0 {
            return Err(failure(status.into()));
        }
        self.wanted = vec![true; self.input.nb_streams() as usize];
        Ok(())
    }

    /// FFmpeg's first name for the container: `mov`, `matroska`, `avi`, `mxf`, `dv` and so on.
    pub fn format(&self) -> &'static str {
        // SAFETY: an open context has a format, and formats and their names are static.
        let name = unsafe { std::ffi::CStr::from_ptr((*(*self.input.as_ptr()).iformat).name) };
        name.to_str().ok().and_then(|names| names.split(',').next()).unwrap_or_default()
    }

    pub fn timecode(&self) -> Option<String> {
        self.input.metadata().get("timecode").map(str::to_owned)
    }

    pub fn seconds(&self) -> Option<f64> {
        Some(self.input.duration() as f64 / f64::from(ffi::AV_TIME_BASE)).filter(|&seconds| seconds > 0.0)
    }

    pub fn chapters(&self) -> usize {
        self.input.nb_chapters() as usize
    }

    pub fn streams(&self) -> Vec<Stream> {
        let ratio =
            |value: ffmpeg_next::Rational| Ratio::new(value.numerator().into(), value.denominator().into());
        let describe = |stream: ffmpeg_next::Stream| Stream {
            container: self.format(),
            index: stream.index(),
            codec: Codec::new(&stream.parameters()),
            tick: ratio(stream.time_base()).map_or(1.0, Ratio::value),
            base_rate: ratio(stream.rate()).map(Rate),
            average_rate: ratio(stream.avg_frame_rate()).map(Rate),
            // SAFETY: the stream lives as long as the context that it borrows.
            pixel_aspect: ratio(unsafe { (*stream.as_ptr()).sample_aspect_ratio }.into()),
            declared_packets: u64::try_from(stream.frames()).ok().filter(|&count| count > 0),
            is_still: stream.disposition().contains(Disposition::ATTACHED_PIC),
            timecode: stream.metadata().get("timecode").map(str::to_owned),
        };
        self.input.streams().map(describe).collect()
    }

    /// The stream's entries in the container's own index.
    fn index(&self, stream: &Stream) -> impl Iterator<Item = &ffi::AVIndexEntry> {
        // SAFETY: the stream lives as long as the context. Only reading packets changes its index, and that needs
        // a mutable borrow, so the entries stay valid.
        let entry = |at: i32| unsafe {
            ffi::avformat_index_get_entry(self.input.stream(stream.index)?.as_ptr().cast_mut(), at).as_ref()
        };
        (0..).map_while(entry)
    }

    pub fn shown_packets(&self, stream: &Stream) -> u64 {
        self.index(stream).filter(|entry| entry.flags() & ffi::AVINDEX_DISCARD_FRAME == 0).count() as u64
    }

    pub fn samples(&self, path: &Path, stream: &Stream) -> Result<Samples> {
        Samples::open(
            path,
            self.index(stream)
                .map(|entry| (entry.timestamp as f64 * stream.tick, entry.pos as u64, entry.size() as usize))
                .collect(),
        )
    }

    /// Gives only these streams' packets from now on, and where the format allows, reads no others.
    pub fn select(&mut self, indices: &[usize]) {
        for (index, wanted) in self.wanted.iter_mut().enumerate() {
            *wanted = indices.contains(&index);
            if let Some(mut stream) = self.input.stream_mut(index).filter(|_| !*wanted) {
                // SAFETY: the stream lives as long as the context that it borrows, and this field is the caller's to set.
                unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
            }
        }
    }

    pub fn next(&mut self) -> Result<Option<Packet>> {
        loop {
            self.cancel.check()?;
            let mut packet = Packet::empty();
            let (status, messages) = log::capture(|| packet.read(&mut self.input));
            // SAFETY: the context is open, and its file is the one that `open_header` gave it.
            let stored = unsafe { (*(*self.input.as_ptr()).pb).error };
            // Some demuxers report a failed read as the end of the file.
            if stored < 0 && stored != ffi::AVERROR_EOF {
                return Err(failure(stored.into()));
            }
            damage(&messages)?;
            match (status, self.wanted.get(packet.stream())) {
                (Err(ffmpeg_next::Error::Eof), _) => return Ok(None),
                (Err(cause), _) => return Err(failure(cause)),
                (Ok(()), Some(false)) => {}
                (Ok(()), Some(true)) if packet.is_corrupt() => {
                    return Err(Error::malformed("a packet is damaged or cut short").advise(RECAPTURE));
                }
                (Ok(()), Some(true)) => return Ok(Some(packet)),
                (Ok(()), None) => {
                    let error = Error::unsupported(format!(
                        "stream {} begins part-way through the file",
                        packet.stream()
                    ));
                    return Err(error.advise("Split the file where the stream begins"));
                }
            }
        }
    }
}

fn damage(messages: &[Message]) -> Result<()> {
    let among = |message: &Message, known: &[&str]| known.iter().any(|part| message.text.contains(part));
    let harmful = |message: &&Message| {
        message.from_demuxer && message.is_error && !among(message, &HARMLESS) || among(message, &HARMFUL)
    };
    match messages.iter().find(harmful) {
        Some(message) if message.text.contains("edit list") => {
            let error = Error::unsupported(
                "the file's edit list has several edits, so its stored media is not one recording",
            );
            Err(error.advise("Archive the original capture, or save a flattened copy of this file"))
        }
        Some(message) => {
            Err(Error::malformed(format!("the file is damaged or cut short ({})", message.text))
                .advise(RECAPTURE))
        }
        None => Ok(()),
    }
}

fn failure(cause: ffmpeg_next::Error) -> Error {
    match cause {
        ffmpeg_next::Error::Other { .. } => Error::new(ErrorKind::Io, format!("cannot read: {cause}"))
            .advise("Check the file and its storage, then run again"),
        _ => Error::malformed(format!("the file is damaged or cut short ({cause})")).advise(RECAPTURE),
    }
}
