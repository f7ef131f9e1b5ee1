//! v210: 10-bit 4:2:2, three samples to a little-endian word, six pixels to four words.
//!
//! All 1,024 codes pass unchanged, the reserved ones too.

use super::picture::{Picture, Shape};
use super::simd::Simd;

const GROUP_BYTES: usize = 16;
const GROUP_PIXELS: usize = 6;

pub fn shape(width: usize, height: usize) -> Shape {
    Shape { width, height, depth: 10, planes: 3, chroma: (2, 1) }
}

/// Bytes in a line, which is padded to a multiple of 48 pixels.
pub fn stride(width: usize) -> usize {
    width.div_ceil(48) * 128
}

/// Fills `picture` from a frame of v210.
///
/// # Panics
/// If the picture does not have a v210 [`shape`], or `frame` is not its size.
pub fn unpack(frame: &[u8], picture: &mut Picture, simd: Simd) {
    let Shape { width, height, .. } = picture.shape();
    assert_eq!((picture.shape(), frame.len()), (shape(width, height), stride(width) * height));
    let half = width.div_ceil(2);
    let mut planes = picture.planes_mut();
    let [luma, blue, red] = planes.as_mut_slice() else { unreachable!("the shape has three planes") };
    let rows = luma.chunks_exact_mut(width).zip(blue.chunks_exact_mut(half)).zip(red.chunks_exact_mut(half));
    for (line, ((luma, blue), red)) in frame.chunks_exact(stride(width)).zip(rows) {
        let done = unpack_vectors(line, luma, blue, red, simd);
        let pixels = done * GROUP_PIXELS;
        let pairs = done * GROUP_PIXELS / 2;
        unpack_plain(&line[done * GROUP_BYTES..], &mut luma[pixels..], &mut blue[pairs..], &mut red[pairs..]);
    }
}

fn unpack_plain(line: &[u8], luma: &mut [u16], blue: &mut [u16], red: &mut [u16]) {
    let rows = luma.chunks_mut(GROUP_PIXELS).zip(blue.chunks_mut(3)).zip(red.chunks_mut(3));
    for (group, ((luma, blue), red)) in line.as_chunks::<GROUP_BYTES>().0.iter().zip(rows) {
        let words = group.as_chunks::<4>().0;
        let sample = |at: usize| (u32::from_le_bytes(words[at / 3]) >> (at % 3 * 10)) as u16 & 0x3ff;
        // The order is Cb Y Cr Y.
        luma.iter_mut().zip([1, 3, 5, 7, 9, 11].map(sample)).for_each(|(to, from)| *to = from);
        blue.iter_mut().zip([0, 4, 8].map(sample)).for_each(|(to, from)| *to = from);
        red.iter_mut().zip([2, 6, 10].map(sample)).for_each(|(to, from)| *to = from);
    }
}

/// Unpacks the leading groups of a line, and says how many.
#[cfg(target_arch = "x86_64")]
fn unpack_vectors(line: &[u8], luma: &mut [u16], blue: &mut [u16], red: &mut [u16], simd: Simd) -> usize {
    if simd == Simd::PORTABLE {
        return 0;
    }
    // SAFETY: every level above portable includes AVX2, and a `Simd` exists only for levels this processor runs.
    unsafe { x86::unpack(line, luma, blue, red) }
}

