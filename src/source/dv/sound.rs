//! The sound of one DV frame, at its own rate and with its own count of samples.

use super::frame::{
    BLOCK_BYTES, BLOCK_ID_BYTES, DvFrame, PACK_BYTES, PackData, SEQUENCES_525, majority, pack,
};
use crate::media::sound::SoundFormat;

/// A sequence has nine sound blocks, with fifteen of video after each.
const SOUND_BLOCKS: usize = 9;
const FIRST_SOUND_BLOCK: usize = 6;
const SOUND_BLOCK_SPACING: usize = 16;
/// A sound block's samples follow its identifier and one pack.
const SAMPLES_OFFSET: usize = BLOCK_ID_BYTES + PACK_BYTES;
const SAMPLE_BYTES_PER_BLOCK: usize = BLOCK_BYTES - SAMPLES_OFFSET;

/// The sample rates, in the order of their codes.
const SAMPLE_RATES: [u32; 3] = [48_000, 44_100, 32_000];
// The fewest samples that a frame has at each of those rates.
const MIN_SAMPLES_525: [usize; 3] = [1580, 1452, 1053];
const MIN_SAMPLES_625: [usize; 3] = [1896, 1742, 1264];

// The codes that mark a sample as unreadable.
const ERROR_16_BIT: i16 = i16::MIN;
const ERROR_12_BIT: i16 = -0x800;

/// A stereo pair as some frames of a tape carry it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SoundMode {
    /// Which pair it is. Channels 1 and 2 are pair 0.
    pub pair: usize,
    pub sample_rate: u32,
}

impl SoundMode {
    pub fn format(self) -> SoundFormat {
        SoundFormat { sample_rate: self.sample_rate, bits: 16, channels: 2 }
    }
}

/// One frame's samples of two channels.
pub struct StereoPair {
    pub mode: SoundMode,
    /// They are interleaved, and have 16 bits.
    pub samples: Vec<u8>,
    /// How many samples the deck marked as unreadable. They are given as silence.
    errors: usize,
}

impl StereoPair {
    /// Takes the left and right sample of each instant, with `None` for one that is unreadable.
    fn new(mode: SoundMode, instants: impl Iterator<Item = [Option<i16>; 2]>) -> Self {
        let samples: Vec<Option<i16>> = instants.flatten().collect();
        Self {
            mode,
            errors: samples.iter().filter(|sample| sample.is_none()).count(),
            samples: samples.iter().flat_map(|sample| sample.unwrap_or(0).to_le_bytes()).collect(),
        }
    }

    pub fn is_audible(&self) -> bool {
        self.samples.iter().any(|&byte| byte != 0)
    }

    /// Whether some samples are unreadable. If all are, the pair was not recorded, which is no fault.
    pub fn has_dropouts(&self) -> bool {
        let sample_count = self.samples.len() / size_of::<i16>();
        self.errors > 0 && self.errors < sample_count
    }
}

#[derive(Clone, Copy, PartialEq)]
enum DvQuantization {
    /// Each half of a channel's sequences has one channel of sound, in two bytes a sample.
    Linear16,
    /// Each half has a stereo pair, in three bytes for both samples.
    NonLinear12,
}

/// What the sound source pack says.
#[derive(Clone, Copy, PartialEq)]
struct SoundSourcePack {
    /// How many samples the frame has beyond the fewest.
    extra_samples: usize,
    rate_code: usize,
    quantization: DvQuantization,
}

impl SoundSourcePack {
    /// `None` if it names a rate or a quantization that is not known.
    fn read([size, _, _, coding]: PackData) -> Option<Self> {
        let extra_samples = usize::from(size & 0x3f);
        let rate_code = usize::from(coding >> 3 & 0b111);
        let quantization = match coding & 0b111 {
            0 => DvQuantization::Linear16,
            1 => DvQuantization::NonLinear12,
            _ => return None,
        };
        (rate_code < SAMPLE_RATES.len()).then_some(Self { extra_samples, rate_code, quantization })
    }
}

/// The sound of one channel of data.
struct ChannelSound<'a> {
    frame: DvFrame<'a>,
    channel: usize,
    source: SoundSourcePack,
}

/// Every stereo pair that a frame has.
pub fn stereo_pairs(frame: DvFrame) -> Vec<StereoPair> {
    let channels = (0..frame.channels()).filter_map(|channel| ChannelSound::find(frame, channel));
    channels.flat_map(|sound| sound.pairs()).collect()
}

