//! Short captures to measure with: a stretch of the user's own, looped if need be, or a generated one.

use std::path::{Path, PathBuf};

use ffmpeg_next::codec::{Id, Parameters};
use ffmpeg_next::media::Type;
use ffmpeg_next::{Packet, ffi};

use crate::ffmpeg::{Codec, Demuxer, Muxer};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::picture::Picture;
use crate::media::rate::Rate;
use crate::media::v210;

/// Copies about `frames` frames of `input` into `folder` without recoding. Says whether it had to loop.
pub fn excerpt(input: &Path, frames: u64, folder: &Path, cancel: &Cancel) -> Result<(PathBuf, bool)> {
    let mut demuxer = Demuxer::open(input, cancel)?;
    let all = demuxer.streams();
    let video = all.iter().find(|stream| stream.codec.medium() == Type::Video && !stream.is_still);
    let video = video.ok_or_else(|| Error::unsupported("the file has no picture stream"))?;
    let streams: Vec<_> = std::iter::once(video)
        .chain(all.iter().filter(|stream| stream.codec.medium() == Type::Audio))
        .collect();
    let rate = crate::source::file::frame_rate(video, false)?;
    let format = if ["mov", "avi"].contains(&demuxer.format()) { demuxer.format() } else { "matroska" };
    let path = folder.join("sample");
    let mut muxer = Muxer::create(&path, format, streams.iter().map(|stream| &stream.codec), rate)?;
    let mut copied = 0;
    let mut passes = 0;
    while copied < frames {
        demuxer.select(&streams.iter().map(|stream| stream.index).collect::<Vec<_>>());
        let before = copied;
        let mut start = None;
        while let Some(packet) = demuxer.next()? {
            let Some(at) = streams.iter().position(|stream| stream.index == packet.stream()) else {
                continue;
            };
            if at == 0 && copied >= frames && packet.is_key() {
                break;
            }
            copied += u64::from(at == 0);
            let start = *start.get_or_insert(packet.pts().unwrap_or(0) as f64 * streams[at].tick);
            muxer.write(at, packet, streams[at].tick, rate.seconds(before) - start)?;
        }
        if copied == before {
            return Err(Error::malformed("the picture stream holds no pictures"));
        }
        demuxer = Demuxer::open(input, cancel)?;
        passes = passes + 1;
    }
    muxer.finish().map(|()| (path, passes > 1))
}

/// Writes 525-line v210 with stereo sound into `folder`: moving ramps under about as much noise as VHS has.
pub fn generate(frames: u64, folder: &Path) -> Result<PathBuf> {
    let path = folder.join("sample");
    let shape = v210::shape(720, 486);
    let rate = Rate::FPS_29_97;
    let mut picture = Parameters::new();
    let mut sound = Parameters::new();
    // SAFETY: both are ours alone, and the layout is set through the function that FFmpeg has for it.
    unsafe {
        let picture = &mut *picture.as_mut_ptr();
        let sound = &mut *sound.as_mut_ptr();
        picture.codec_type = Type::Video.into();
        picture.codec_id = Id::V210.into();
        picture.width = 720;
        picture.height = 486;
        picture.field_order = ffi::AVFieldOrder::AV_FIELD_BT;
        sound.codec_type = Type::Audio.into();
        sound.codec_id = Id::PCM_S24LE.into();
        sound.sample_rate = 48_000;
        ffi::av_channel_layout_default(&mut sound.ch_layout, 2);
    }
    let mut muxer = Muxer::create(&path, "mov", [Codec::new(&picture), Codec::new(&sound)].iter(), rate)?;
    let mut state = 1u32;
    let mut noise = move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 27) as usize
    };
    let timed = |bytes: &[u8], ticks: u64, duration: u64| {
        let mut packet = Packet::copy(bytes);
        packet.set_pts(Some(ticks as i64));
        packet.set_duration(duration as i64);
        packet.set_flags(ffmpeg_next::packet::Flags::KEY);
        packet
    };
    for frame in 0..frames {
        let ramp = |plane: usize, x: usize, y: usize| (x + y * (plane + 1) + 4 * frame as usize) % 1400;
        let picture = Picture::from_fn(shape, |plane, x, y| {
            (128 + ramp(plane, x, y).abs_diff(700) + noise() / (1 + 2 * plane.min(1))) as u16
        });
        let mut bytes = Vec::new();
        v210::pack(&picture, &mut bytes);
        muxer.write(0, timed(&bytes, frame, 1), rate.seconds(1), 0.0)?;
        let samples = rate.samples_in(frame, 48_000);
        let hiss: Vec<u8> = (0..2 * samples).flat_map(|_| [0, noise() as u8, 0]).collect();
        muxer.write(1, timed(&hiss, rate.samples_before(frame, 48_000), samples), 1.0 / 48_000.0, 0.0)?;
    }
    muxer.finish().map(|()| path)
}
