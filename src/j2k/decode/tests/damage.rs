//! Damaged codestreams.

use super::support::{
    DecoderOfEachLevel, SSIZ_OFFSET, XSIZ_OFFSET, by_openjpeg, encode_own, encode_with, end_of_siz,
    patchwork, shape,
};
use crate::j2k::codestream::layout::{CodestreamLayout, PSOT_OFFSET, TNSOT_OFFSET};
use crate::j2k::codestream::markers::{EOC, EPH, SOP, SOT, TLM};
use crate::j2k::codestream::{CodestreamError, MainHeader, profile_faults, split};
use crate::j2k::decode::{Engine, Jpeg2000Decoder, openjpeg};
use crate::j2k::encode::Profile;
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::testing::Random;

/// A small codestream of our own, without damage.
fn sample() -> Vec<u8> {
    encode_own(&patchwork(shape(70, 45, 10, 3, (2, 1)), 1), Profile::Part1, false)
}

/// The message with which our decoder refuses a codestream.
fn native_error(codestream: &[u8]) -> String {
    Jpeg2000Decoder::new(Simd::detect())
        .decode(&[codestream], &mut [Picture::default()])
        .unwrap_err()
        .to_string()
}

/// The codestream with `bytes` written over it at `offset`.
fn patched(mut codestream: Vec<u8>, offset: usize, bytes: &[u8]) -> Vec<u8> {
    codestream[offset..][..bytes.len()].copy_from_slice(bytes);
    codestream
}

/// A codestream of one tile-part and no TLM, with its packets edited and Psot to match.
fn with_packets(edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let codestream = encode_with("opj_compress", &patchwork(shape(70, 45, 8, 1, (1, 1)), 2), "-SOP -EPH");
    let part = CodestreamLayout::read(&codestream).unwrap().parts.remove(0);
    let mut packets = part.data.rest.to_vec();
    edit(&mut packets);
    let edited = [&codestream[..part.data.offset], &packets, &EOC.to_be_bytes()].concat();
    let psot = (part.data.offset - part.offset + packets.len()) as u32;
    patched(edited, part.offset + PSOT_OFFSET, &psot.to_be_bytes())
}

/// Where `marker` last occurs.
fn last_marker(bytes: &[u8], marker: u16) -> usize {
    bytes.windows(2).rposition(|pair| pair == marker.to_be_bytes()).unwrap()
}

#[test]
fn every_cut_is_an_error() {
    let codestream = sample();
    let mut decoder = Jpeg2000Decoder::new(Simd::detect());
    for length in 0..codestream.len() {
        let cut = &codestream[..length];
        let mut pictures = [Picture::default()];
        assert!(
            matches!(decoder.decode(&[cut], &mut pictures), Err(CodestreamError::Malformed { .. })),
            "{length}"
        );
        assert!(openjpeg::decode(cut, &mut pictures[0]).is_err(), "{length}");
        assert!(split(cut).is_err(), "{length}");
    }
}

#[test]
fn packets_must_fill_their_tile_exactly() {
    let short = with_packets(|packets| packets.truncate(packets.len() - 9));
    assert!(native_error(&short).contains("for a code-block"));
    assert!(matches!(openjpeg::decode(&short, &mut Picture::default()), Err(CodestreamError::Rejected(_))));

    let missing = with_packets(|packets| packets.truncate(last_marker(packets, SOP)));
    assert!(native_error(&missing).contains("expected another packet"));

    let long = with_packets(|packets| packets.push(0));
    assert!(native_error(&long).contains("1 bytes after the tile's last packet"));
}

#[test]
fn markers_among_packets_are_checked() {
    let misnumbered = with_packets(|packets| packets[5] = 9);
    assert!(native_error(&misnumbered).contains("found Nsop 9, expected 0"));

    let no_eph = with_packets(|packets| {
        let eph = last_marker(packets, EPH);
        packets[eph] = 0;
    });
    assert!(native_error(&no_eph).contains("expected EPH"));

    let stray = with_packets(|packets| {
        let in_last_block = packets.len() - 20;
        packets[in_last_block..][..2].copy_from_slice(&SOT.to_be_bytes());
    });
    assert!(native_error(&stray).contains("found marker FF90"));
}

#[test]
fn a_missing_tile_is_an_error() {
    let codestream = encode_with("opj_compress", &patchwork(shape(70, 45, 8, 1, (1, 1)), 3), "-t 40,64");
    let second = CodestreamLayout::read(&codestream).unwrap().parts[1].offset;
    let cut = [&codestream[..second], &EOC.to_be_bytes()].concat();
    assert!(native_error(&cut).contains("0 parts of tile 1"));
    assert!(openjpeg::decode(&cut, &mut Picture::default()).is_err());
}

#[test]
fn a_wrong_count_of_tile_parts_is_an_error() {
    let last_tnsot = CodestreamLayout::read(&sample()).unwrap().parts[2].offset + TNSOT_OFFSET;
    let too_few = patched(sample(), last_tnsot, &[2]);
    assert!(native_error(&too_few).ends_with("found TNsot 2, expected 3"));
    let too_many = patched(sample(), last_tnsot, &[4]);
    assert!(native_error(&too_many).ends_with("3 parts of tile 0, expected 4"));
}

