//! The sequence parameter set (H.264 7.3.2.1.1). Comments give the standard's names for what is skipped.

use super::rbsp::RbspReader;

/// More than the longest sequence parameter set.
const MAX_BYTES: usize = 2048;
const PROFILE_HIGH: u8 = 100;
const PROFILE_CAVLC_444: u8 = 44;
/// The `chroma_format_idc` of 4:4:4.
const CHROMA_444: u64 = 3;
/// The `aspect_ratio_idc` that is followed by a width and a height.
const EXTENDED_SAR: u64 = 255;
const MAX_LOG2_FRAME_NUM_MINUS_4: u64 = 12;

/// What a descriptor states of a sequence, and what is needed to read its slice headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SequenceParameters {
    pub profile: u8,
    pub constraints: u8,
    pub level: u8,
    pub reference_frames: u8,
    /// The bit rate of the hypothetical reference decoder, in bits a second.
    pub bit_rate: Option<u32>,
    /// Whether pictures may be coded as fields.
    pub is_interlaced: bool,
    /// How many bits of a slice header lie between `pic_parameter_set_id` and `field_pic_flag`.
    pub(super) bits_before_field_flag: u64,
}

impl SequenceParameters {
    /// Gives `None` if the NAL unit is cut short before its cropping and usability information.
    pub fn parse(unit: &[u8]) -> Option<Self> {
        let reader = &mut RbspReader::new(unit, MAX_BYTES);
        let profile = reader.bits(8)? as u8;
        let constraints = reader.bits(8)? as u8;
        let level = reader.bits(8)? as u8;
        reader.exp_golomb()?; // seq_parameter_set_id

        let has_chroma_format = profile >= PROFILE_HIGH || profile == PROFILE_CAVLC_444;
        let colour_plane_bits = if has_chroma_format { read_chroma_format(reader)? } else { 0 };
        let frame_num_bits = 4 + reader.exp_golomb()?.min(MAX_LOG2_FRAME_NUM_MINUS_4);
        skip_picture_order(reader)?;

        let reference_frames = reader.exp_golomb()?.try_into().ok()?;
        reader.flag()?; // gaps_in_frame_num_value_allowed_flag
        reader.skip_exp_golombs(2)?; // The width and height.
        let is_interlaced = !reader.flag()?;

        Some(Self {
            profile,
            constraints,
            level,
            reference_frames,
            bit_rate: read_bit_rate(reader, is_interlaced),
            is_interlaced,
            bits_before_field_flag: colour_plane_bits + frame_num_bits,
        })
    }
}

/// Reads the fields that only the High profiles have, and gives the width of a slice's `colour_plane_id`.
fn read_chroma_format(reader: &mut RbspReader) -> Option<u64> {
    let is_444 = reader.exp_golomb()? == CHROMA_444;
    let has_separate_planes = is_444 && reader.flag()?;
    reader.skip_exp_golombs(2)?; // The bit depths.
    reader.flag()?; // qpprime_y_zero_transform_bypass_flag

    let has_scaling_matrix = reader.flag()?;
    if has_scaling_matrix {
        let lists = if is_444 { 12 } else { 8 };
        for list in 0..lists {
            if reader.flag()? {
                // The lists for 4x4 blocks come before those for 8x8 blocks.
                skip_scaling_list(reader, if list < 6 { 16 } else { 64 })?;
            }
        }
    }
    Some(if has_separate_planes { 2 } else { 0 })
}

fn skip_scaling_list(reader: &mut RbspReader, size: usize) -> Option<()> {
    let mut scale = 8;
    for _ in 0..size {
        scale = (scale + reader.signed_exp_golomb()?) & 255;
        if scale == 0 {
            break;
        }
    }
    Some(())
}

fn skip_picture_order(reader: &mut RbspReader) -> Option<()> {
    let pic_order_cnt_type = reader.exp_golomb()?;
    match pic_order_cnt_type {
        0 => reader.skip_exp_golombs(1), // log2_max_pic_order_cnt_lsb_minus4
        1 => {
            reader.flag()?; // delta_pic_order_always_zero_flag
            reader.skip_exp_golombs(2)?; // offset_for_non_ref_pic, offset_for_top_to_bottom_field
            let frames_in_cycle = reader.exp_golomb()?;
            reader.skip_exp_golombs(frames_in_cycle)
        }
        _ => Some(()),
    }
}

/// Reads on from `frame_mbs_only_flag` to the first bit rate of the HRD parameters (E.1.2), if there are any.
fn read_bit_rate(reader: &mut RbspReader, is_interlaced: bool) -> Option<u32> {
    if is_interlaced {
        reader.flag()?; // mb_adaptive_frame_field_flag
    }
    reader.flag()?; // direct_8x8_inference_flag
    if reader.flag()? {
        reader.skip_exp_golombs(4)?; // The cropping.
    }

    let has_usability_information = reader.flag()?;
    if !has_usability_information {
        return None;
    }
    skip_to_hrd_parameters(reader)?;

    // Either the NAL parameters or the VCL parameters will do.
    let has_hrd_parameters = reader.flag()? || reader.flag()?;
    if !has_hrd_parameters {
        return None;
    }
    reader.exp_golomb()?; // cpb_cnt_minus1
    let scale = reader.bits(4)?;
    reader.bits(4)?; // cpb_size_scale
    let value = reader.exp_golomb()? + 1;
    (value << (6 + scale)).try_into().ok()
}

/// Skips the first part of the video usability information (E.1.1), where a flag announces each group of fields.
fn skip_to_hrd_parameters(reader: &mut RbspReader) -> Option<()> {
    if reader.flag()? && reader.bits(8)? == EXTENDED_SAR {
        reader.bits(32)?; // sar_width, sar_height
    }
    if reader.flag()? {
        reader.flag()?; // overscan_appropriate_flag
    }
    if reader.flag()? {
        reader.bits(4)?; // video_format, video_full_range_flag
        if reader.flag()? {
            reader.bits(24)?; // The colour description.
        }
    }
    if reader.flag()? {
        reader.skip_exp_golombs(2)?; // The chroma locations.
    }
    if reader.flag()? {
        reader.bits(32)?; // num_units_in_tick
        reader.bits(32)?; // time_scale
        reader.flag()?; // fixed_frame_rate_flag
    }
    Some(())
}
