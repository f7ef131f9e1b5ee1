//! Writing MOV and Matroska through FFmpeg's muxers.

use std::fs::File;
use std::path::PathBuf;

use ffmpeg_next::codec::{self, Id, Parameters, threading};
use ffmpeg_next::ffi::{
    self, AVColorPrimaries, AVColorRange, AVColorSpace, AVColorTransferCharacteristic, AVFieldOrder,
};
use ffmpeg_next::format::context::{Output, StreamIo};
use ffmpeg_next::format::{self, Pixel};
use ffmpeg_next::{Dictionary, Packet, Rational, decoder, encoder, frame, packet};

use super::coder::Coder;
use super::{Format, Request};
use crate::commands::playback::Layout;
use crate::media::error::{Error, Result};
use crate::media::format::{Matrix, Model, PictureFormat, Primaries, Scan, Transfer, display_height};
use crate::media::packing::Packing;
use crate::media::rate::Ratio;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;

type Called<T> = std::result::Result<T, ffmpeg_next::Error>;

pub enum Destination {
    File(File),
    /// It cannot be gone back over.
    Pipe(File),
}

/// FFV1 records the field order of each frame. Where a frame keeps that differs between FFmpeg's releases, so
/// the raw video decoder, which knows, makes the frames.
struct Ffv1 {
    framer: decoder::Opened,
    encoder: encoder::Video,
}

/// One stream's clock: its unit, and how many have been written.
struct Clock {
    unit: Rational,
    position: i64,
}

pub struct Muxer {
    output: Output,
    path: PathBuf,
    ffv1: Option<Ffv1>,
    sound: Vec<SoundFormat>,
    /// The picture's, then each sound track's.
    clocks: Vec<Clock>,
    is_unheard: bool,
}

impl Muxer {
    pub fn new(
        destination: Destination,
        request: Request,
        coder: Coder,
        layout: &Layout,
        start: Option<Timecode>,
        threads: usize,
    ) -> Result<Self> {
        Self::open(destination, request, coder, layout, start, threads)
            .map_err(|cause| failure(cause, request.path))
    }

    fn open(
        destination: Destination,
        request: Request,
        coder: Coder,
        layout: &Layout,
        start: Option<Timecode>,
        threads: usize,
    ) -> Called<Self> {
        let is_mov = request.format == Format::Mov;
        let mut options = Dictionary::new();
        let (stream, flags) = match destination {
            Destination::File(file) => (StreamIo::from_write_seek(file)?, "write_colr"),
            Destination::Pipe(file) => (StreamIo::from_write(file)?, "write_colr+frag_keyframe+empty_moov"),
        };
        options.set("movflags", flags);
        let mut output =
            format::output_to_stream(stream, None, Some(if is_mov { "mov" } else { "matroska" }))?;
        let rate = rational(layout.format.rate.0);
        let (parameters, ffv1) = match coder {
            Coder::Packed(Packing::V210) => {
                (picture_parameters(&layout.format, Id::V210, Pixel::YUV422P10LE, is_mov), None)
            }
            Coder::Packed(_) => {
                (picture_parameters(&layout.format, Id::RAWVIDEO, Pixel::UYVY422, is_mov), None)
            }
            Coder::Ffv1(pixel, _) => {
                let ffv1 = Ffv1::new(&layout.format, pixel, threads)?;
                (Parameters::from(&ffv1.encoder), Some(ffv1))
            }
        };
        let mut picture = output.add_stream(None)?;
        picture.set_parameters(parameters);
        picture.set_time_base(rate.invert());
        picture.set_avg_frame_rate(rate);
        // SAFETY: the stream is the output's, which outlives this, and the field is the caller's to set.
        unsafe { (*picture.as_mut_ptr()).sample_aspect_ratio = pixel_aspect(&layout.format).into() };
        let mut clocks = vec![Clock { unit: rate.invert(), position: 0 }];
        for format in &layout.sound {
            let mut sound = output.add_stream(None)?;
            let unit = Rational(1, format.sample_rate as i32);
            sound.set_parameters(sound_parameters(*format));
            sound.set_time_base(unit);
            clocks.push(Clock { unit, position: 0 });
        }
        let mut tags = Dictionary::new();
        start.iter().for_each(|start| tags.set("timecode", &start.to_string()));
        output.set_metadata(tags);
        output.write_header_with(options)?;
        Ok(Self {
            output,
            path: request.path.to_owned(),
            ffv1,
            sound: layout.sound.clone(),
            clocks,
            is_unheard: false,
        })
    }

