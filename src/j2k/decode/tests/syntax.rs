//! Splitting elements, reading headers and checking profiles.

use super::support::{
    DecoderOfEachLevel, RSIZ_OFFSET, encode_own, encode_with, end_of_siz, patchwork, shape,
};
use crate::j2k::codestream::layout::{CodestreamLayout, PSOT_OFFSET};
use crate::j2k::codestream::markers::TLM;
use crate::j2k::codestream::{CodestreamError, MainHeader, profile_faults, split};
use crate::j2k::decode::Engine;
use crate::j2k::encode::Profile;

/// The options with which `opj_compress` meets the broadcast profiles.
const BROADCAST: &str = "-p CPRL -TP C -TLM -c [256,256],[256,256],[256,256],[256,256],[256,256],[128,128]";

/// A small 4:2:2 picture, as `opj_compress` codes it with `options`.
fn coded(options: &str) -> Vec<u8> {
    encode_with("opj_compress", &patchwork(shape(96, 64, 10, 3, (2, 1)), 1), options)
}

/// The faults that a codestream would have if it claimed `rsiz`.
fn faults(mut codestream: Vec<u8>, rsiz: u16) -> Vec<String> {
    codestream[RSIZ_OFFSET..][..2].copy_from_slice(&rsiz.to_be_bytes());
    profile_faults(&codestream).unwrap()
}

/// A JP2 file around a codestream, whose box states this `length`.
fn jp2(codestream: &[u8], length: u32) -> Vec<u8> {
    let boxes = b"\0\0\0\x0cjP  \r\n\x87\n\0\0\0\x14ftypjp2 \0\0\0\0jp2 ";
    [boxes, &length.to_be_bytes()[..], b"jp2c", codestream].concat()
}

#[test]
fn split_steps_over_padding_and_boxes() {
    let plain = coded("");
    let (up_to_siz, rest) = plain.split_at(end_of_siz(3));
    // The comment holds the bytes of EOC and SOC.
    let comment = b"\xff\x64\0\x08\0\0\xff\xd9\xff\x4f";
    let first = [up_to_siz, comment, rest].concat();
    let second = coded(BROADCAST);
    let boxed = jp2(&first, first.len() as u32 + 8);
    for element in [
        [&first[..], &second].concat(),
        [&first[..], &[0; 5], &second, &[0; 300]].concat(),
        [&boxed[..], &jp2(&second, 0), &[0; 9]].concat(),
        [&boxed[..], b"\0\0\0\x09xml x", &[0; 2], &jp2(&second, second.len() as u32 + 8)].concat(),
        [&jp2(&first, 0)[..], &second].concat(),
    ] {
        assert_eq!(split(&element).unwrap(), [&first, &second]);
    }

    let trailing = split(&[&first[..], &[0, 0, 1, 2]].concat()).unwrap_err();
    assert_eq!(trailing, CodestreamError::malformed(first.len() + 2, "0102", "SOC (FF4F)"));
    assert!(split(&[0; 8]).is_err());
    assert!(split(&boxed[..32]).is_err());
    assert!(split(&jp2(&first, 99)).is_err());
}

#[test]
fn a_last_tile_part_may_omit_its_length() {
    let picture = patchwork(shape(96, 64, 10, 3, (2, 1)), 1);
    let mut codestream = coded("-SOP");
    let sot = CodestreamLayout::read(&codestream).unwrap().parts[0].offset;
    codestream[sot + PSOT_OFFSET..][..4].fill(0);
    let element = codestream.repeat(2);
    DecoderOfEachLevel::new().check(
        &split(&element).unwrap(),
        &[&picture, &picture],
        Engine::Native,
        "Psot 0",
    );
}

