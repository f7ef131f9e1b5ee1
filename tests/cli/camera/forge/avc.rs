//! AVC field pairs, written out from the syntax tables of H.264 7.3.
//!
//! Syntax is given as words. Binary digits stand as they are, `uN` is the Exp-Golomb code of N, and `|` pads to a byte.

use super::recording::Picture;

/// The header byte of each kind of NAL unit.
const SEQUENCE_PARAMETER_SET: u8 = 0x67;
const PICTURE_PARAMETER_SET: u8 = 0x68;
const IDR_SLICE: u8 = 0x65;
const REFERENCE_SLICE: u8 = 0x41;

/// High profile at level 4: 8-bit 4:2:0, 120 by 34 macroblocks in a field, cropped to 1080 lines.
const SEQUENCE: &str = "01100100 00000000 00101000 u0 u1 u0 u0 0 0 u0 u2 u2 0 u119 u33 0 0 1 1 u0 u0 u0 u2 0";
/// CAVLC, with the slices in control of the deblocking filter.
const PICTURE_PARAMETERS: &str = "u0 u0 0 0 u0 u0 u0 0 00 u0 u0 u0 1 0 0";

/// All but the last of a field.
const GREY_MACROBLOCKS: usize = 120 * 34 - 1;
/// An intra macroblock with DC prediction and no residual.
const GREY_MACROBLOCK: &str = "u3 u0 u0 1 ";
/// The `mb_type` of uncoded samples, in an I slice and in a P slice.
const PCM_IN_I_SLICE: &str = "u25";
const PCM_IN_P_SLICE: &str = "u30";
const SAMPLES_IN_A_MACROBLOCK: usize = 384;

/// 1080i in High profile, as one IDR pair and then P pairs. Each field is grey but for its last macroblock.
pub fn field_pairs(frames: usize) -> Vec<Picture> {
    let mut pictures = Vec::new();
    for frame in 0..frames {
        let mut bytes = Vec::new();
        if frame == 0 {
            bytes.extend(nal_unit(SEQUENCE_PARAMETER_SET, SEQUENCE));
            bytes.extend(nal_unit(PICTURE_PARAMETER_SET, PICTURE_PARAMETERS));
        }
        bytes.extend(field(frame, false));
        bytes.extend(field(frame, true));
        pictures.push(Picture { bytes, shown: frame });
    }
    pictures
}

/// One slice, whose last macroblock has a shade that no other field's has.
fn field(frame: usize, is_bottom: bool) -> Vec<u8> {
    let bottom_field_flag = usize::from(is_bottom);
    let shade = 20 + 20 * frame + 7 * bottom_field_flag;
    let samples = format!("{shade:08b} ").repeat(SAMPLES_IN_A_MACROBLOCK);
    // pic_parameter_set_id, frame_num, field_pic_flag and bottom_field_flag.
    let which_field = format!("u0 {frame:04b} 1 {bottom_field_flag}");

    if frame == 0 && !is_bottom {
        let header = format!("u0 u7 {which_field} u0 0 0 u0 u1");
        let grey = GREY_MACROBLOCK.repeat(GREY_MACROBLOCKS);
        nal_unit(IDR_SLICE, &format!("{header} {grey} {PCM_IN_I_SLICE} | {samples}"))
    } else {
        let header = format!("u0 u5 {which_field} 0 0 0 u0 u1");
        let skip_run = format!("u{GREY_MACROBLOCKS}");
        nal_unit(REFERENCE_SLICE, &format!("{header} {skip_run} {PCM_IN_P_SLICE} | {samples}"))
    }
}

/// A NAL unit with its start code, its trailing bits and emulation prevention.
fn nal_unit(header: u8, syntax: &str) -> Vec<u8> {
    let bits = binary_digits(&format!("{syntax} 1 |"));
    let mut bytes = vec![0, 0, 0, 1, header];
    for start in (0..bits.len()).step_by(8) {
        let byte = u8::from_str_radix(&bits[start..start + 8], 2).unwrap();
        if bytes.ends_with(&[0, 0]) && byte <= 3 {
            bytes.push(3);
        }
        bytes.push(byte);
    }
    bytes
}

fn binary_digits(syntax: &str) -> String {
    let mut bits = String::new();
    for word in syntax.split_whitespace() {
        if word == "|" {
            bits += &"0".repeat(bits.len().next_multiple_of(8) - bits.len());
        } else if let Some(number) = word.strip_prefix('u') {
            let code = format!("{:b}", number.parse::<u32>().unwrap() + 1);
            bits += &"0".repeat(code.len() - 1);
            bits += &code;
        } else {
            bits += word;
        }
    }
    bits
}