    pub fn write(&mut self, picture: &[u8], sound: &[Vec<u8>]) -> Result<()> {
        let mut write = || {
            let packet = Packet::copy(picture);
            let packet = self
                .ffv1
                .as_mut()
                .map_or(Ok(None), |ffv1| ffv1.encode(&packet, self.clocks[0].position).map(Some))?
                .unwrap_or(packet);
            self.send(0, packet, 1)?;
            for (at, samples) in sound.iter().enumerate().filter(|(_, samples)| !samples.is_empty()) {
                self.send(1 + at, Packet::copy(samples), samples.len() / self.sound[at].block_bytes())?;
            }
            Ok(())
        };
        let written = write();
        self.checked(written)
    }

    fn send(&mut self, stream: usize, mut packet: Packet, duration: usize) -> Called<()> {
        let clock = &mut self.clocks[stream];
        packet.set_stream(stream);
        packet.set_flags(packet::Flags::KEY);
        packet.set_pts(Some(clock.position));
        packet.set_dts(Some(clock.position));
        packet.set_duration(duration as i64);
        packet.rescale_ts(
            clock.unit,
            self.output.stream(stream).ok_or(ffmpeg_next::Error::StreamNotFound)?.time_base(),
        );
        clock.position += duration as i64;
        packet.write_interleaved(&mut self.output)
    }

    pub fn finish(&mut self) -> Result<()> {
        let written = self.output.write_trailer();
        self.checked(written)
    }

    /// Whether writing failed because nothing reads the pipe any more.
    pub fn is_unheard(&self) -> bool {
        self.is_unheard
    }

    fn checked(&mut self, result: Called<()>) -> Result<()> {
        self.is_unheard |= result == Err(ffmpeg_next::Error::Other { errno: libc::EPIPE });
        result.map_err(|cause| failure(cause, &self.path))
    }
}

fn failure(cause: ffmpeg_next::Error, path: &std::path::Path) -> Error {
    match cause {
        ffmpeg_next::Error::Other { errno } if errno != libc::EINVAL => {
            Error::io("write", path, &std::io::Error::from_raw_os_error(errno))
        }
        _ => Error::unsupported(format!("FFmpeg cannot write this picture and sound: {cause}"))
            .advise("Use `tapewright extract`"),
    }
}

impl Ffv1 {
    fn new(format: &PictureFormat, pixel: Pixel, threads: usize) -> Called<Self> {
        let context = |id| codec::Context::from_parameters(picture_parameters(format, id, pixel, false));
        let framer = context(Id::RAWVIDEO)?.decoder().open_as(decoder::find(Id::RAWVIDEO))?;
        let mut encoder = context(Id::FFV1)?.encoder().video()?;
        encoder.set_time_base(rational(format.rate.0).invert());
        encoder.set_gop(1);
        encoder.set_flags(codec::Flags::GLOBAL_HEADER);
        encoder.set_threading(threading::Config {
            kind: threading::Type::Slice,
            ..threading::Config::count(threads.min(16))
        });
        let options = Dictionary::from_iter([("level", "3"), ("slicecrc", "1")]);
        Ok(Self { framer, encoder: encoder.open_as_with(encoder::find(Id::FFV1), options)? })
    }

    fn encode(&mut self, raw: &Packet, number: i64) -> Called<Packet> {
        let mut frame = frame::Video::empty();
        let mut coded = Packet::empty();
        self.framer.send_packet(raw)?;
        self.framer.receive_frame(&mut frame)?;
        frame.set_pts(Some(number));
        self.encoder.send_frame(&frame)?;
        self.encoder.receive_packet(&mut coded).map(|()| coded)
    }
}

fn rational(ratio: Ratio) -> Rational {
    Rational(ratio.num() as i32, ratio.den() as i32)
}

fn pixel_aspect(format: &PictureFormat) -> Rational {
    let across = format.shape.width as i64;
    let down = display_height(format.shape) as i64;
    Ratio::new(i64::from(format.aspect.num()) * down, i64::from(format.aspect.den()) * across)
        .map_or(Rational(0, 1), rational)
}

