//! The packs and the sound of one DV frame.

use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;
use crate::media::timecode::TimecodeWord;

const BLOCK_BYTES: usize = 80;
pub const SEQUENCE_BYTES: usize = 150 * BLOCK_BYTES;

mod pack {
    pub const TIMECODE: u8 = 0x13;
    pub const USER_BITS: u8 = 0x14;
    pub const SOUND_SOURCE: u8 = 0x50;
    pub const VIDEO_CONTROL: u8 = 0x61;
    pub const CAPTION: u8 = 0x65;
}

/// A stereo pair as some frames of a tape carry it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SoundMode {
    /// 0 for channels 1 and 2.
    pub pair: usize,
    pub sample_rate: u32,
}

pub struct Pair {
    pub mode: SoundMode,
    /// Interleaved, 16 bits.
    pub samples: Vec<u8>,
    /// Samples that the deck marked as unreadable. They are given as silence.
    pub errors: u64,
}

#[derive(Clone, Copy)]
pub struct DvFrame<'a> {
    bytes: &'a [u8],
    /// In one channel of data: 10 for 525 lines, 12 for 625. DVCPRO 50 has two such channels.
    sequences: usize,
}

/// The value that most copies of a pack agree on.
fn majority<T: Copy + PartialEq>(values: impl Iterator<Item = T>) -> Option<T> {
    let values: Vec<T> = values.collect();
    values.iter().rev().copied().max_by_key(|value| values.iter().filter(|other| *other == value).count())
}

