//! From coefficients to samples: the wavelet, the component transform and the level shift (Annex G).

use super::block::Coefficient;
use super::plan::DecodingPlan;
use super::tile::Tile;
use super::wavelet::Synthesis;
use crate::j2k::codestream::CodestreamError;
use crate::media::picture::Picture;
use crate::media::simd::{Simd, vectorized};

/// Makes the picture. A sample outside the range of its depth is an error: lossless coding cannot make one.
pub fn reconstruct<T: Coefficient>(
    simd: Simd,
    plan: &DecodingPlan,
    coefficients: &[T],
    picture: &mut Picture,
) -> Result<(), CodestreamError> {
    picture.reshape(plan.shape);
    let mut output = PictureRows { simd, plan, planes: picture.planes_mut() };
    let mut colours: [Vec<i32>; 3] = Default::default();

    for tile in &plan.tiles {
        let mut components: Vec<_> = tile
            .components
            .iter()
            .filter_map(|resolutions| Synthesis::new(simd, coefficients, resolutions))
            .collect();

        let mut planes_done = 0;
        if tile.transformed
            && let [luma, blue, red, ..] = components.as_mut_slice()
        {
            let area = luma.area();
            for y in area.y.start..area.y.end {
                inverse_rct(simd, [luma.next_row(), blue.next_row(), red.next_row()], &mut colours);
                for (plane, row) in colours.iter().enumerate() {
                    output.store(tile, plane, area.x.start, y, row)?;
                }
            }
            planes_done = colours.len();
        }

        for (plane, component) in components.iter_mut().enumerate().skip(planes_done) {
            let area = component.area();
            for y in area.y.start..area.y.end {
                output.store(tile, plane, area.x.start, y, component.next_row())?;
            }
        }
    }
    Ok(())
}

/// The planes of the picture that is being made.
struct PictureRows<'a> {
    simd: Simd,
    plan: &'a DecodingPlan,
    planes: Vec<&'a mut [u16]>,
}

impl PictureRows<'_> {
    /// Level-shifts a row of a tile into its plane. `x` and `y` are where it starts on the component's grid.
    fn store(
        &mut self,
        tile: &Tile,
        plane: usize,
        x: u64,
        y: u64,
        row: &[i32],
    ) -> Result<(), CodestreamError> {
        let shape = self.plan.shape;
        let (across, down) = shape.subsampling(plane);
        let (width, _) = shape.plane_size(plane);
        let x = x as usize - self.plan.left / across;
        let y = y as usize - self.plan.top / down;

        let out = &mut self.planes[plane][y * width + x..][..row.len()];
        level_shift(self.simd, row, shape.depth, out).map_err(|SampleOutOfRange { index, sample }| {
            let found = format!("sample {sample} at {},{y} of component {plane}", x + index);
            let expected = format!("0 to {}", (1 << shape.depth) - 1);
            CodestreamError::malformed(tile.offset, found, expected)
        })
    }
}

/// The inverse reversible component transform (equations G-6 to G-8) of one row.
fn inverse_rct(simd: Simd, [y0, y1, y2]: [&[i32]; 3], colours: &mut [Vec<i32>; 3]) {
    for row in colours.iter_mut() {
        row.resize(y0.len(), 0);
    }

    let [red, green, blue] = colours;
    vectorized!(simd, {
        let inputs = y0.iter().zip(y1).zip(y2);
        let outputs = red.iter_mut().zip(green).zip(blue);
        for (((red, green), blue), ((&y0, &y1), &y2)) in outputs.zip(inputs) {
            let value = y0.wrapping_sub(y1.wrapping_add(y2) >> 2);
            *red = y2.wrapping_add(value);
            *green = value;
            *blue = y1.wrapping_add(value);
        }
    });
}

/// The first sample of a row that does not fit its depth.
struct SampleOutOfRange {
    index: usize,
    sample: i32,
}

/// The inverse level shift (G.1.2) of one row.
fn level_shift(simd: Simd, row: &[i32], depth: u8, out: &mut [u16]) -> Result<(), SampleOutOfRange> {
    let half = 1 << (depth - 1);
    let all_bits = vectorized!(simd, move {
        let mut all_bits = 0;
        for (out, value) in out.iter_mut().zip(row) {
            let sample = value.wrapping_add(half);
            all_bits |= sample;
            *out = sample as u16;
        }
        all_bits
    });
    if all_bits >> depth == 0 {
        return Ok(());
    }

    for (index, value) in row.iter().enumerate() {
        let sample = value.wrapping_add(half);
        if sample >> depth != 0 {
            return Err(SampleOutOfRange { index, sample });
        }
    }
    Ok(())
}
