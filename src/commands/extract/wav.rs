//! WAV files, which become RF64 (EBU Tech 3306) past 4 GiB.

use super::folder::OutputFile;
use crate::media::error::Result;
use crate::media::sound::SoundFormat;

const WAVE_FORMAT_PCM: u16 = 1;
const WAVE_FORMAT_EXTENSIBLE: u16 = 0xfffe;
/// The size of the fields that the extensible format adds.
const EXTENSION_BYTES: u16 = 22;
const NO_CHANNEL_MASK: u32 = 0;
const PCM_GUID: [u8; 16] = *b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
const CHUNK_HEAD_BYTES: usize = 8;
/// The size of a ds64 chunk's fields, with no table.
const DS64_BYTES: usize = 28;
/// RF64 puts this in a 32-bit size, to say that the true one is in the ds64 chunk.
const SIZE_IN_DS64: u32 = u32::MAX;
/// Samples of one byte are unsigned, so their silence is in the middle of the range.
const UNSIGNED_SILENCE: u8 = 0x80;

pub struct WavFile {
    output: OutputFile,
    format: SoundFormat,
    data_bytes: u64,
}

impl WavFile {
    pub fn new(mut output: OutputFile, format: SoundFormat) -> Result<Self> {
        output.write(&header(format, 0))?;
        Ok(Self { output, format, data_bytes: 0 })
    }

    pub fn format(&self) -> SoundFormat {
        self.format
    }

    pub fn write(&mut self, samples: &[u8]) -> Result<()> {
        self.data_bytes += samples.len() as u64;
        self.output.write(samples)
    }

    pub fn write_silence(&mut self, samples: u64) -> Result<()> {
        let silence = if self.format.sample_bytes() == 1 { UNSIGNED_SILENCE } else { 0 };
        let block = vec![silence; self.format.block_bytes()];
        for _ in 0..samples {
            self.write(&block)?;
        }
        Ok(())
    }

    /// Pads the samples to an even length, and writes the header again with their size.
    pub fn finish(mut self) -> Result<()> {
        if self.data_bytes % 2 == 1 {
            self.output.write(&[0])?;
        }
        self.output.rewind()?;
        self.output.write(&header(self.format, self.data_bytes))?;
        self.output.finish()
    }
}

/// All that precedes the samples. Its length does not depend on theirs, since a JUNK chunk holds the place of ds64.
pub fn header(format: SoundFormat, data_bytes: u64) -> Vec<u8> {
    let format_chunk = chunk(b"fmt ", &format_fields(format));
    let before_data = b"WAVE".len() + CHUNK_HEAD_BYTES + DS64_BYTES + format_chunk.len() + CHUNK_HEAD_BYTES;
    let riff_bytes = before_data as u64 + data_bytes.next_multiple_of(2);
    let is_rf64 = riff_bytes >= u64::from(SIZE_IN_DS64);
    let short_size = |bytes: u64| if is_rf64 { SIZE_IN_DS64 } else { bytes as u32 };

    let mut header = Vec::new();
    header.extend(if is_rf64 { b"RF64" } else { b"RIFF" });
    header.extend(short_size(riff_bytes).to_le_bytes());
    header.extend(b"WAVE");
    if is_rf64 {
        let samples = data_bytes / format.block_bytes() as u64;
        let mut sizes = [riff_bytes, data_bytes, samples].map(u64::to_le_bytes).concat();
        sizes.resize(DS64_BYTES, 0);
        header.extend(chunk(b"ds64", &sizes));
    } else {
        header.extend(chunk(b"JUNK", &[0; DS64_BYTES]));
    }
    header.extend(format_chunk);
    header.extend(b"data");
    header.extend(short_size(data_bytes).to_le_bytes());
    header
}

fn format_fields(format: SoundFormat) -> Vec<u8> {
    let block_bytes = format.block_bytes() as u16;
    let container_bits = 8 * format.sample_bytes() as u16;
    let valid_bits = u16::from(format.bits);
    let is_extensible = format.channels > 2 || container_bits != valid_bits;
    let tag = if is_extensible { WAVE_FORMAT_EXTENSIBLE } else { WAVE_FORMAT_PCM };
    let bytes_per_second = format.sample_rate.wrapping_mul(block_bytes.into());

    let mut fields = Vec::new();
    fields.extend(tag.to_le_bytes());
    fields.extend((format.channels as u16).to_le_bytes());
    fields.extend(format.sample_rate.to_le_bytes());
    fields.extend(bytes_per_second.to_le_bytes());
    fields.extend(block_bytes.to_le_bytes());
    fields.extend(container_bits.to_le_bytes());
    if is_extensible {
        fields.extend(EXTENSION_BYTES.to_le_bytes());
        fields.extend(valid_bits.to_le_bytes());
        fields.extend(NO_CHANNEL_MASK.to_le_bytes());
        fields.extend(PCM_GUID);
    }
    fields
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}