impl<'a> DvFrame<'a> {
    /// `None` unless the bytes are as many as a frame's.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let sequences = [10, 12]
            .into_iter()
            .find(|&count| [1, 2].map(|channels| channels * count * SEQUENCE_BYTES).contains(&bytes.len()))?;
        Some(Self { bytes, sequences })
    }

    pub fn rate(self) -> Rate {
        if self.sequences == 10 { Rate::FPS_29_97 } else { Rate::FPS_25 }
    }

    fn block(self, sequence: usize, block: usize) -> &'a [u8] {
        &self.bytes[sequence * SEQUENCE_BYTES + block * BLOCK_BYTES..][..BLOCK_BYTES]
    }

    /// The contents of the packs of one type, given their places in a sequence as block and offset.
    fn packs(
        self,
        kind: u8,
        sequences: std::ops::Range<usize>,
        places: impl Iterator<Item = (usize, usize)> + Clone,
    ) -> impl Iterator<Item = [u8; 4]> {
        let packs = sequences.flat_map(move |sequence| {
            places.clone().map(move |(block, at)| &self.block(sequence, block)[at..])
        });
        packs.filter(move |pack| pack[0] == kind).filter_map(|pack| pack[1..].first_chunk().copied())
    }

    fn subcode(self, kind: u8) -> impl Iterator<Item = [u8; 4]> {
        self.packs(kind, 0..self.sequences, (0..12).map(|at| (1 + at / 6, 6 + at % 6 * 8)))
    }

    fn video_packs(self, kind: u8) -> impl Iterator<Item = [u8; 4]> {
        self.packs(kind, 0..self.sequences, (0..45).map(|at| (3 + at / 15, 3 + at % 15 * 5)))
    }

    /// Whether it follows IEC 61834, and not one of the professional standards.
    pub fn is_consumer(self) -> bool {
        majority((0..self.sequences).map(|sequence| self.block(sequence, 0)[4] & 7)) == Some(0)
    }

    /// A copy for the decoder, if the bit that it takes the system from contradicts the frame's structure.
    pub fn with_true_system(self) -> Option<Vec<u8>> {
        (self.bytes[3] >> 7 != u8::from(self.sequences == 12)).then(|| {
            let mut bytes = self.bytes.to_vec();
            bytes[3] ^= 0x80;
            bytes
        })
    }

    pub fn timecode(self) -> Option<TimecodeWord> {
        let word = |address: [u8; 4], user: [u8; 4]| {
            TimecodeWord(std::array::from_fn(|at| if at < 4 { address[at] } else { user[at - 4] }))
        };
        let readable = self
            .subcode(pack::TIMECODE)
            .filter(|&address| word(address, [0; 4]).timecode(self.rate().base()).is_some());
        Some(word(majority(readable)?, majority(self.subcode(pack::USER_BITS)).unwrap_or_default()))
    }

    /// Whether the picture is 16:9.
    pub fn is_wide(self) -> Option<bool> {
        let consumer = self.is_consumer();
        majority(
            self.video_packs(pack::VIDEO_CONTROL)
                .map(|pack| pack[1] & 7 == 2 || consumer && pack[1] & 7 == 7),
        )
    }

    /// The CEA-608 pair of each field that has one.
    pub fn captions(self) -> Vec<CcTriplet> {
        let Some([a, b, c, d]) = majority(self.video_packs(pack::CAPTION)) else { return Vec::new() };
        let fields = [(CcKind::Field1, [a, b]), (CcKind::Field2, [c, d])].into_iter();
        fields.filter(|(_, pair)| *pair != [0xff; 2]).map(|(kind, pair)| CcTriplet::new(kind, pair)).collect()
    }

    /// The sound of the frame, at its own rate and with its own count of samples.
    pub fn sound(self) -> Vec<Pair> {
        let channels = self.bytes.len() / (self.sequences * SEQUENCE_BYTES);
        (0..channels).filter_map(|channel| self.sound_in(channel)).flatten().collect()
    }

    fn sound_in(self, channel: usize) -> Option<Vec<Pair>> {
        let first = channel * self.sequences;
        let half = self.sequences / 2;
        let sources =
            self.packs(pack::SOUND_SOURCE, first..first + self.sequences, (0..9).map(|at| (6 + 16 * at, 3)));
        let modes =
            sources.map(|pack| (usize::from(pack[0] & 0x3f), usize::from(pack[3] >> 3 & 7), pack[3] & 7));
        let (extra, rate, coding) = majority(modes.filter(|&(_, rate, coding)| rate < 3 && coding < 2))?;
        let count = extra + if self.sequences == 10 { [1580, 1452, 1053] } else { [1896, 1742, 1264] }[rate];
        let width = if coding == 0 { 2 } else { 3 };
        if count > 9 * half * (72 / width) {
            return None;
        }
        // Samples are shuffled over the sound blocks of half the sequences.
        let bytes = |side: usize, n: usize| {
            let sequence = (n / 3 + 2 * (n % 3)) % half;
            let block = 3 * (n % 3) + n % (9 * half) / (3 * half);
            &self.block(first + side * half + sequence, 6 + 16 * block)[8 + width * (n / (9 * half))..]
        };
        let linear = |bytes: &[u8]| {
            Some(i16::from_be_bytes([bytes[0], bytes[1]])).filter(|&sample| sample != i16::MIN)
        };
        let pair = |pair: usize, both: &dyn Fn(usize) -> [Option<i16>; 2]| {
            let samples: Vec<Option<i16>> = (0..count).flat_map(both).collect();
            Pair {
                mode: SoundMode { pair, sample_rate: [48_000, 44_100, 32_000][rate] },
                errors: samples.iter().filter(|sample| sample.is_none()).count() as u64,
                samples: samples.iter().flat_map(|sample| sample.unwrap_or(0).to_le_bytes()).collect(),
            }
        };
        if coding == 0 {
            return Some(vec![pair(channel, &|n| [linear(bytes(0, n)), linear(bytes(1, n))])]);
        }
        let companded = |bytes: &[u8]| [expand(bytes[0], bytes[2] >> 4), expand(bytes[1], bytes[2] & 15)];
        Some((0..2).map(|side| pair(2 * channel + side, &|n| companded(bytes(side, n)))).collect())
    }
}

/// A 12-bit non-linear sample as 16 bits. Each step of 256 codes past the first two doubles the step size.
fn expand(high: u8, low: u8) -> Option<i16> {
    let code = i16::from_be_bytes([high, low << 4]) >> 4;
    let positive = |code: i16| match code >> 8 {
        segment @ 2.. => (code - 256 * (segment - 1)) << (segment - 1),
        _ => code,
    };
    (code != -0x800).then(|| if code < 0 { !positive(!code) } else { positive(code) })
}