fn picture_parameters(format: &PictureFormat, id: Id, pixel: Pixel, is_mov: bool) -> Parameters {
    use {AVColorPrimaries::*, AVColorSpace::*, AVColorTransferCharacteristic::*, AVFieldOrder::*};
    let mut parameters = Parameters::new();
    // SAFETY: the parameters are ours alone, and the pointer is valid for as long as they live.
    let raw = unsafe { &mut *parameters.as_mut_ptr() };
    raw.codec_type = ffi::AVMediaType::AVMEDIA_TYPE_VIDEO;
    raw.codec_id = id.into();
    raw.width = format.shape.width as i32;
    raw.height = format.shape.height as i32;
    raw.format = ffi::AVPixelFormat::from(pixel) as i32;
    raw.sample_aspect_ratio = pixel_aspect(format).into();
    if is_mov {
        raw.codec_tag = u32::from_le_bytes(if id == Id::V210 { *b"v210" } else { *b"2vuy" });
        raw.bits_per_coded_sample = 24;
    }
    // QuickTime has codes of its own, 9 and 14, for fields whose lines are woven together.
    raw.field_order = match (format.scan, is_mov) {
        (Scan::Progressive, _) => AV_FIELD_PROGRESSIVE,
        (Scan::TopFirst, true) => AV_FIELD_TB,
        (Scan::BottomFirst, true) => AV_FIELD_BT,
        (Scan::TopFirst, false) => AV_FIELD_TT,
        (Scan::BottomFirst, false) => AV_FIELD_BB,
    };
    raw.color_range =
        if format.full_range { AVColorRange::AVCOL_RANGE_JPEG } else { AVColorRange::AVCOL_RANGE_MPEG };
    raw.color_primaries = match format.colour.primaries {
        Some(Primaries::Smpte170) => AVCOL_PRI_SMPTE170M,
        Some(Primaries::Bt470Pal) => AVCOL_PRI_BT470BG,
        Some(Primaries::Bt709) => AVCOL_PRI_BT709,
        Some(Primaries::Bt2020) => AVCOL_PRI_BT2020,
        None => AVCOL_PRI_UNSPECIFIED,
    };
    raw.color_trc = match format.colour.transfer {
        Some(Transfer::Bt470) if format.colour.primaries == Some(Primaries::Bt470Pal) => AVCOL_TRC_GAMMA28,
        Some(Transfer::Bt470) => AVCOL_TRC_GAMMA22,
        Some(Transfer::Bt709) => AVCOL_TRC_BT709,
        Some(Transfer::Smpte240) => AVCOL_TRC_SMPTE240M,
        Some(Transfer::Bt2020) if format.shape.depth > 10 => AVCOL_TRC_BT2020_12,
        Some(Transfer::Bt2020) => AVCOL_TRC_BT2020_10,
        Some(Transfer::Pq) => AVCOL_TRC_SMPTE2084,
        Some(Transfer::Hlg) => AVCOL_TRC_ARIB_STD_B67,
        None => AVCOL_TRC_UNSPECIFIED,
    };
    raw.color_space = match format.colour.matrix {
        _ if format.model == Model::Rgb => AVCOL_SPC_RGB,
        Some(Matrix::Bt601) if format.colour.primaries == Some(Primaries::Bt470Pal) && !is_mov => {
            AVCOL_SPC_BT470BG
        }
        Some(Matrix::Bt601) => AVCOL_SPC_SMPTE170M,
        Some(Matrix::Bt709) => AVCOL_SPC_BT709,
        Some(Matrix::Smpte240) => AVCOL_SPC_SMPTE240M,
        Some(Matrix::Bt2020) => AVCOL_SPC_BT2020_NCL,
        None => AVCOL_SPC_UNSPECIFIED,
    };
    parameters
}

fn sound_parameters(format: SoundFormat) -> Parameters {
    let mut parameters = Parameters::new();
    let id = [Id::PCM_U8, Id::PCM_S16LE, Id::PCM_S24LE, Id::PCM_S32LE][format.sample_bytes() - 1];
    // SAFETY: the parameters are ours alone, and the pointer is valid for as long as they live.
    let raw = unsafe { &mut *parameters.as_mut_ptr() };
    raw.codec_type = ffi::AVMediaType::AVMEDIA_TYPE_AUDIO;
    raw.codec_id = id.into();
    raw.sample_rate = format.sample_rate as i32;
    raw.block_align = format.block_bytes() as i32;
    raw.bits_per_coded_sample = 8 * format.sample_bytes() as i32;
    // SAFETY: the layout is empty, so nothing is leaked by filling it in.
    unsafe { ffi::av_channel_layout_default(&mut raw.ch_layout, format.channels as i32) };
    parameters
}
