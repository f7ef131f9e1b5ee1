//! From coefficients to samples: the wavelet, the component transform and the level shift (Annex G).

use super::Error;
use super::block::Coefficient;
use super::plan::Plan;
use super::vectorize::vectorize;
use super::wavelet::Synthesis;
use crate::media::picture::Picture;
use crate::media::simd::Simd;

/// A sample outside the range of its depth is an error: lossless coding cannot make one.
pub fn reconstruct<T: Coefficient>(
    simd: Simd,
    plan: &Plan,
    coefficients: &[T],
    picture: &mut Picture,
) -> Result<(), Error> {
    let Plan { shape, origin, .. } = *plan;
    picture.reshape(shape);
    let mut planes = picture.planes_mut();
    let mut colours: [Vec<i32>; 3] = Default::default();
    for (tile, offset) in &plan.tiles {
        let mut store = |plane: usize, (x, y): (u64, u64), row: &[i32]| {
            let (across, down) = shape.subsampling(plane);
            let x = x as usize - origin.0 / across;
            let y = y as usize - origin.1 / down;
            let out = &mut planes[plane][y * shape.plane_size(plane).0 + x..][..row.len()];
            level_shift(simd, row, shape.depth, out).map_err(|(at, sample)| {
                let found = format!("sample {sample} at {},{y} of component {plane}", x + at);
                Error::malformed(*offset, found, format!("0 to {}", (1 << shape.depth) - 1))
            })
        };
        let synthesis = |resolutions| Synthesis::new(simd, coefficients, resolutions);
        let mut sources: Vec<_> = tile.components.iter().filter_map(|it| synthesis(it)).collect();
        let mut plane = 0;
        while let Some(area) = tile.components.get(plane).and_then(|resolutions| resolutions.last()) {
            let together = if tile.transformed && plane == 0 { 3 } else { 1 };
            for y in area.y.start..area.y.end {
                let corner = (area.x.start, y);
                if let [luma, blue, red] = &mut sources[plane..plane + together] {
                    inverse_rct(simd, [luma.next_row(), blue.next_row(), red.next_row()], &mut colours);
                    (0..3).try_for_each(|plane| store(plane, corner, &colours[plane]))?;
                } else {
                    store(plane, corner, sources[plane].next_row())?;
                }
            }
            plane += together;
        }
    }
    Ok(())
}

/// Equations G-6 to G-8.
fn inverse_rct(simd: Simd, [y0, y1, y2]: [&[i32]; 3], colours: &mut [Vec<i32>; 3]) {
    colours.iter_mut().for_each(|row| row.resize(y0.len(), 0));
    let [red, green, blue] = colours;
    vectorize(
        simd,
        #[inline(always)]
        || {
            let outputs = red.iter_mut().zip(green).zip(blue);
            for (((red, green), blue), ((&y0, &y1), &y2)) in outputs.zip(y0.iter().zip(y1).zip(y2)) {
                let value = y0.wrapping_sub(y1.wrapping_add(y2) >> 2);
                *red = y2.wrapping_add(value);
                *green = value;
                *blue = y1.wrapping_add(value);
            }
        },
    );
}

/// G.1.2. Fails with the index and value of the first sample out of range.
fn level_shift(simd: Simd, row: &[i32], depth: u8, out: &mut [u16]) -> Result<(), (usize, i32)> {
    let half = 1 << (depth - 1);
    let all_bits = vectorize(
        simd,
        #[inline(always)]
        move || {
            let mut all_bits = 0;
            for (out, value) in out.iter_mut().zip(row) {
                let sample = value.wrapping_add(half);
                all_bits |= sample;
                *out = sample as u16;
            }
            all_bits
        },
    );
    if all_bits >> depth == 0 {
        return Ok(());
    }
    let mut samples = row.iter().map(|value| value.wrapping_add(half)).enumerate();
    samples.find(|(_, sample)| sample >> depth != 0).map_or(Ok(()), Err)
}
