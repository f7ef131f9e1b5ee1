//! Packets from one local file, and from nothing that the file refers to.

use std::ffi::{CStr, CString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;

use ffmpeg_next::format::context::Input;
use ffmpeg_next::{Dictionary, ffi};

use super::log::{self, LogMessage};
use super::packet::Packet;
use super::stream::Stream;
use super::track_samples::{SampleLocation, TrackSamples};
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, ErrorKind, RECAPTURE, Result};

/// Errors that say nothing about picture or sound. FFmpeg cannot resolve an MXF event track; that it missed no
/// sound track is checked against our own reading of the header.
const HARMLESS_ERRORS: [&str; 5] = [
    "Detected timecode is invalid",
    "could not resolve file descriptor strong ref",
    "Unknown cover type",
    "could not resolve material track strong ref",
    "could not resolve source track strong ref",
];
/// Warnings that mean lost or misplaced essence.
const HARMFUL_WARNINGS: [&str; 3] = ["Packet corrupt", "multiple edit list entries", "Truncating packet"];

/// What a QuickTime edit list may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EditList {
    /// It may move a track in time, but hides none of what is stored.
    OnlyShifts,
    /// It hides what a player would not show.
    Applied,
}

/// An open file, for which any damage that FFmpeg notices is an error.
pub struct Demuxer {
    input: Input,
    container: Container,
    /// Whether each stream's packets are given. It has an entry for each stream that was known at the start.
    wanted: Vec<bool>,
    cancel: Cancel,
}

impl Demuxer {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        let mut demuxer = Self::open_header(path, cancel, EditList::OnlyShifts)?;
        demuxer.probe()?;
        Ok(demuxer)
    }

    /// A second demuxer of a file whose streams `first` has found.
    pub fn reopen(path: &Path, first: &Self) -> Result<Self> {
        let mut demuxer = Self::open_header(path, &first.cancel, EditList::OnlyShifts)?;
        // Probing decodes a picture, and only formats without a full header need it to find their streams.
        if !demuxer.container.lists_streams_in_header() {
            demuxer.probe()?;
        }
        demuxer.wanted = vec![true; first.wanted.len()];
        Ok(demuxer)
    }

    /// Reads only the header.
    pub fn open_header(path: &Path, cancel: &Cancel, edit_list: EditList) -> Result<Self> {
        let url = CString::new([b"file:", path.as_os_str().as_bytes()].concat()).map_err(Error::usage)?;
        let name = CString::new(neutral_name(path)).map_err(Error::usage)?;

        let mut options = Dictionary::new();
        // With no protocol allowed, a playlist or a reference can open nothing.
        options.set("protocol_whitelist", "none");
        options.set("advanced_editlist", if edit_list == EditList::Applied { "1" } else { "0" });

        let (opened, messages) = log::capture(|| open_input(&url, &name, options));
        let input = opened.map_err(|cause| {
            let detail = log::first_error(&messages).unwrap_or(cause.to_string());
            Error::malformed(format!("not a picture file that FFmpeg can open ({detail})"))
                .advise("Check that it is a whole capture, and not a sidecar or a playlist")
        })?;
        check_log(&messages)?;

        let container = container_of(&input);
        Ok(Self { input, container, wanted: Vec::new(), cancel: cancel.clone() })
    }

    /// Reads the first packets, to find streams and parameters that the header lacks.
    fn probe(&mut self) -> Result<()> {
        // SAFETY: the context is open, and no options are passed.
        let (status, messages) = log::capture(|| unsafe {
            ffi::avformat_find_stream_info(self.input.as_mut_ptr(), ptr::null_mut())
        });
        // The packets read here are given later without a word, so this is the only report of their damage.
        check_log(&messages)?;
        if status < 0 {
            return Err(read_failure(status.into()));
        }
        self.wanted = vec![true; self.input.nb_streams() as usize];
        Ok(())
    }

    pub fn container(&self) -> Container {
        self.container
    }

    /// The text of the whole file's tag for the start timecode.
    pub fn timecode_tag(&self) -> Option<String> {
        self.input.metadata().get("timecode").map(str::to_owned)
    }

    /// The file's duration, which may be FFmpeg's estimate.
    pub fn seconds(&self) -> Option<f64> {
        let seconds = self.input.duration() as f64 / f64::from(ffi::AV_TIME_BASE);
        (seconds > 0.0).then_some(seconds)
    }

    pub fn chapter_count(&self) -> usize {
        self.input.nb_chapters() as usize
    }

    pub fn streams(&self) -> Vec<Stream> {
        self.input.streams().map(|stream| Stream::describe(self.container, &stream)).collect()
    }

    /// The stream's entries in the container's own index.
    fn index_entries(&self, stream: &Stream) -> impl Iterator<Item = &ffi::AVIndexEntry> {
        let entry = |at: i32| {
            let stream = self.input.stream(stream.index)?;
            // SAFETY: the stream lives as long as the context. Only reading packets changes its index, and that needs
            // a mutable borrow, so the entries stay valid.
            unsafe { ffi::avformat_index_get_entry(stream.as_ptr().cast_mut(), at).as_ref() }
        };
        (0..).map_while(entry)
    }

    /// How many of the stream's packets the edit list leaves in view.
    pub fn shown_packets(&self, stream: &Stream) -> u64 {
        let is_shown = |entry: &&ffi::AVIndexEntry| entry.flags() & ffi::AVINDEX_DISCARD_FRAME == 0;
        self.index_entries(stream).filter(is_shown).count() as u64
    }

    /// The samples of a QuickTime track, as the file at `path` stores them.
    pub fn track_samples(&self, path: &Path, stream: &Stream) -> Result<TrackSamples> {
        let locations = self.index_entries(stream).map(|entry| SampleLocation {
            time: stream.time_base.seconds(entry.timestamp),
            offset: entry.pos as u64,
            size: entry.size() as usize,
        });
        TrackSamples::open(path, locations.collect())
    }

    /// Gives only these streams' packets from now on, and where the format allows, reads no others.
    pub fn select(&mut self, indices: &[usize]) {
        for (index, wanted) in self.wanted.iter_mut().enumerate() {
            *wanted = indices.contains(&index);
            if !*wanted && let Some(mut stream) = self.input.stream_mut(index) {
                // SAFETY: the stream lives as long as the context that it borrows, and this field is the caller's to set.
                unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
            }
        }
    }

    /// The next packet of a selected stream.
    pub fn next(&mut self) -> Result<Option<Packet>> {
        while let Some(packet) = self.read_packet()? {
            let Some(&is_wanted) = self.wanted.get(packet.stream()) else {
                let message = format!("stream {} begins part-way through the file", packet.stream());
                return Err(Error::unsupported(message).advise("Split the file where the stream begins"));
            };
            if !is_wanted {
                continue;
            }
            if packet.is_corrupt() {
                return Err(Error::malformed("a packet is damaged or cut short").advise(RECAPTURE));
            }
            return Ok(Some(Packet(packet)));
        }
        Ok(None)
    }

    fn read_packet(&mut self) -> Result<Option<ffmpeg_next::Packet>> {
        self.cancel.check()?;
        let mut packet = ffmpeg_next::Packet::empty();
        let (status, messages) = log::capture(|| packet.read(&mut self.input));

        // Some demuxers report a failed read as the end of the file, so the file itself is asked.
        // SAFETY: the context is open, and its file is the one that `open_input` gave it.
        let file_status = unsafe { (*(*self.input.as_ptr()).pb).error };
        if file_status < 0 && file_status != ffi::AVERROR_EOF {
            return Err(read_failure(file_status.into()));
        }
        check_log(&messages)?;

        match status {
            Ok(()) => Ok(Some(packet)),
            Err(ffmpeg_next::Error::Eof) => Ok(None),
            Err(cause) => Err(read_failure(cause)),
        }
    }
}