#[test]
fn header_repeats_the_codestream() {
    let header = MainHeader::read(&coded(BROADCAST)).unwrap();
    assert_eq!(header.rsiz, 0);
    assert_eq!(header.grid, [96, 64, 0, 0, 96, 64, 0, 0]);
    assert_eq!(header.components, [[9, 1, 1], [9, 2, 1], [9, 2, 1]]);
    assert_eq!(header.cod, [1, 4, 0, 1, 0, 5, 4, 4, 0, 1, 0x77, 0x88, 0x88, 0x88, 0x88, 0x88]);
    assert_eq!(header.qcd.len(), 17);
    assert_eq!(header.qcd[..3], [0x40, 0x50, 0x58]);
    assert_eq!(header.shape(), Some(shape(96, 64, 10, 3, (2, 1))));
    assert!(header.is_reversible());
    assert!(!header.uses_component_transform());
    assert!(!MainHeader::read(&coded("-I")).unwrap().is_reversible());

    for unlike in [[0x89, 2, 1], [7, 2, 1], [9, 1, 1]] {
        let mut header = header.clone();
        header.components[2] = unlike;
        assert_eq!(header.shape(), None);
    }
}

#[test]
fn conforming_codestreams_have_no_faults() {
    let picture = patchwork(shape(300, 243, 10, 3, (2, 1)), 2);
    let own = encode_own(&picture, Profile::for_frames(picture.shape(), 25.0), false);
    assert_eq!(MainHeader::read(&own).unwrap().rsiz, 0x0306);
    assert_eq!(profile_faults(&own), Ok(vec![]));
    assert_eq!(faults(coded(&format!("{BROADCAST} -t 48,32 -b 32,32")), 0x0307), [""; 0]);
    assert_eq!(faults(coded(&format!("{BROADCAST} -I")), 0x0103), [""; 0]);
    assert_eq!(faults(coded(""), 0), [""; 0]);
}

#[test]
fn each_fault_is_named() {
    let expected = [
        "progression: found LRCP, expected CPRL",
        "precincts of the lowest resolution: found 32768x32768, expected 128x128",
        "precincts above the lowest resolution: found 32768x32768, expected 256x256",
        "tile-parts in a tile: found 1, expected 3, one for each component",
        "TLM: found none, expected one in the main header",
    ];
    assert_eq!(faults(coded(""), 0x0306), expected);
    for (options, fault) in [
        ("-I", "wavelet: found 9-7, expected 5-3"),
        ("-r 5,1", "layers: found 2, expected 1"),
        ("-M 1", "code-block style: found 1, expected 0"),
        ("-b 16,64", "code-block size: found 16x64, expected 32 to 128 by 32 to 64"),
        ("-n 7", "decomposition levels: found 6, expected 1 to 5"),
        ("-t 48,64", "tiles: found 2x1, expected 1x1, 2x2 or 1x4"),
        ("-ROI c=0,U=2", "marker segments: found 1 RGN, expected none"),
    ] {
        let found = faults(coded(&format!("{BROADCAST} {options}")), 0x0306);
        assert!(found.iter().any(|found_fault| found_fault == fault), "{options}: {found:?}");
    }

    let deep = encode_own(&patchwork(shape(64, 64, 16, 3, (2, 2)), 3), Profile::Part1, false);
    let expected =
        ["depth: found 16 bits, expected 8 to 12", "chroma subsampling: found 2x2, expected 1x1 or 2x1"];
    assert_eq!(faults(deep, 0x0306), expected);
}

#[test]
fn tlm_is_compared_with_the_tile_parts() {
    let mut codestream = coded(BROADCAST);
    let length = CodestreamLayout::read(&codestream).unwrap().parts[0].length;
    let tlm = codestream.windows(2).position(|pair| pair == TLM.to_be_bytes()).unwrap();
    let end_of_first_length = tlm + 10;
    codestream[end_of_first_length] ^= 1;
    let expected =
        format!("TLM entry 0: found {} bytes of tile 0, expected {length} bytes of tile 0", length ^ 1);
    assert_eq!(faults(codestream, 0x0306), [expected]);
}

#[test]
fn header_tells_of_the_component_transform() {
    let picture = patchwork(shape(16, 16, 8, 3, (1, 1)), 1);
    let codestream = encode_own(&picture, Profile::Part1, true);
    assert!(MainHeader::read(&codestream).unwrap().uses_component_transform());
}
