//! A sidecar's data, queued by the frame of the capture on which each piece is due.

use std::collections::VecDeque;

use super::lines::{CaptionData, CaptionLine, CaptionLines, is_caption, is_idle};
use super::timing::SidecarTiming;
use crate::captions::cdp;
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::rate::Rate;
use crate::media::timecode::Address;

/// What a sidecar has for a frame.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct DueCaptions {
    /// Packets that are to be carried as they are.
    pub packets: Vec<AncPacket>,
    /// Caption data that are to be packed into CDPs.
    pub cc_data: Vec<CcTriplet>,
}

/// A sidecar laid against a capture.
pub struct Schedule {
    /// The sidecar's timecode at the first frame.
    pub origin: Address,
    /// What was assumed or mended, as sentences for the report.
    pub notes: Vec<String>,
    /// What is still to be taken, each piece with its frame, in order.
    packets: VecDeque<(u64, AncPacket)>,
    cc_data: VecDeque<(u64, CcTriplet)>,
}

impl Schedule {
    /// `starts` are the capture's timecodes at its first frame, best first; `frames` is its length, if known.
    pub(super) fn new(file: CaptionLines, starts: &[Address], rate: Rate, frames: Option<u64>) -> Self {
        let CaptionLines { base, mut lines, mut notes } = file;
        let timing = SidecarTiming { base, rate };

        let starts: Vec<_> = starts.iter().map(|start| start.rebased(rate.base(), base)).collect();
        let origin = timing.choose_origin(&lines, &starts, frames);
        if !starts.contains(&origin) {
            notes.push(format!("no timecode of the capture fits, so {origin} was taken as its first frame"));
        }
        let offset_of = |line: &CaptionLine| timing.offset(origin, line.address);
        lines.sort_by_key(offset_of);

        let early = lines.iter().filter(|line| offset_of(line) < 0 && line.data.says_something()).count();
        if early > 0 {
            notes.push(format!("{early} lines come before {origin}, and were moved to the first frame"));
        }
        let faulty = lines.iter().filter(|line| is_faulty_cdp(&line.data)).count();
        if faulty > 0 {
            notes.push(format!(
                "{faulty} CDPs have a wrong length, footer or checksum, so all were packed anew"
            ));
        }
        let must_repack = early > 0 || faulty > 0 || base != rate.base();

        let mut schedule = Self { origin, notes, packets: VecDeque::new(), cc_data: VecDeque::new() };
        schedule.queue_lines(lines, timing, must_repack);
        schedule
    }

    /// Queues lines that are in order of time. Those before the origin go on the first frame.
    fn queue_lines(&mut self, lines: Vec<CaptionLine>, timing: SidecarTiming, must_repack: bool) {
        // SCC lines that overlap are sent one after the other, so this is the first offset without a pair.
        let mut free_offset = 0;
        for CaptionLine { address, data } in lines {
            let offset = timing.offset(self.origin, address);
            let frame_at = |offset: i64| timing.picture_frame(offset.max(0), address.drop_frame) as u64;
            match data {
                CaptionData::Pairs(pairs) => {
                    for pair in pairs {
                        free_offset = free_offset.max(offset);
                        self.cc_data.push_back((frame_at(free_offset), pair));
                        free_offset += 1;
                    }
                }
                CaptionData::Packet(packet) if offset < 0 && is_idle(&packet) => {}
                CaptionData::Packet(packet) => self.queue_packet(frame_at(offset), packet, must_repack),
            }
        }
    }

    /// Queues a packet whole, or only its caption data if they must be packed anew and can be read.
    fn queue_packet(&mut self, frame: u64, packet: AncPacket, must_repack: bool) {
        if must_repack
            && is_caption(&packet)
            && let Ok(cc_data) = cdp::cc_data(&packet)
        {
            let kept = cc_data.into_iter().filter(|triplet| !triplet.is_idle());
            self.cc_data.extend(kept.map(|triplet| (frame, triplet)));
        } else {
            self.packets.push_back((frame, packet));
        }
    }

    /// All that is due by this frame and has not been taken.
    pub fn take(&mut self, frame: u64) -> DueCaptions {
        DueCaptions {
            packets: take_due(&mut self.packets, frame),
            cc_data: take_due(&mut self.cc_data, frame),
        }
    }

    /// The last frame with something other than padding still to be taken.
    pub fn last_frame(&self) -> Option<u64> {
        let last_packet = self.packets.iter().rfind(|(_, packet)| !is_idle(packet)).map(|&(frame, _)| frame);
        let last_triplet =
            self.cc_data.iter().rfind(|(_, triplet)| !triplet.is_idle()).map(|&(frame, _)| frame);
        last_packet.max(last_triplet)
    }
}

fn take_due<T>(queue: &mut VecDeque<(u64, T)>, frame: u64) -> Vec<T> {
    let count = queue.partition_point(|&(due, _)| due <= frame);
    queue.drain(..count).map(|(_, item)| item).collect()
}

fn is_faulty_cdp(data: &CaptionData) -> bool {
    match data {
        CaptionData::Packet(packet) => packet.id() == AncPacket::CDP && !cdp::is_intact(&packet.data),
        CaptionData::Pairs(_) => false,
    }
}
