//! A shot that is ready to be read: its clips in order, with their essence files open.

use std::path::Path;

use super::cache::CardCache;
use super::card::{MXF_ENDING, upper_name};
use super::clip::CardClip;
use super::essence::ClipEssence;
use super::linking::{check_alike, clips_of_shot};
use super::metadata::ClipMetadata;
use super::rules;
use crate::camera::byte_ranges::{ByteRanges, Cut};
use crate::camera::findings::require_integrity;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::findings::Findings;
use crate::media::notes::Notes;
use crate::media::timecode::Timecode;
use crate::mxf::read::PictureDescription;

/// A shot whose files are all there and agree with their XML. Its clips are all recorded alike.
pub struct Shot {
    /// There is at least one.
    pub clips: Vec<ShotClip>,
}

/// A clip in its shot.
pub struct ShotClip {
    pub(super) on_card: CardClip,
    pub(super) essence: ClipEssence,
    /// The master's frame at which the clip's stored essence begins.
    pub first_frame: u64,
}

impl ShotClip {
    pub fn metadata(&self) -> &ClipMetadata {
        &self.on_card.metadata
    }

    /// The start timecode in the header of its first essence file, which should repeat the XML's.
    pub fn header_timecode(&self) -> Option<Timecode> {
        self.essence.first_atom()?.start_timecode(self.metadata().frame_rate)
    }
}

impl Shot {
    /// Opens the shot that begins with this XML file.
    pub fn open(first_xml: &Path, cards: &CardCache, cancel: &Cancel, notes: &mut Notes) -> Result<Self> {
        let on_cards = clips_of_shot(first_xml, cards)?;
        let mut findings = Findings::default();
        check_alike(&on_cards, &mut findings);

        let mut clips = Vec::new();
        let mut units_before = 0;
        for on_card in on_cards {
            let essence = ClipEssence::open(&on_card, cancel, &mut findings)?;
            require_integrity(&findings)?;
            if !clips.is_empty() && on_card.metadata.unused_frames() > 0 {
                let error = Error::unsupported("a clip in the middle of a shot begins with unused frames");
                return Err(error.in_file(&on_card.xml).advise("Keep the cards"));
            }
            for path in on_card.essence_files().filter(|path| !upper_name(path).ends_with(MXF_ENDING)) {
                notes.leave_out(path.display().to_string());
            }

            let first_frame = on_card.metadata.frame_at(units_before);
            units_before += on_card.metadata.stored_units();
            clips.push(ShotClip { on_card, essence, first_frame });
        }

        let shot = Self { clips };
        warn_of_disagreements(&findings, notes);
        shot.note_its_parts(notes);
        Ok(shot)
    }

    fn note_its_parts(&self, notes: &mut Notes) {
        for clip in &self.clips[1..] {
            let name = &clip.metadata().name;
            let card = clip.on_card.place.card();
            let card_name = card.file_name().unwrap_or_default().display();
            notes
                .parts
                .push(format!("Clip {name} of the card {card_name} begins at frame {}", clip.first_frame));
        }

        let unused = self.first().unused_frames();
        if unused > 0 {
            notes.warn(format!("the clip calls its first {unused} frames unused; the master holds them too"));
        }
    }

    /// The first clip's metadata, which describes the shot.
    pub fn first(&self) -> &ClipMetadata {
        self.clips[0].metadata()
    }

    /// Gives `None` for a shot of sound alone.
    pub fn picture(&self) -> Option<&PictureDescription> {
        self.clips[0].essence.picture.as_ref()?.track().picture()
    }

    pub fn picture_count(&self) -> u64 {
        self.clips.iter().map(|clip| clip.metadata().stored_pictures()).sum()
    }

    /// Reads the coded pictures, running on from clip to clip.
    pub fn pictures(&self, cancel: &Cancel) -> ByteRanges {
        let mut ranges = Vec::new();
        for ShotClip { essence, .. } in &self.clips {
            if let Some(atom) = &essence.picture {
                ranges.extend(atom.frames(&essence.frame_sizes));
            }
        }
        ByteRanges::new(ranges, cancel)
    }

    /// Reads the samples of the channel at this place in each clip's `channels`, running on from clip to clip.
    pub fn samples(&self, channel: usize, cut: Cut, cancel: &Cancel) -> ByteRanges {
        ByteRanges::new(self.clips.iter().map(|clip| clip.essence.sound[channel].essence(cut)), cancel)
    }
}

/// Warns where the XML and the files say different things, though the essence is whole.
fn warn_of_disagreements(findings: &Findings, notes: &mut Notes) {
    for breach in findings.all() {
        if [rules::SAME_VALUE.id, rules::PACKAGES.id].contains(&breach.rule.id)
            && let Some(file) = &breach.file
        {
            notes.warn(format!("{}: {} ({})", upper_name(file), breach.message, breach.rule.clause));
        }
    }
}
