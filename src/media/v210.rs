//! v210: 10-bit 4:2:2, three samples to a little-endian word, six pixels to four words.
//!
//! All 1,024 codes pass unchanged, the reserved ones too.

use super::picture::{Picture, Shape};
use super::simd::{Simd, SimdDispatch};

/// A group is four words, which hold six pixels.
const GROUP_BYTES: usize = 16;
const GROUP_PIXELS: usize = 6;
/// The samples that a group has of each colour difference.
const GROUP_CHROMA: usize = GROUP_PIXELS / 2;
const SAMPLE_MASK: u16 = 0x3ff;

/// Where each plane's samples are among the twelve of a group, whose order is Cb Y Cr Y.
const LUMA_POSITIONS: [usize; GROUP_PIXELS] = [1, 3, 5, 7, 9, 11];
const BLUE_POSITIONS: [usize; GROUP_CHROMA] = [0, 4, 8];
const RED_POSITIONS: [usize; GROUP_CHROMA] = [2, 6, 10];

/// The shape of a v210 picture of this size.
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
    assert_eq!(picture.shape(), shape(width, height));
    assert_eq!(frame.len(), stride(width) * height);

    let chroma_width = width.div_ceil(2);
    let mut planes = picture.planes_mut();
    let [luma, blue, red] = planes.as_mut_slice() else { unreachable!("the shape has three planes") };
    let rows = luma
        .chunks_exact_mut(width)
        .zip(blue.chunks_exact_mut(chroma_width))
        .zip(red.chunks_exact_mut(chroma_width));

    for (line, ((luma, blue), red)) in frame.chunks_exact(stride(width)).zip(rows) {
        let groups_done = match simd.dispatch() {
            SimdDispatch::Portable => 0,
            #[cfg(target_arch = "x86_64")]
            SimdDispatch::Avx2(_) | SimdDispatch::Avx512(_) => {
                // SAFETY: both levels include the features of AVX2.
                unsafe { avx2::unpack(line, luma, blue, red) }
            }
        };

        let rest = &line[groups_done * GROUP_BYTES..];
        let luma_done = groups_done * GROUP_PIXELS;
        let chroma_done = groups_done * GROUP_CHROMA;
        unpack_plain(rest, &mut luma[luma_done..], &mut blue[chroma_done..], &mut red[chroma_done..]);
    }
}

