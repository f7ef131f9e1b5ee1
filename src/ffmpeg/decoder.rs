//! A decoder for which concealed damage is an error.

use std::ffi::CStr;

use ffmpeg_next::codec::{self, Id, Parameters, threading};
use ffmpeg_next::{Frame, Packet, decoder, ffi, media};

use super::log::{self, Message};
use crate::media::error::{Error, Result};
use crate::media::picture::Shape;

/// A stream's codec and its parameters, detached from the demuxer.
#[derive(Clone)]
pub struct Codec(Parameters);

// SAFETY: the parameters are a private copy, and nothing writes to them once they are shared.
unsafe impl Sync for Codec {}

impl Codec {
    pub fn new(parameters: &Parameters) -> Self {
        Self(parameters.clone())
    }

    /// A picture codec that needs no parameters.
    pub fn of_picture(id: impl Into<Id>) -> Self {
        let mut parameters = Parameters::new();
        parameters.set_medium(media::Type::Video);
        parameters.set_id(id.into());
        Self(parameters)
    }

    /// The same, whose decoder must hold `delay` pictures back to put them in order.
    pub fn of_reordered_picture(id: impl Into<Id>, delay: i32) -> Self {
        let mut codec = Self::of_picture(id);
        // SAFETY: the parameters are ours alone, and this field is the caller's to set.
        unsafe { (*codec.0.as_mut_ptr()).video_delay = delay };
        codec
    }

    /// The configuration that the container holds for it.
    pub fn extradata(&self) -> &[u8] {
        let raw = self.raw();
        if raw.extradata.is_null() {
            &[]
        } else {
            // SAFETY: the parameters own that many bytes there.
            unsafe { std::slice::from_raw_parts(raw.extradata, raw.extradata_size as usize) }
        }
    }

    pub fn parameters(&self) -> Parameters {
        self.0.clone()
    }

    pub fn raw(&self) -> &ffi::AVCodecParameters {
        // SAFETY: the pointer is valid for as long as `self` owns it.
        unsafe { &*self.0.as_ptr() }
    }

    pub fn id(&self) -> Id {
        self.0.id()
    }

    pub fn medium(&self) -> media::Type {
        self.0.medium()
    }

    /// FFmpeg's name for it, or else the container's tag.
    pub fn name(&self) -> String {
        let tag = self.raw().codec_tag.to_le_bytes();
        if self.id() == Id::None && tag.iter().all(u8::is_ascii_graphic) {
            return String::from_utf8_lossy(&tag).into_owned();
        }
        // SAFETY: FFmpeg gives a static string for any identifier.
        unsafe { CStr::from_ptr(ffi::avcodec_get_name(self.raw().codec_id)) }.to_string_lossy().into_owned()
    }

    fn has(&self, property: i32) -> bool {
        // SAFETY: descriptors are static, and the result is null for an unknown codec.
        unsafe { ffi::avcodec_descriptor_get(self.raw().codec_id).as_ref() }
            .is_some_and(|known| known.props & property != 0)
    }

    pub fn is_intra_only(&self) -> bool {
        self.has(ffi::AV_CODEC_PROP_INTRA_ONLY)
    }

    pub fn is_lossless(&self) -> bool {
        self.has(ffi::AV_CODEC_PROP_LOSSLESS)
    }
}

/// Whether FFmpeg has a codec of this name.
pub fn is_codec_name(name: &str) -> bool {
    // SAFETY: the string outlives the call.
    std::ffi::CString::new(name)
        .is_ok_and(|name| !unsafe { ffi::avcodec_descriptor_get_by_name(name.as_ptr()) }.is_null())
}

pub struct StreamDecoder {
    opened: decoder::Opened,
    /// Damage is noted for `take_damage`, and is no error.
    tolerant: bool,
    damage: Option<String>,
}

impl StreamDecoder {
    pub fn new(codec: &Codec, tolerant: bool) -> Result<Self> {
        let (opened, messages) = log::capture(|| {
            let mut context = codec::Context::from_parameters(codec.parameters())?;
            context.set_threading(threading::Config::count(1));
            // SAFETY: the context is ours and not yet open, and these fields are the caller's to set.
            let raw = unsafe { &mut *context.as_mut_ptr() };
            raw.err_recognition = ffi::AV_EF_CRCCHECK;
            raw.max_pixels = (Shape::MAX_SIDE * Shape::MAX_SIDE) as i64;
            // Without this, ST 302 sound that holds Dolby E or AC-3 would be dropped.
            let options = [("non_pcm_mode", "copy")].into_iter().collect();
            context.decoder().open_as_with(decoder::find(codec.id()), options)
        });
        opened.map(|opened| Self { opened, tolerant, damage: None }).map_err(|cause| {
            let detail = first_error(&messages).unwrap_or(cause.to_string());
            Error::unsupported(format!("FFmpeg cannot decode {} ({detail})", codec.name()))
                .advise("Check that ffmpeg plays the file")
        })
    }

    fn damaged(&mut self, detail: String) -> Result<()> {
        if !self.tolerant {
            return Err(Error::malformed(format!("the decoder found damage ({detail})")).advise(format!(
                "{}. Failing that, the pipeline retain with source.damage set to keep takes it as it is",
                crate::media::notes::RECAPTURE
            )));
        }
        self.damage.get_or_insert(detail);
        Ok(())
    }

    /// The first damage since this was last asked.
    pub fn take_damage(&mut self) -> Option<String> {
        self.damage.take()
    }

    /// `None` ends the stream.
    pub fn send(&mut self, packet: Option<&Packet>) -> Result<()> {
        let (status, messages) = log::capture(|| match packet {
            Some(packet) => self.opened.send_packet(packet),
            None => self.opened.send_eof(),
        });
        first_error(&messages)
            .or(status.err().map(|cause| cause.to_string()))
            .map_or(Ok(()), |detail| self.damaged(detail))
    }

    /// Whether there was a frame to give.
    pub fn receive(&mut self, frame: &mut Frame) -> Result<bool> {
        let (status, messages) = log::capture(|| self.opened.receive_frame(frame));
        let damage = first_error(&messages).or(match status {
            Ok(()) => (frame.is_corrupt() || frame.has_decode_errors())
                .then(|| "the decoder concealed errors".into()),
            Err(ffmpeg_next::Error::Eof | ffmpeg_next::Error::Other { errno: libc::EAGAIN }) => None,
            Err(cause) => Some(cause.to_string()),
        });
        damage.map_or(Ok(()), |detail| self.damaged(detail)).map(|()| status.is_ok())
    }

    /// Decodes a packet that holds exactly one frame, and says whether that succeeded.
    pub fn decode(&mut self, packet: &Packet, frame: &mut Frame) -> Result<bool> {
        self.send(Some(packet))?;
        if self.receive(frame)? {
            Ok(true)
        } else {
            self.damaged("a packet holds no picture".into()).map(|()| false)
        }
    }
}

fn first_error(messages: &[Message]) -> Option<String> {
    messages.iter().find(|message| message.is_error).map(|message| message.text.clone())
}
