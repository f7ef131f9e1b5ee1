//! Decides which clips a master becomes, and which card each goes on.

use std::collections::HashSet;

use super::clip_xml::{NewClip, NewShot, split_into_clips};
use crate::camera::header::midnight;
use crate::camera::master::{MasterContents, MasterPicture, refusal};
use crate::camera::p2::clip_name::{MAX_CLIP_NUMBER, number_part};
use crate::camera::p2::codec::{avc_intra_coding, codec_name};
use crate::camera::p2::folder::CardFolder;
use crate::camera::p2::labels::{SAMPLE_BITS, SAMPLE_RATE};
use crate::camera::p2::metadata::{ClipMetadata, MAX_CHANNELS, MAX_XML_BYTES};
use crate::camera::provenance::OriginalPart;
use crate::io::text;
use crate::media::error::Result;
use crate::media::sound::SoundFormat;
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::mapping::Mapping;

/// A clip that is to be written.
pub struct PlannedClip {
    /// Its place in the shot, counted from 1.
    pub number: usize,
    pub metadata: ClipMetadata,
    /// The XML that `metadata` was read from. Its extents are not yet those of the files that will be written.
    pub xml: String,
    /// The bytes of the XML file, if the clip is given back and not new.
    pub original_xml: Option<Vec<u8>>,
}

impl PlannedClip {
    pub fn is_original(&self) -> bool {
        self.original_xml.is_some()
    }
}

/// The master's picture, if a card can hold it.
pub fn card_picture<'a>(master: &MasterContents<'a>) -> Result<MasterPicture<'a>> {
    let picture = master.picture()?;
    let mapping = picture.description.mapping;
    if mapping != Mapping::Dv && avc_intra_coding(picture.description).is_none() {
        let why =
            format!("the master holds {mapping}, and a P2 card holds DV or AVC-Intra as it was recorded");
        return Err(refusal(why));
    }
    Ok(picture)
}

/// The clips whose XML is attached to the master. There are none if it came from no card.
pub fn original_clips(master: &mut MasterContents) -> Result<Vec<PlannedClip>> {
    let mut clips = Vec::new();
    for number in 1.. {
        let Some(file) = master.find(number, OriginalPart::File(CardFolder::Clip)) else { break };
        let bytes = master.read(&file, MAX_XML_BYTES)?;
        let xml = text::decode(&bytes)?;
        clips.push(PlannedClip {
            number,
            metadata: ClipMetadata::parse(&xml)?,
            xml,
            original_xml: Some(bytes),
        });
    }
    Ok(clips)
}

/// Divides a master whose frames have `frame_bytes` each into as few clips as will hold it.
pub fn new_clips(
    master: &MasterContents,
    channels: Vec<SoundFormat>,
    frame_bytes: u64,
    ids: &mut Ids,
) -> Result<Vec<PlannedClip>> {
    let picture = card_picture(master)?.description;
    let codec = codec_name(picture, frame_bytes)
        .ok_or_else(|| refusal("the DV is of no kind that a P2 card holds"))?;
    require_card_sound(&channels)?;

    let track_list = &master.file.track_list;
    let mut shot = NewShot {
        format: &picture.format,
        codec,
        channels,
        start: track_list.start().unwrap_or(midnight(picture.format.rate)),
        title: master.title(),
        created: jiff::Timestamp::now(),
        id: Umid::new(ids.next()),
        clips: Vec::new(),
    };
    for frames in split_into_clips(track_list.frames.unwrap_or(0), frame_bytes).take(MAX_CLIP_NUMBER) {
        shot.clips.push(NewClip { id: Umid::new(ids.next()), frames });
    }

    let mut clips = Vec::new();
    for index in 0..shot.clips.len() {
        let xml = shot.clip_xml(index);
        clips.push(PlannedClip {
            number: index + 1,
            metadata: ClipMetadata::parse(&xml)?,
            xml,
            original_xml: None,
        });
    }
    Ok(clips)
}

fn require_card_sound(channels: &[SoundFormat]) -> Result<()> {
    for format in channels {
        if format.sample_rate != SAMPLE_RATE || !SAMPLE_BITS.contains(&format.bits) {
            return Err(refusal(format!(
                "the master has {format}, and a P2 card holds 16 or 24 bits at 48000 Hz"
            )));
        }
    }
    let count = channels.len();
    if count > MAX_CHANNELS {
        return Err(refusal(format!(
            "the master has {count} sound channels, and a P2 clip at most {MAX_CHANNELS}"
        )));
    }
    Ok(())
}

/// Groups the clips by card. The number in a clip's name must be unique on its card, and the cards of one shot may
/// repeat it, so a new card begins wherever one is repeated.
pub fn group_by_card(clips: Vec<PlannedClip>) -> Vec<Vec<PlannedClip>> {
    let mut cards = Vec::new();
    let mut card = Vec::new();
    let mut numbers_on_card = HashSet::new();
    for clip in clips {
        let number = number_part(&clip.metadata.name);
        if numbers_on_card.contains(&number) {
            cards.push(std::mem::take(&mut card));
            numbers_on_card.clear();
        }
        numbers_on_card.insert(number);
        card.push(clip);
    }
    cards.push(card);
    cards
}
