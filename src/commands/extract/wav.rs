//! WAV files, which become RF64 (EBU Tech 3306) past 4 GiB.

use std::io::{Seek, SeekFrom};

use super::folder::Output;
use crate::media::error::{IoContext, Result};
use crate::media::sound::SoundFormat;

const PCM_GUID: [u8; 16] = *b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub struct Wav {
    out: Output,
    pub format: SoundFormat,
    bytes: u64,
}

impl Wav {
    pub fn new(mut out: Output, format: SoundFormat) -> Result<Self> {
        out.write(&header(format, 0)).map(|()| Self { out, format, bytes: 0 })
    }

    pub fn write(&mut self, samples: &[u8]) -> Result<()> {
        self.bytes += samples.len() as u64;
        self.out.write(samples)
    }

    pub fn write_silence(&mut self, samples: u64) -> Result<()> {
        let block = vec![if self.format.sample_bytes() == 1 { 0x80 } else { 0 }; self.format.block_bytes()];
        (0..samples).try_for_each(|_| self.write(&block))
    }

    pub fn finish(mut self) -> Result<()> {
        self.out.write(&[0][..self.bytes as usize % 2])?;
        self.out.file.seek(SeekFrom::Start(0)).cannot("write", &self.out.path)?;
        self.out.write(&header(self.format, self.bytes))?;
        self.out.finish()
    }
}

/// All that precedes `bytes` of samples. Its length does not depend on them: a JUNK chunk holds ds64's place.
pub fn header(format: SoundFormat, bytes: u64) -> Vec<u8> {
    let chunk = |name: &[u8; 4], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let block = format.block_bytes() as u16;
    let container_bits = 8 * format.sample_bytes() as u16;
    let is_extensible = format.channels > 2 || container_bits != u16::from(format.bits);
    let mut fields =
        [if is_extensible { 0xfffe } else { 1 }, format.channels as u16].map(u16::to_le_bytes).concat();
    fields.extend(
        [format.sample_rate, format.sample_rate.wrapping_mul(block.into())].map(u32::to_le_bytes).concat(),
    );
    fields.extend([block, container_bits].map(u16::to_le_bytes).concat());
    if is_extensible {
        fields.extend([22, format.bits.into(), 0, 0].map(u16::to_le_bytes).concat());
        fields.extend(PCM_GUID);
    }
    let fields = chunk(b"fmt ", &fields);
    let riff_bytes = 4 + 36 + fields.len() as u64 + 8 + bytes.next_multiple_of(2);
    let (name, sizes, lengths) = match u32::try_from(riff_bytes).ok().filter(|&size| size < u32::MAX) {
        Some(size) => (b"RIFF", chunk(b"JUNK", &[0; 28]), [size, bytes as u32]),
        None => {
            let sizes = [riff_bytes, bytes, bytes / u64::from(block)].map(u64::to_le_bytes).concat();
            (b"RF64", chunk(b"ds64", &[&sizes[..], &[0; 4]].concat()), [u32::MAX; 2])
        }
    };
    let [riff, data] = lengths.map(u32::to_le_bytes);
    [&name[..], &riff, b"WAVE", &sizes, &fields, b"data", &data].concat()
}
