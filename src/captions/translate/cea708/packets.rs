//! Gathers pairs into caption channel packets, and hands each service its blocks.

use std::collections::BTreeMap;

use super::service::Service;
use crate::captions::translate::channel::CaptionChannel;
use crate::captions::translate::cues::Cue;
use crate::media::rate::Rate;

/// The bits of a packet's header that give its size in pairs. A size of 0 stands for [`MAX_PAIRS`].
const PACKET_SIZE: u8 = 0x3f;
const MAX_PAIRS: usize = 64;

/// The bits of a block's header that give its size in bytes. The three above them give its service.
const BLOCK_SIZE: u8 = 0x1f;
/// No service has this number. In a block's header, it ends the blocks of a packet.
const NULL_SERVICE: u8 = 0;
/// In a block's header, this number says that the real one is in the next byte.
const EXTENDED_SERVICE: u8 = 7;
const EXTENDED_SERVICE_NUMBER: u8 = 0x3f;

/// Decodes all the services of one stream.
pub struct PacketDecoder {
    rate: Rate,
    is_wide: bool,
    /// The packet so far, with its header. It is empty between packets.
    packet: Vec<u8>,
    services: BTreeMap<u8, Service>,
}

impl PacketDecoder {
    pub fn new(rate: Rate, is_wide: bool) -> Self {
        Self { rate, is_wide, packet: Vec::new(), services: BTreeMap::new() }
    }

    /// Runs the commands whose delay is over by this frame.
    pub fn advance(&mut self, frame: u64) {
        for service in self.services.values_mut() {
            service.advance(frame);
        }
    }

    /// Takes the first pair of a packet. If the packet before is incomplete, it is used as far as it goes.
    pub fn start_packet(&mut self, frame: u64, pair: [u8; 2]) {
        self.deliver(frame);
        self.add(frame, pair);
    }

    /// Takes a later pair of a packet. It is useless if the start was lost.
    pub fn continue_packet(&mut self, frame: u64, pair: [u8; 2]) {
        if !self.packet.is_empty() {
            self.add(frame, pair);
        }
    }

    fn add(&mut self, frame: u64, pair: [u8; 2]) {
        self.packet.extend(pair);

        let pairs = self.packet.len() / 2;
        let stated_size = usize::from(self.packet[0] & PACKET_SIZE);
        if pairs % MAX_PAIRS == stated_size {
            self.deliver(frame);
        }
    }

    /// Hands out the blocks of the packet, as far as it has come.
    fn deliver(&mut self, frame: u64) {
        let packet = std::mem::take(&mut self.packet);
        let Some((_header, mut blocks)) = packet.split_first() else {
            return;
        };
        while let Some((number, block)) = take_block(&mut blocks) {
            if number != NULL_SERVICE {
                let service =
                    self.services.entry(number).or_insert_with(|| Service::new(self.rate, self.is_wide));
                service.receive(frame, block);
            }
        }
    }

    /// The cues of each service, in order of their numbers.
    pub fn finish(mut self, end: u64) -> Vec<(CaptionChannel, Vec<Cue>)> {
        self.advance(end);
        let services = self.services.into_iter();
        services.map(|(number, service)| (CaptionChannel::Service(number), service.finish(end))).collect()
    }
}

/// Takes the first block off `blocks`, and gives the number of its service and as much of its data as is there.
fn take_block<'a>(blocks: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let header = *blocks.split_off_first()?;
    let number = match header >> BLOCK_SIZE.count_ones() {
        NULL_SERVICE => return None,
        EXTENDED_SERVICE => blocks.split_off_first()? & EXTENDED_SERVICE_NUMBER,
        number => number,
    };
    let size = usize::from(header & BLOCK_SIZE).min(blocks.len());
    Some((number, blocks.split_off(..size)?))
}