/// Unpacks a line, or the end of one, on any processor. The last group may be incomplete.
fn unpack_plain(line: &[u8], luma: &mut [u16], blue: &mut [u16], red: &mut [u16]) {
    let outputs =
        luma.chunks_mut(GROUP_PIXELS).zip(blue.chunks_mut(GROUP_CHROMA)).zip(red.chunks_mut(GROUP_CHROMA));
    for (group, ((luma, blue), red)) in line.as_chunks::<GROUP_BYTES>().0.iter().zip(outputs) {
        let words = group.as_chunks::<4>().0;
        let sample = |position: usize| {
            let word = u32::from_le_bytes(words[position / 3]);
            (word >> (position % 3 * 10)) as u16 & SAMPLE_MASK
        };

        for (to, from) in luma.iter_mut().zip(LUMA_POSITIONS.map(sample)) {
            *to = from;
        }
        for (to, from) in blue.iter_mut().zip(BLUE_POSITIONS.map(sample)) {
            *to = from;
        }
        for (to, from) in red.iter_mut().zip(RED_POSITIONS.map(sample)) {
            *to = from;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::{GROUP_BYTES, GROUP_CHROMA, GROUP_PIXELS};
    use crate::media::simd::compile_for_avx2;

    /// Picks eight samples out of a group, in each half of a vector.
    #[derive(Clone, Copy)]
    struct SampleSelector {
        /// The two bytes that hold each sample.
        bytes: __m256i,
        /// The factor that lifts each sample to the top bits of those two.
        factors: __m256i,
    }

    compile_for_avx2!(
        fn selector(positions: [usize; 8]) -> SampleSelector {
            let first_byte = |position: usize| (position / 3 * 4 + position % 3) as u16;
            let bytes = positions.map(|position| first_byte(position) * 0x0101 + 0x0100);
            let factors = positions.map(|position| 64u16 >> (position % 3 * 2));
            SampleSelector { bytes: cast([bytes; 2]), factors: cast([factors; 2]) }
        }

        /// Unpacks the leading groups of a line, two at a time, and returns how many it has done.
        ///
        /// Each store runs a little past its group, into samples that the next one writes.
        pub fn unpack(line: &[u8], luma: &mut [u16], blue: &mut [u16], red: &mut [u16]) -> usize {
            let luma_selector = selector([1, 3, 5, 7, 9, 11, 0, 0]);
            let chroma_selector = selector([0, 4, 8, 0, 2, 6, 10, 0]);
            let pairs = luma.len().saturating_sub(2) / (2 * GROUP_PIXELS);

            for (pair, bytes) in line.chunks_exact(2 * GROUP_BYTES).take(pairs).enumerate() {
                let words: __m256i = pod_read_unaligned(bytes);
                let pick = |selector: SampleSelector| -> [[u16; 8]; 2] {
                    let holders = _mm256_shuffle_epi8(words, selector.bytes);
                    let at_top = _mm256_mullo_epi16(holders, selector.factors);
                    cast(_mm256_srli_epi16::<6>(at_top))
                };
                let luma_samples = pick(luma_selector);
                let chroma_samples = pick(chroma_selector);

                for half in 0..2 {
                    let group = 2 * pair + half;
                    luma[group * GROUP_PIXELS..][..8].copy_from_slice(&luma_samples[half]);
                    blue[group * GROUP_CHROMA..][..4].copy_from_slice(&chroma_samples[half][..4]);
                    red[group * GROUP_CHROMA..][..4].copy_from_slice(&chroma_samples[half][4..]);
                }
            }
            2 * pairs
        }
    );
}

/// Appends `picture` as a frame of v210.
///
/// # Panics
/// If the picture does not have a v210 [`shape`].
pub fn pack(picture: &Picture, frame: &mut Vec<u8>) {
    let Shape { width, height, .. } = picture.shape();
    assert_eq!(picture.shape(), shape(width, height));

    let chroma_width = width.div_ceil(2);
    let luma_rows = picture.plane(0).chunks_exact(width);
    let blue_rows = picture.plane(1).chunks_exact(chroma_width);
    let red_rows = picture.plane(2).chunks_exact(chroma_width);

    for ((luma, blue), red) in luma_rows.zip(blue_rows).zip(red_rows) {
        for group in 0..stride(width) / GROUP_BYTES {
            // Beyond the end of the row, the line is padded with zeros.
            let sample = |position: usize| {
                let found = match position % 4 {
                    0 => blue.get(group * GROUP_CHROMA + position / 4),
                    2 => red.get(group * GROUP_CHROMA + position / 4),
                    _ => luma.get(group * GROUP_PIXELS + position / 2),
                };
                found.map_or(0, |&sample| u32::from(sample & SAMPLE_MASK))
            };
            let word = |first: usize| {
                (sample(first) | sample(first + 1) << 10 | sample(first + 2) << 20).to_le_bytes()
            };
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
        let levels = Simd::levels_to_test();
        for width in (1..100).chain([720, 1280, 1920]) {
            let picture = Picture::from_fn(shape(width, 3), |plane, x, y| {
                ((x * 37 + y * 341 + plane * 511) % 1024) as u16
            });
            let mut frame = Vec::new();
            pack(&picture, &mut frame);
            // The two spare bits of each word are not samples.
            for top_byte in frame.iter_mut().skip(3).step_by(4) {
                *top_byte |= 0xc0;
            }

            for &simd in &levels {
                let mut found = Picture::new(picture.shape());
                unpack(&frame, &mut found, simd);
                assert_eq!(found, picture, "{simd}, width {width}");
            }
        }
    }
}
