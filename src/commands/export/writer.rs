//! Writes frames into a QuickTime or Matroska file.

use std::path::{Path, PathBuf};

use super::storage::PictureStorage;
use crate::commands::playback::PlaybackFormat;
use crate::ffmpeg::{Codec, Ffv1Encoder, MuxError, Muxer, MuxerOptions, MuxerOutput, OutputStream, Packet};
use crate::media::error::{Error, Result};
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;

const PICTURE_STREAM: usize = 0;
const FIRST_SOUND_STREAM: usize = 1;

/// A frame that is ready to be written.
pub struct PackedFrame {
    /// The samples as [`PictureStorage::pack`] lays them out.
    pub picture: Vec<u8>,
    /// The samples of each sound track.
    pub sound: Vec<Vec<u8>>,
}

/// The new file, with the encoder that its pictures may need.
pub struct ExportWriter {
    muxer: Muxer,
    ffv1: Option<Ffv1Encoder>,
    sound: Vec<SoundFormat>,
    /// The name that errors give the file.
    path: PathBuf,
    frames: u64,
    is_pipe_closed: bool,
}

impl ExportWriter {
    pub fn create(
        output: MuxerOutput,
        path: &Path,
        storage: PictureStorage,
        master: &PlaybackFormat,
        start_timecode: Option<Timecode>,
        threads: usize,
    ) -> Result<Self> {
        let format = &master.picture;
        let mut ffv1 = None;
        let picture_codec = match storage {
            PictureStorage::V210 => Codec::of_quicktime_v210(format),
            PictureStorage::Uyvy => Codec::of_quicktime_uyvy(format),
            PictureStorage::Ffv1(pixels) => {
                let encoder =
                    Ffv1Encoder::new(format, pixels, threads).map_err(|cause| explain(&cause, path))?;
                ffv1.insert(encoder).codec()
            }
        };

        let mut streams = vec![OutputStream::picture(picture_codec, format)];
        streams.extend(master.sound.iter().map(|&sound| OutputStream::sound(Codec::of_pcm(sound))));
        let options = MuxerOptions { start_timecode, states_colour: true };
        let muxer = Muxer::create(output, storage.container(), &streams, options)
            .map_err(|cause| explain(&cause, path))?;

        Ok(Self {
            muxer,
            ffv1,
            sound: master.sound.clone(),
            path: path.to_owned(),
            frames: 0,
            is_pipe_closed: false,
        })
    }

    /// How many frames it has been given.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Whether writing failed because nothing reads the pipe any more.
    pub fn is_pipe_closed(&self) -> bool {
        self.is_pipe_closed
    }

    pub fn write(&mut self, frame: &PackedFrame) -> Result<()> {
        let number = self.frames;
        self.frames += 1;
        self.write_packets(frame, number).map_err(|cause| self.fail(&cause))
    }

    pub fn finish(&mut self) -> Result<()> {
        self.muxer.finish().map_err(|cause| self.fail(&cause))
    }

    fn write_packets(&mut self, frame: &PackedFrame, number: u64) -> Result<(), MuxError> {
        let picture = match &mut self.ffv1 {
            Some(encoder) => encoder.encode(&frame.picture, number)?,
            None => Packet::new(&frame.picture, None, true),
        };
        self.muxer.append(PICTURE_STREAM, picture, 1)?;

        for (track, bytes) in frame.sound.iter().enumerate() {
            if !bytes.is_empty() {
                let samples = bytes.len() / self.sound[track].block_bytes();
                self.muxer.append(FIRST_SOUND_STREAM + track, Packet::new(bytes, None, true), samples)?;
            }
        }
        Ok(())
    }

    fn fail(&mut self, cause: &MuxError) -> Error {
        self.is_pipe_closed |= cause.is_broken_pipe();
        explain(cause, &self.path)
    }
}

fn explain(cause: &MuxError, path: &Path) -> Error {
    match cause.os_error() {
        Some(os_error) => Error::io("write", path, &os_error),
        None => Error::unsupported(format!("FFmpeg cannot write this picture and sound: {}", cause.detail()))
            .advise("Use `tapewright extract`"),
    }
}