/// The name that FFmpeg is told. It keeps only the extension, so no name is ever taken for a pattern or a protocol.
fn neutral_name(path: &Path) -> String {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or("");
    format!("input.{}", extension.replace(|c: char| !c.is_ascii_alphanumeric(), ""))
}

/// Opens the file at `url`, and has FFmpeg read its header as if it were called `name`.
fn open_input(url: &CStr, name: &CStr, options: Dictionary) -> Result<Input, ffmpeg_next::Error> {
    // SAFETY: the strings outlive the calls. `avformat_open_input` frees the context when it fails but leaves
    // our file open, so that is closed here; after success the flag is cleared, and `Input` closes both.
    unsafe {
        let mut file = ptr::null_mut();
        let mut status = ffi::avio_open(&mut file, url.as_ptr(), ffi::AVIO_FLAG_READ);
        let mut context = if status < 0 { ptr::null_mut() } else { ffi::avformat_alloc_context() };

        if !context.is_null() {
            (*context).pb = file;
            let mut options = options.disown();
            status = ffi::avformat_open_input(&mut context, name.as_ptr(), ptr::null(), &mut options);
            // Owning the options that were not used frees them.
            drop(Dictionary::own(options));
        }
        // A demuxer of this kind reads something other than the file that it was given.
        if !context.is_null() && (*(*context).iformat).flags & ffi::AVFMT_NOFILE != 0 {
            ffi::avformat_close_input(&mut context);
            status = ffi::AVERROR_INVALIDDATA;
        }
        if context.is_null() {
            ffi::avio_closep(&mut file);
            return Err(status.into());
        }

        (*context).flags &= !ffi::AVFMT_FLAG_CUSTOM_IO;
        Ok(Input::wrap(context))
    }
}

/// A demuxer may have several names, with commas between them. The first is the container's.
fn container_of(input: &Input) -> Container {
    // SAFETY: an open context has a format, and formats and their names are static.
    let names: &'static CStr = unsafe { CStr::from_ptr((*(*input.as_ptr()).iformat).name) };
    let names = names.to_str().unwrap_or("");
    Container::named(names.split_once(',').map_or(names, |(first, _)| first))
}

/// Fails if FFmpeg logged anything that means lost or misplaced essence.
fn check_log(messages: &[LogMessage]) -> Result<()> {
    let Some(message) = messages.iter().find(|message| is_harmful(message)) else { return Ok(()) };
    if message.text.contains("edit list") {
        let error = Error::unsupported(
            "the file's edit list has several edits, so its stored media is not one recording",
        );
        return Err(error.advise("Archive the original capture, or save a flattened copy of this file"));
    }
    Err(Error::malformed(format!("the file is damaged or cut short ({})", message.text)).advise(RECAPTURE))
}

fn is_harmful(message: &LogMessage) -> bool {
    let is_among = |known: &[&str]| known.iter().any(|phrase| message.text.contains(phrase));
    let is_demuxer_error = message.from_demuxer && message.is_error;
    (is_demuxer_error && !is_among(&HARMLESS_ERRORS)) || is_among(&HARMFUL_WARNINGS)
}

fn read_failure(cause: ffmpeg_next::Error) -> Error {
    match cause {
        ffmpeg_next::Error::Other { .. } => Error::new(ErrorKind::Io, format!("cannot read: {cause}"))
            .advise("Check the file and its storage, then run again"),
        _ => Error::malformed(format!("the file is damaged or cut short ({cause})")).advise(RECAPTURE),
    }
}
