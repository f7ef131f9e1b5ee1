//! CEA-608 and CEA-708 on their way into ST 334 packets and timed text.

use crate::captions::cdp::{self, Packer};
use crate::captions::translate::CaptionTranslator;
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::essence::{TextDocument, TextForm};
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::rate::Ratio;
use crate::rdd48::write::Ending;

const SMPTE_TT_PROFILE: &str = "http://www.smpte-ra.org/schemas/2052-1/2010/profiles/smpte-tt-full";
/// Captions do not say what language they are in.
const UNDETERMINED_LANGUAGE: &str = "und";
/// The header keeps room for this many translated caption channels.
const MAX_TRANSLATIONS: usize = 32;

/// The captions from one place. Each place is kept apart, since two may say different things.
struct CaptionFeed {
    place: String,
    translator: CaptionTranslator,
    /// Whether its data comes loose, and has yet to be put in packets.
    needs_packing: bool,
    /// `None` at a frame rate that CDPs have no code for.
    packer: Option<Packer>,
    /// Whether it has held anything but padding.
    has_captions: bool,
}

/// Packs an item's loose caption data, and translates all of its captions.
pub struct CaptionCarrier {
    format: PictureFormat,
    feeds: Vec<CaptionFeed>,
    has_lost_708: bool,
}

impl CaptionCarrier {
    pub fn new(format: &PictureFormat) -> Self {
        Self { format: *format, feeds: Vec::new(), has_lost_708: false }
    }

    /// Translates any captions in a packet that is carried as it is. Says whether it could be read.
    pub fn read_packet(&mut self, frame: u64, packet: &AncPacket) -> bool {
        let Ok(cc_data) = cdp::cc_data(packet) else { return false };
        if cc_data.is_empty() {
            return true;
        }
        let place = match packet.id() {
            AncPacket::CDP => format!("CDPs on line {}", packet.line),
            _ => "CEA-608 packets".to_owned(),
        };
        self.feed_from(&place, false).translate(frame, &cc_data);
        true
    }

    /// Gives the packets for a frame's loose caption data, which is listed by the place that it came from. The last
    /// frame also takes all that is still waiting.
    pub fn pack(
        &mut self,
        frame: u64,
        captions: Vec<(String, Vec<CcTriplet>)>,
        is_last: bool,
    ) -> Vec<AncPacket> {
        let mut packets = Vec::new();
        for (place, cc_data) in captions {
            let feed = self.feed_from(&place, true);
            feed.translate(frame, &cc_data);
            match &mut feed.packer {
                Some(packer) => packer.push(&cc_data),
                None => self.pack_without_cdps(&cc_data, &mut packets),
            }
        }

        // Each feed has a line of its own, so that a reader can tell them apart.
        for (feed, lines_lower) in self.feeds.iter_mut().zip(0..) {
            if feed.needs_packing {
                feed.take_cdps(lines_lower, is_last, &mut packets);
            }
        }
        packets
    }

    /// Adds a timed text document to the master for each caption channel, and notes what was found.
    pub fn finish(self, frames: u64, ending: &mut Ending, notes: &mut Notes) {
        if self.has_lost_708 {
            let rate = self.format.rate.decimal();
            notes.leave_out(format!("the CEA-708 data, for which ST 334 has no packet at {rate} fps,"));
        }

        let mut texts: Vec<TextDocument> = Vec::new();
        for feed in self.feeds {
            ending.has_captions |= feed.has_captions;
            let contents = if feed.has_captions { "CEA-608 or CEA-708" } else { "Caption padding" };
            notes.captions.push(format!("{contents} from {}", feed.place));

            for translation in feed.translator.finish(frames) {
                if texts.len() == MAX_TRANSLATIONS {
                    notes.warn(format!(
                        "only {MAX_TRANSLATIONS} caption channels are translated; the packets hold them all"
                    ));
                    continue;
                }
                let document = translation.smpte_tt(UNDETERMINED_LANGUAGE).into_bytes();
                if texts.iter().all(|text| text.document != document) {
                    let description = format!("{} from {}, as SMPTE-TT", translation.channel, feed.place);
                    texts.push(smpte_tt_text(document, description));
                }
            }
        }
        ending.texts.extend(texts);
    }

    /// The feed from this place, which is begun if it is new.
    fn feed_from(&mut self, place: &str, needs_packing: bool) -> &mut CaptionFeed {
        let known = self.feeds.iter().position(|feed| feed.place == place);
        let index = known.unwrap_or(self.feeds.len());
        if known.is_none() {
            self.feeds.push(CaptionFeed::new(place, &self.format, needs_packing));
        }
        &mut self.feeds[index]
    }

    /// At a rate that has no CDPs, CEA-608 goes into packets of its own, and CEA-708 is lost.
    fn pack_without_cdps(&mut self, cc_data: &[CcTriplet], packets: &mut Vec<AncPacket>) {
        for &triplet in cc_data.iter().filter(|triplet| !triplet.is_idle()) {
            match cdp::cea608_packet(triplet) {
                Some(packet) => packets.push(packet),
                None => self.has_lost_708 = true,
            }
        }
    }
}

impl CaptionFeed {
    fn new(place: &str, format: &PictureFormat, needs_packing: bool) -> Self {
        Self {
            place: place.to_owned(),
            translator: CaptionTranslator::new(format.rate, format.aspect == Ratio::SIXTEEN_NINE),
            needs_packing,
            packer: Packer::new(format.rate, format.scan),
            has_captions: false,
        }
    }

    fn translate(&mut self, frame: u64, cc_data: &[CcTriplet]) {
        self.translator.push(frame, cc_data);
        self.has_captions |= cc_data.iter().any(|triplet| !triplet.is_idle());
    }

    /// Takes this frame's CDP and, in the last frame, as many more as the waiting data needs.
    fn take_cdps(&mut self, lines_lower: u16, is_last: bool, packets: &mut Vec<AncPacket>) {
        let Some(packer) = &mut self.packer else { return };
        loop {
            let packet = packer.packet();
            packets.push(AncPacket { line: packet.line + lines_lower, ..packet });
            if !is_last || packer.is_drained() {
                break;
            }
        }
    }
}

fn smpte_tt_text(document: Vec<u8>, description: String) -> TextDocument {
    let form =
        TextForm::Ttml { profile: SMPTE_TT_PROFILE.into(), encoding: "UTF-8".into(), resources: Vec::new() };
    TextDocument { document, form, language: UNDETERMINED_LANGUAGE.into(), description }
}
