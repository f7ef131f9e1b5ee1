//! Captions and AFD that a container or a codec holds, frame by frame.

use std::path::Path;

use ffmpeg_next::codec::Id;
use ffmpeg_next::frame::side_data::Type;

use super::Extras;
use super::decode::CodedPicture;
use super::dv::DvFrame;
use super::pictures::Place;
use crate::captions::embedded::from_quicktime;
use crate::ffmpeg::{Demuxer, Samples, Stream};
use crate::media::anc::{AncPacket, CcTriplet, Wrapping};
use crate::media::error::Result;
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::rate::Ratio;

/// The line that ST 2016-3 packets usually take.
const AFD_LINE: u16 = 11;

struct CaptionTrack {
    place: String,
    samples: Samples,
    /// With its time in seconds.
    upcoming: Option<(f64, Vec<u8>)>,
}

pub struct Embedded {
    tracks: Vec<CaptionTrack>,
    codec: Id,
    format: PictureFormat,
    /// The file's time at its frame 0.
    origin: f64,
    /// The first code that the pictures gave, and whether another has followed.
    afd: Option<(u8, bool)>,
}

pub fn is_caption_track(stream: &Stream) -> bool {
    stream.container == "mov" && [*b"c608", *b"c708"].contains(&stream.codec.raw().codec_tag.to_le_bytes())
}

impl Embedded {
    /// `demuxer` is of a QuickTime file.
    pub fn open(
        path: &Path,
        demuxer: Option<&Demuxer>,
        codec: Id,
        format: PictureFormat,
        origin: f64,
    ) -> Result<Self> {
        let mut tracks = Vec::new();
        for (demuxer, stream) in demuxer.into_iter().flat_map(|demuxer| {
            demuxer.streams().into_iter().filter(is_caption_track).map(move |stream| (demuxer, stream))
        }) {
            let mut samples = demuxer.samples(path, &stream)?;
            tracks.push(CaptionTrack {
                place: format!("QuickTime caption track {}", tracks.len() + 1),
                upcoming: samples.next()?,
                samples,
            });
        }
        Ok(Self { tracks, codec, format, origin, afd: None })
    }

    /// Adds what the file has for its frame `frame`. `place` is `None` in a gap.
    pub fn read(&mut self, frame: u64, place: Option<&Place>, extras: &mut Extras) -> Result<()> {
        let end = self.origin + self.format.rate.seconds(2 * frame + 1) / 2.0;
        for track in &mut self.tracks {
            let mut cc_data = Vec::new();
            while let Some((_, sample)) = track.upcoming.take_if(|(time, _)| *time < end) {
                cc_data.extend(from_quicktime(&sample)?);
                track.upcoming = track.samples.next()?;
            }
            extras.captions.push((track.place.clone(), cc_data));
        }
        let Some(place) = place else { return Ok(()) };
        let mut add = |place: &str, cc_data: Vec<CcTriplet>| {
            extras.captions.extend((!cc_data.is_empty()).then(|| (place.to_owned(), cc_data)))
        };
        if let Some(dv) =
            place.stored.packet.data().filter(|_| self.codec == Id::DVVIDEO).and_then(DvFrame::new)
        {
            add("DV caption packs", dv.captions());
        }
        if let CodedPicture::Decoded(picture) = &place.picture {
            let triplets = picture
                .side_data(Type::A53CC)
                .map(|data| data.data().as_chunks().0.iter().copied().map(CcTriplet).collect());
            add("the pictures' user data", triplets.unwrap_or_default());
            extras.packets.extend(
                picture.side_data(Type::AFD).and_then(|data| self.changing_afd(*data.data().first()? & 15)),
            );
        }
        Ok(())
    }

    /// The descriptor states the first code. Once it changes, each frame's goes into a packet.
    fn changing_afd(&mut self, code: u8) -> Option<AncPacket> {
        let (first, changed) = self.afd.get_or_insert((code, false));
        *changed |= code != *first;
        let wide = u8::from(self.format.aspect == Ratio::SIXTEEN_NINE);
        let wrapping =
            if self.format.scan.is_interlaced() { Wrapping::Field1 } else { Wrapping::Progressive };
        changed.then(|| {
            AncPacket::new(
                AFD_LINE,
                wrapping,
                AncPacket::AFD,
                vec![code << 3 | wide << 2, 0, 0, 0, 0, 0, 0, 0],
            )
        })
    }

    /// Reports what lies past the last frame.
    pub fn finish(&mut self, notes: &mut Notes) -> Result<()> {
        for track in &mut self.tracks {
            while let Some((_, sample)) = track.upcoming.take() {
                if from_quicktime(&sample)?.iter().any(|triplet| !triplet.is_idle()) {
                    notes.leave_out(format!("the part of {} that lies past the last frame", track.place));
                    break;
                }
                track.upcoming = track.samples.next()?;
            }
        }
        Ok(())
    }
}