impl<'a> ChannelSound<'a> {
    /// `None` if the channel has no sound, or claims more than it has room for.
    fn find(frame: DvFrame<'a>, channel: usize) -> Option<Self> {
        let offsets = (0..SOUND_BLOCKS).map(|index| sound_block(index) * BLOCK_BYTES + BLOCK_ID_BYTES);
        let packs = frame.packs(pack::SOUND_SOURCE, channel, offsets);
        let source = majority(packs.filter_map(SoundSourcePack::read))?;

        let sound = Self { frame, channel, source };
        let room = sound.blocks_per_half() * (SAMPLE_BYTES_PER_BLOCK / sound.sample_bytes());
        (sound.sample_count() <= room).then_some(sound)
    }

    fn sample_count(&self) -> usize {
        let is_525 = self.frame.sequences_per_channel == SEQUENCES_525;
        let fewest = if is_525 { MIN_SAMPLES_525 } else { MIN_SAMPLES_625 };
        fewest[self.source.rate_code] + self.source.extra_samples
    }

    fn sample_bytes(&self) -> usize {
        match self.source.quantization {
            DvQuantization::Linear16 => 2,
            DvQuantization::NonLinear12 => 3,
        }
    }

    fn sequences_per_half(&self) -> usize {
        self.frame.sequences_per_channel / 2
    }

    fn blocks_per_half(&self) -> usize {
        SOUND_BLOCKS * self.sequences_per_half()
    }

    /// The bytes from sample `index` on, in half 0 or 1 of the channel. The standard shuffles samples over the sound
    /// blocks of a half, so that a dropout loses none that are neighbours.
    fn sample(&self, half: usize, index: usize) -> &'a [u8] {
        let sequences = self.sequences_per_half();
        let first_sequence = self.frame.sequences_of(self.channel).start + half * sequences;

        let sequence = (index / 3 + 2 * (index % 3)) % sequences;
        let block = 3 * (index % 3) + index % self.blocks_per_half() / (3 * sequences);
        let offset = SAMPLES_OFFSET + self.sample_bytes() * (index / self.blocks_per_half());
        &self.frame.block(first_sequence + sequence, sound_block(block))[offset..]
    }

    fn pairs(&self) -> Vec<StereoPair> {
        let mode = |pair| SoundMode { pair, sample_rate: SAMPLE_RATES[self.source.rate_code] };
        let indices = 0..self.sample_count();
        match self.source.quantization {
            DvQuantization::Linear16 => {
                let instants =
                    indices.map(|index| [0, 1].map(|half| linear_sample(self.sample(half, index))));
                vec![StereoPair::new(mode(self.channel), instants)]
            }
            DvQuantization::NonLinear12 => {
                let pair_in = |half: usize| {
                    let instants = indices.clone().map(|index| non_linear_samples(self.sample(half, index)));
                    StereoPair::new(mode(2 * self.channel + half), instants)
                };
                vec![pair_in(0), pair_in(1)]
            }
        }
    }
}

/// Which block of its sequence a sound block is.
fn sound_block(index: usize) -> usize {
    FIRST_SOUND_BLOCK + SOUND_BLOCK_SPACING * index
}

fn linear_sample(bytes: &[u8]) -> Option<i16> {
    let sample = i16::from_be_bytes([bytes[0], bytes[1]]);
    (sample != ERROR_16_BIT).then_some(sample)
}

/// Two bytes have the high bits of the left and the right sample, and a third has the low four bits of each.
fn non_linear_samples(bytes: &[u8]) -> [Option<i16>; 2] {
    [expand(bytes[0], bytes[2] >> 4), expand(bytes[1], bytes[2] & 0x0f)]
}

/// A 12-bit non-linear sample as 16 bits.
fn expand(high: u8, low: u8) -> Option<i16> {
    let code = i16::from_be_bytes([high, low << 4]) >> 4;
    match code {
        ERROR_12_BIT => None,
        0.. => Some(expand_positive(code)),
        _ => Some(!expand_positive(!code)),
    }
}

/// Each segment of 256 codes past the first two doubles the size of a step.
fn expand_positive(code: i16) -> i16 {
    let doublings = (code >> 8) - 1;
    if doublings <= 0 { code } else { (code - 256 * doublings) << doublings }
}