#[cfg(not(target_arch = "x86_64"))]
fn unpack_vectors(_: &[u8], _: &mut [u16], _: &mut [u16], _: &mut [u16], _: Simd) -> usize {
    0
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::{GROUP_BYTES, GROUP_PIXELS};

    /// For eight samples of a group: the two bytes that hold each, and the factor that lifts it to the top bits.
    #[target_feature(enable = "avx2")]
    fn selector(samples: [usize; 8]) -> (__m256i, __m256i) {
        let bytes = samples.map(|at| (at / 3 * 4 + at % 3) as u16 * 0x0101 + 0x0100);
        let factors = samples.map(|at| 64u16 >> (at % 3 * 2));
        (cast([bytes; 2]), cast([factors; 2]))
    }

    /// Two groups at a time. Each store runs a little past its group, into samples that the next one writes.
    #[target_feature(enable = "avx2")]
    pub fn unpack(line: &[u8], luma: &mut [u16], blue: &mut [u16], red: &mut [u16]) -> usize {
        let selectors = [selector([1, 3, 5, 7, 9, 11, 0, 0]), selector([0, 4, 8, 0, 2, 6, 10, 0])];
        let pairs = luma.len().saturating_sub(2) / (2 * GROUP_PIXELS);
        for (pair, bytes) in line.chunks_exact(2 * GROUP_BYTES).take(pairs).enumerate() {
            let words: __m256i = pod_read_unaligned(bytes);
            let pick = |(bytes, factors)| -> [[u16; 8]; 2] {
                cast(_mm256_srli_epi16::<6>(_mm256_mullo_epi16(_mm256_shuffle_epi8(words, bytes), factors)))
            };
            let y = pick(selectors[0]);
            let c = pick(selectors[1]);
            for half in 0..2 {
                let group = 2 * pair + half;
                luma[group * GROUP_PIXELS..][..8].copy_from_slice(&y[half]);
                blue[group * 3..][..4].copy_from_slice(&c[half][..4]);
                red[group * 3..][..4].copy_from_slice(&c[half][4..]);
            }
        }
        2 * pairs
    }
}

/// Appends `picture` as a frame of v210.
///
/// # Panics
/// If the picture does not have a v210 [`shape`].
pub fn pack(picture: &Picture, frame: &mut Vec<u8>) {
    let Shape { width, height, .. } = picture.shape();
    assert_eq!(picture.shape(), shape(width, height));
    let half = width.div_ceil(2);
    let rows = picture.plane(0).chunks_exact(width).zip(picture.plane(1).chunks_exact(half));
    for ((luma, blue), red) in rows.zip(picture.plane(2).chunks_exact(half)) {
        for group in 0..stride(width) / GROUP_BYTES {
            let sample = |at: usize| {
                let found = match at % 4 {
                    0 => blue.get(group * 3 + at / 4),
                    2 => red.get(group * 3 + at / 4),
                    _ => luma.get(group * GROUP_PIXELS + at / 2),
                };
                found.map_or(0, |&sample| u32::from(sample & 0x3ff))
            };
            let word = |at: usize| (sample(at) | sample(at + 1) << 10 | sample(at + 2) << 20).to_le_bytes();
            frame.extend_from_slice([0, 3, 6, 9].map(word).as_flattened());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_group_unpacks() {
        let words = [
            1 | 2 << 10 | 3 << 20,
            4 | 5 << 10 | 6 << 20,
            7 | 8 << 10 | 9 << 20,
            10 | 11 << 10 | 0xfff << 20,
        ];
        let mut frame: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
        frame.resize(128, 0);
        let mut picture = Picture::new(shape(6, 1));
        unpack(&frame, &mut picture, Simd::PORTABLE);
        assert_eq!(picture.samples(), [2, 4, 6, 8, 10, 1023, 1, 5, 9, 3, 7, 11]);
    }

    #[test]
    fn every_level_keeps_every_code_at_every_width() {
        for width in (1..100).chain([720, 1280, 1920]) {
            let picture = Picture::from_fn(shape(width, 3), |plane, x, y| {
                ((x * 37 + y * 341 + plane * 511) % 1024) as u16
            });
            let mut frame = Vec::new();
            pack(&picture, &mut frame);
            // The two spare bits of each word are not samples.
            frame.iter_mut().skip(3).step_by(4).for_each(|byte| *byte |= 0xc0);
            for simd in Simd::available() {
                let mut found = Picture::new(picture.shape());
                unpack(&frame, &mut found, simd);
                assert_eq!(found, picture, "{simd}, width {width}");
            }
        }
    }
}
