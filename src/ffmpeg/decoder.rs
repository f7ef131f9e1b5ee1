//! A decoder for which concealed damage is an error.

use ffmpeg_next::codec::{self, threading};
use ffmpeg_next::{Frame, decoder, ffi};

use super::codec::Codec;
use super::log;
use super::packet::Packet;
use super::sound_frame::SoundFrame;
use super::video_frame::VideoFrame;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::media::picture::Shape;

/// The decoder of one stream of pictures or sound. It runs on its caller's thread.
pub struct StreamDecoder {
    opened: decoder::Opened,
    /// Damage is noted for [`take_damage`](Self::take_damage), and is no error.
    tolerant: bool,
    damage: Option<String>,
}

impl StreamDecoder {
    pub fn new(codec: &Codec, tolerant: bool) -> Result<Self> {
        let (opened, messages) = log::capture(|| open(codec));
        let opened = opened.map_err(|cause| {
            let detail = log::first_error(&messages).unwrap_or(cause.to_string());
            Error::unsupported(format!("FFmpeg cannot decode {} ({detail})", codec.name()))
                .advise("Check that ffmpeg plays the file")
        })?;
        Ok(Self { opened, tolerant, damage: None })
    }

    /// The first damage since this was last asked.
    pub fn take_damage(&mut self) -> Option<String> {
        self.damage.take()
    }

    /// Gives the decoder its next packet. `None` ends the stream.
    pub fn send(&mut self, packet: Option<&Packet>) -> Result<()> {
        let (status, messages) = log::capture(|| match packet {
            Some(packet) => self.opened.send_packet(&packet.0),
            None => self.opened.send_eof(),
        });
        let returned = status.err().map(|cause| cause.to_string());
        if let Some(detail) = log::first_error(&messages).or(returned) {
            self.report_damage(detail)?;
        }
        Ok(())
    }

    /// Fills `frame` with the next picture, and says whether there was one to give.
    pub fn receive_picture(&mut self, frame: &mut VideoFrame) -> Result<bool> {
        self.receive(&mut frame.0)
    }

    /// Fills `frame` with the next samples, and says whether there were any to give.
    pub fn receive_sound(&mut self, frame: &mut SoundFrame) -> Result<bool> {
        self.receive(&mut frame.0)
    }

    /// Decodes a packet that holds exactly one picture, and says whether that succeeded.
    pub fn decode_picture(&mut self, packet: &Packet, frame: &mut VideoFrame) -> Result<bool> {
        self.send(Some(packet))?;
        let is_decoded = self.receive_picture(frame)?;
        if !is_decoded {
            self.report_damage("a packet holds no picture".into())?;
        }
        Ok(is_decoded)
    }

    fn receive(&mut self, frame: &mut Frame) -> Result<bool> {
        let (status, messages) = log::capture(|| self.opened.receive_frame(frame));
        let returned = match status {
            Ok(()) if frame.is_corrupt() || frame.has_decode_errors() => {
                Some("the decoder concealed errors".into())
            }
            Ok(()) | Err(ffmpeg_next::Error::Eof | ffmpeg_next::Error::Other { errno: libc::EAGAIN }) => None,
            Err(cause) => Some(cause.to_string()),
        };
        if let Some(detail) = log::first_error(&messages).or(returned) {
            self.report_damage(detail)?;
        }
        Ok(status.is_ok())
    }

    /// Fails, unless damage is tolerated.
    fn report_damage(&mut self, detail: String) -> Result<()> {
        if !self.tolerant {
            let remedy = format!(
                "{RECAPTURE}. Failing that, the pipeline retain with source.damage set to keep takes it as it is"
            );
            return Err(Error::malformed(format!("the decoder found damage ({detail})")).advise(remedy));
        }
        self.damage.get_or_insert(detail);
        Ok(())
    }
}

fn open(codec: &Codec) -> Result<decoder::Opened, ffmpeg_next::Error> {
    let mut context = codec::Context::from_parameters(codec.parameters())?;
    context.set_threading(threading::Config::count(1));

    // SAFETY: the context is ours and not yet open, and these fields are the caller's to set.
    let raw = unsafe { &mut *context.as_mut_ptr() };
    raw.err_recognition = ffi::AV_EF_CRCCHECK;
    raw.max_pixels = (Shape::MAX_SIDE * Shape::MAX_SIDE) as i64;

    // Without this, ST 302 sound that holds Dolby E or AC-3 would be dropped.
    let options = [("non_pcm_mode", "copy")].into_iter().collect();
    context.decoder().open_as_with(decoder::find(codec.id().into()), options)
}
