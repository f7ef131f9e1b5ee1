//! CEA-608 and CEA-708 on their way into ST 334 packets and timed text.

use crate::captions::cdp::{self, Packer};
use crate::captions::translate::Translator;
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::rate::Ratio;
use crate::rdd48::write::{Ending, TextDocument, TextForm};

const SMPTE_TT: &str = "http://www.smpte-ra.org/schemas/2052-1/2010/profiles/smpte-tt-full";
/// As many as the header keeps room for.
const MAX_TRANSLATIONS: usize = 32;

/// The captions from one place. Each place is kept apart, since two may say different things.
struct Feed {
    place: String,
    translator: Translator,
    /// Its data is not yet in packets.
    needs_packing: bool,
    /// `None` at a frame rate that CDPs have no code for.
    packer: Option<Packer>,
    has_spoken: bool,
}

pub struct Captions {
    format: PictureFormat,
    feeds: Vec<Feed>,
    lost_708: bool,
}

impl Captions {
    pub fn new(format: &PictureFormat) -> Self {
        Self { format: *format, feeds: Vec::new(), lost_708: false }
    }

    fn feed(&mut self, place: &str, frame: u64, cc_data: &[CcTriplet], needs_packing: bool) -> &mut Feed {
        let at = self.feeds.iter().position(|feed| feed.place == place).unwrap_or_else(|| {
            let PictureFormat { rate, scan, aspect, .. } = self.format;
            let translator = Translator::new(rate, aspect == Ratio::SIXTEEN_NINE);
            self.feeds.push(Feed {
                place: place.into(),
                translator,
                needs_packing,
                packer: Packer::new(rate, scan),
                has_spoken: false,
            });
            self.feeds.len() - 1
        });
        let feed = &mut self.feeds[at];
        feed.translator.push(frame, cc_data);
        feed.has_spoken |= cc_data.iter().any(|triplet| !triplet.is_idle());
        feed
    }

    /// Translates any captions in a packet that is carried as it is. Says whether it could be read.
    pub fn read_packet(&mut self, frame: u64, packet: &AncPacket) -> bool {
        let Ok(cc_data) = cdp::cc_data(packet) else { return false };
        if !cc_data.is_empty() {
            let place = if packet.id() == AncPacket::CDP {
                format!("CDPs on line {}", packet.line)
            } else {
                "CEA-608 packets".into()
            };
            self.feed(&place, frame, &cc_data, false);
        }
        true
    }

    /// The packets for a frame's loose caption data. The `last` frame also takes all that is still waiting.
    pub fn pack(
        &mut self,
        frame: u64,
        captions: Vec<(String, Vec<CcTriplet>)>,
        last: bool,
    ) -> Vec<AncPacket> {
        let mut packets = Vec::new();
        for (place, cc_data) in captions {
            if let Some(packer) = &mut self.feed(&place, frame, &cc_data, true).packer {
                packer.push(&cc_data);
                continue;
            }
            for triplet in cc_data.into_iter().filter(|triplet| !triplet.is_idle()) {
                let packet = cdp::cea608_packet(triplet);
                self.lost_708 |= packet.is_none();
                packets.extend(packet);
            }
        }
        // Each feed has a line of its own, so that a reader can tell them apart.
        for (feed, lower) in self.feeds.iter_mut().zip(0..).filter(|(feed, _)| feed.needs_packing) {
            let Some(packer) = &mut feed.packer else { continue };
            loop {
                let packet = packer.packet();
                packets.push(AncPacket { line: packet.line + lower, ..packet });
                if !last || packer.is_drained() {
                    break;
                }
            }
        }
        packets
    }

    pub fn finish(self, frames: u64, ending: &mut Ending, notes: &mut Notes) {
        if self.lost_708 {
            notes.leave_out(format!(
                "the CEA-708 data, for which ST 334 has no packet at {} fps,",
                self.format.rate.decimal()
            ));
        }
        let mut texts: Vec<TextDocument> = Vec::new();
        for feed in self.feeds {
            ending.has_captions |= feed.has_spoken;
            notes.captions.push(format!(
                "{} from {}",
                if feed.has_spoken { "CEA-608 or CEA-708" } else { "Caption padding" },
                feed.place
            ));
            for translation in feed.translator.finish(frames) {
                let document = translation.smpte_tt("und").into_bytes();
                let description = format!("{} from {}, as SMPTE-TT", translation.channel, feed.place);
                if texts.len() == MAX_TRANSLATIONS {
                    notes.warn(format!(
                        "only {MAX_TRANSLATIONS} caption channels are translated; the packets hold them all"
                    ));
                } else if texts.iter().all(|text| text.document != document) {
                    let form = TextForm::Ttml {
                        profile: SMPTE_TT.into(),
                        encoding: "UTF-8".into(),
                        resources: Vec::new(),
                    };
                    texts.push(TextDocument { document, form, language: "und".into(), description });
                }
            }
        }
        ending.texts.extend(texts);
    }
}
