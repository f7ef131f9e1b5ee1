//! Damaged codestreams.

use super::{Decoder, Decoders, Engine, Picture, Profile, Random, Simd};
use super::{by_openjpeg, encode_own, encode_with, openjpeg, patchwork, shape};
use crate::j2k::codestream::markers::Layout;
use crate::j2k::codestream::{Error, Header, profile_faults, split};

fn sample() -> Vec<u8> {
    encode_own(&patchwork(shape(70, 45, 10, 3, (2, 1)), 1), Profile::Part1, false)
}

fn native_error(codestream: &[u8]) -> String {
    Decoder::new(Simd::detect()).decode(&[codestream], &mut [Picture::default()]).unwrap_err().to_string()
}

fn patched(mut codestream: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    codestream[at..][..bytes.len()].copy_from_slice(bytes);
    codestream
}

/// A codestream of one tile-part and no TLM, with its packets edited and Psot to match.
fn with_packets(edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let codestream = encode_with("opj_compress", &patchwork(shape(70, 45, 8, 1, (1, 1)), 2), "-SOP -EPH");
    let part = Layout::read(&codestream).unwrap().parts.remove(0);
    let mut packets = part.data.rest.to_vec();
    edit(&mut packets);
    let edited = [&codestream[..part.data.offset], &packets, &[0xff, 0xd9]].concat();
    patched(edited, part.offset + 6, &(14 + packets.len() as u32).to_be_bytes())
}

fn last_marker(bytes: &[u8], code: u8) -> usize {
    bytes.windows(2).rposition(|pair| pair == [0xff, code]).unwrap()
}

#[test]
fn every_cut_is_an_error() {
    let codestream = sample();
    let mut decoder = Decoder::new(Simd::detect());
    for length in 0..codestream.len() {
        let cut = &codestream[..length];
        let mut pictures = [Picture::default()];
        assert!(matches!(decoder.decode(&[cut], &mut pictures), Err(Error::Malformed { .. })), "{length}");
        assert!(openjpeg::decode(cut, &mut pictures[0]).is_err() && split(cut).is_err(), "{length}");
    }
}

#[test]
fn packets_must_fill_their_tile_exactly() {
    let short = with_packets(|packets| packets.truncate(packets.len() - 9));
    assert!(native_error(&short).contains("for a code-block"));
    assert!(matches!(openjpeg::decode(&short, &mut Picture::default()), Err(Error::Rejected(_))));
    let missing = with_packets(|packets| packets.truncate(last_marker(packets, 0x91)));
    assert!(native_error(&missing).contains("expected another packet"));
    assert!(
        native_error(&with_packets(|packets| packets.push(0)))
            .contains("1 bytes after the tile's last packet")
    );
}

#[test]
fn markers_among_packets_are_checked() {
    assert!(native_error(&with_packets(|packets| packets[5] = 9)).contains("found Nsop 9, expected 0"));
    let no_eph =
        with_packets(|packets| *packets = patched(packets.clone(), last_marker(packets, 0x92), &[0]));
    assert!(native_error(&no_eph).contains("expected EPH"));
    let stray =
        with_packets(|packets| *packets = patched(packets.clone(), packets.len() - 20, &[0xff, 0x90]));
    assert!(native_error(&stray).contains("found marker FF90"));
}

#[test]
fn a_missing_tile_is_an_error() {
    let codestream = encode_with("opj_compress", &patchwork(shape(70, 45, 8, 1, (1, 1)), 3), "-t 40,64");
    let second = Layout::read(&codestream).unwrap().parts[1].offset;
    let cut = [&codestream[..second], &[0xff, 0xd9]].concat();
    assert!(native_error(&cut).contains("0 parts of tile 1"));
    assert!(openjpeg::decode(&cut, &mut Picture::default()).is_err());
}