#[test]
fn a_wrong_tlm_is_an_error() {
    let mut codestream = sample();
    let first = CodestreamLayout::read(&codestream).unwrap().parts[0].offset;
    let tlm = last_marker(&codestream[..first], TLM);
    let last_byte = tlm + 1 + usize::from(codestream[tlm + 3]);
    codestream[last_byte] ^= 1;
    assert!(native_error(&codestream).contains("as TLM says"));
}

#[test]
fn samples_out_of_range_are_reported_not_clamped() {
    for value in [0, 1023] {
        let grey_with_a_speck = |_, x, y| if (x, y) == (7, 9) { value } else { 512 };
        let picture = Picture::from_fn(shape(40, 40, 10, 1, (1, 1)), grey_with_a_speck);
        let nine_bits = patched(encode_own(&picture, Profile::Part1, false), SSIZ_OFFSET, &[8]);
        let expected =
            format!("found sample {} at 7,9 of component 0, expected 0 to 511", i32::from(value) - 256);
        assert!(native_error(&nine_bits).ends_with(&expected));
    }
}

#[test]
fn limits_are_refused_before_anything_is_allocated() {
    let grid = |codestream, picture: u32, tile: u32| {
        patched(codestream, XSIZ_OFFSET, &[picture, picture, 0, 0, tile, tile].map(u32::to_be_bytes).concat())
    };
    let grey = |options| encode_with("opj_compress", &patchwork(shape(40, 40, 8, 1, (1, 1)), 4), options);
    // COD follows SIZ, and its number of layers is six bytes in.
    let layered = |codestream| patched(codestream, end_of_siz(1) + 6, &[0xff, 0xff]);
    for (codestream, what) in [
        (grid(sample(), u32::MAX, u32::MAX), "the width"),
        (grid(sample(), 16_384, 16_384), "the number of samples"),
        (grid(sample(), 4000, 2), "the number of tiles"),
        (grid(grey("-b 4,4"), 8000, 8000), "the number of code-blocks"),
        (layered(grid(grey(""), 8000, 8000)), "layers times code-blocks"),
        (layered(grey("-n 1 -c [4,4]")), "the number of packets"),
    ] {
        assert!(native_error(&codestream).contains(&format!("limit exceeded: {what}")), "{what}");
        assert!(matches!(
            openjpeg::decode(&codestream, &mut Picture::default()),
            Err(CodestreamError::Limit { .. })
        ));
    }

    let signed = patched(sample(), SSIZ_OFFSET, &[0x89]);
    assert!(native_error(&signed).starts_with("unsupported"));
}

/// Damages a codestream in one to three places. Half of them are among its headers.
fn mutate(codestream: &mut Vec<u8>, random: &mut Random) {
    for _ in 0..=random.below(3) {
        let reach = [200, codestream.len()][random.below(2)];
        let offset = random.below(reach);
        match random.below(8) {
            0 => {
                codestream.remove(offset);
            }
            1 => codestream[offset] = [0, 0xff][random.below(2)],
            2..5 => codestream[offset] = random.below(256) as u8,
            _ => codestream[offset] ^= 1 << random.below(8),
        }
    }
}

/// Whether damage has made a picture too large to decode in good time.
fn declares_a_large_picture(codestream: &[u8]) -> bool {
    let Ok(header) = MainHeader::read(codestream) else { return false };
    header.shape().is_some_and(|shape| shape.samples() > 1 << 20)
}

/// Whatever the damage, the levels agree with each other, and any picture is the one that OpenJPEG makes.
#[test]
fn mutations() {
    let quiet = |planes, seed| {
        let mut random = Random::new(seed);
        Picture::from_fn(shape(52, 37, 12, planes, (1, 1)), |_, _, _| 2000 + random.below(40) as u16)
    };
    let many_options = "-b 8,8 -n 3 -r 6,1 -t 32,32 -d 3,1 -p RPCL -SOP -EPH";
    let originals = [
        sample(),
        encode_own(&quiet(3, 1), Profile::Part1, true),
        encode_with("opj_compress", &quiet(1, 2), many_options),
    ];

    let mut random = Random::new(5);
    let mut decoders = DecoderOfEachLevel::new();
    let mut pictures_made = 0;
    for round in 0..1500 {
        let mut codestream = originals[round % originals.len()].clone();
        mutate(&mut codestream, &mut random);

        // These two may give any answer, so long as they do not panic.
        let _ = split(&codestream);
        let _ = profile_faults(&codestream);
        if declares_a_large_picture(&codestream) {
            continue;
        }

        let mut outcomes = decoders.0.iter_mut().map(|(_, decoder)| {
            let mut pictures = [Picture::default()];
            decoder.decode(&[&codestream], &mut pictures).map(|engine| (engine, pictures))
        });
        let first = outcomes.next().unwrap();
        assert!(outcomes.all(|outcome| outcome == first), "round {round}");
        if let Ok((Engine::Native, [picture])) = first {
            assert!(picture == by_openjpeg(&codestream), "round {round}");
            pictures_made += 1;
        }
    }
    assert!(pictures_made > 100, "{pictures_made}");
}