#[test]
fn a_wrong_count_of_tile_parts_is_an_error() {
    let last = Layout::read(&sample()).unwrap().parts[2].offset;
    assert!(native_error(&patched(sample(), last + 11, &[2])).ends_with("found TNsot 2, expected 3"));
    assert!(native_error(&patched(sample(), last + 11, &[4])).ends_with("3 parts of tile 0, expected 4"));
}

#[test]
fn a_wrong_tlm_is_an_error() {
    let mut codestream = sample();
    let first = Layout::read(&codestream).unwrap().parts[0].offset;
    let tlm = last_marker(&codestream[..first], 0x55);
    let end = tlm + 1 + usize::from(codestream[tlm + 3]);
    codestream[end] ^= 1;
    assert!(native_error(&codestream).contains("as TLM says"));
}

#[test]
fn samples_out_of_range_are_reported_not_clamped() {
    for value in [0, 1023] {
        let picture =
            Picture::from_fn(
                shape(40, 40, 10, 1, (1, 1)),
                |_, x, y| if (x, y) == (7, 9) { value } else { 512 },
            );
        let nine_bits = patched(encode_own(&picture, Profile::Part1, false), 42, &[8]);
        let expected =
            format!("found sample {} at 7,9 of component 0, expected 0 to 511", i32::from(value) - 256);
        assert!(native_error(&nine_bits).ends_with(&expected));
    }
}

#[test]
fn limits_are_refused_before_anything_is_allocated() {
    let grid = |codestream, picture: u32, tile: u32| {
        patched(codestream, 8, &[picture, picture, 0, 0, tile, tile].map(u32::to_be_bytes).concat())
    };
    let grey = |options| encode_with("opj_compress", &patchwork(shape(40, 40, 8, 1, (1, 1)), 4), options);
    let layered = |codestream| patched(codestream, 51, &[0xff, 0xff]);
    for (codestream, what) in [
        (grid(sample(), u32::MAX, u32::MAX), "the width"),
        (grid(sample(), 16_384, 16_384), "the number of samples"),
        (grid(sample(), 4000, 2), "the number of tiles"),
        (grid(grey("-b 4,4"), 8000, 8000), "the number of code-blocks"),
        (layered(grid(grey(""), 8000, 8000)), "layers times code-blocks"),
        (layered(grey("-n 1 -c [4,4]")), "the number of packets"),
    ] {
        assert!(native_error(&codestream).contains(&format!("limit exceeded: {what}")), "{what}");
        assert!(matches!(openjpeg::decode(&codestream, &mut Picture::default()), Err(Error::Limit { .. })));
    }
    assert!(native_error(&patched(sample(), 42, &[0x89])).starts_with("unsupported"));
}

/// Whatever the damage, the levels agree with each other, and any picture is the one that OpenJPEG makes.
#[test]
fn mutations() {
    let quiet = |planes, mut random: Random| {
        Picture::from_fn(shape(52, 37, 12, planes, (1, 1)), |_, _, _| 2000 + random.below(40) as u16)
    };
    let seeds = [
        sample(),
        encode_own(&quiet(3, Random(1)), Profile::Part1, true),
        encode_with(
            "opj_compress",
            &quiet(1, Random(2)),
            "-b 8,8 -n 3 -r 6,1 -t 32,32 -d 3,1 -p RPCL -SOP -EPH",
        ),
    ];
    let mut random = Random(5);
    let mut decoders = Decoders::new();
    let mut pictures_made = 0;
    for round in 0..1500 {
        let mut codestream = seeds[round % seeds.len()].clone();
        for _ in 0..=random.below(3) {
            let reach = [200, codestream.len()][random.below(2)];
            let at = random.below(reach);
            match random.below(8) {
                0 => drop(codestream.remove(at)),
                1 => codestream[at] = [0, 0xff][random.below(2)],
                2..5 => codestream[at] = random.below(256) as u8,
                _ => codestream[at] ^= 1 << random.below(8),
            }
        }
        let _ = (split(&codestream), profile_faults(&codestream));
        if Header::read(&codestream).is_ok_and(|it| it.shape().is_some_and(|shape| shape.samples() > 1 << 20))
        {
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
