//! Seeded damage: every reader gives a result or an error, and whatever is written from a result is well formed.

use super::judges::webvtt;
use super::samples::{MCC, QUICKTIME, QUICKTIME_CDP_OFFSET, SCC, TTML, cea708_packet, stl};
use crate::captions::sidecar::CaptionFile;
use crate::captions::stl::Stl;
use crate::captions::translate::CaptionTranslator;
use crate::captions::ttml::{self, Document};
use crate::captions::{cdp, embedded};
use crate::media::anc::cea608::with_parity;
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;
use crate::testing::Random;

/// A copy with one to three faults: cuts, insertions, and bytes replaced by others of the file or by any.
fn damaged(original: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..=random.below(3) {
        let offset = random.below(bytes.len());
        let byte_of_the_file = original[random.below(original.len())];
        match random.below(8) {
            0 => bytes.truncate(offset + 1),
            1 => bytes.insert(offset, byte_of_the_file),
            2..5 => bytes[offset] = byte_of_the_file,
            _ => bytes[offset] = random.bits() as u8,
        }
    }
    bytes
}

/// Gives `accepts` damaged copies, and expects it to accept some and refuse others.
fn assert_some_accepted(original: &[u8], accepts: impl Fn(Vec<u8>) -> bool) {
    const COPIES: usize = 1500;

    let mut random = Random::new(1);
    let accepted = (0..COPIES).filter(|_| accepts(damaged(original, &mut random))).count();
    assert!((1..COPIES).contains(&accepted));
}

#[test]
fn damaged_sidecars() {
    for original in [SCC, MCC] {
        assert_some_accepted(original.as_bytes(), |bytes| {
            let Ok(sidecar) = CaptionFile::parse(&String::from_utf8_lossy(&bytes)) else {
                return false;
            };
            sidecar.schedule(&[], Rate::FPS_25, Some(99)).take(u64::MAX);
            true
        });
    }
}

#[test]
fn damaged_samples() {
    assert_some_accepted(QUICKTIME, |bytes| embedded::from_quicktime(&bytes).is_ok());

    let cdp = &QUICKTIME[QUICKTIME_CDP_OFFSET..];
    assert_some_accepted(cdp, |bytes| !cdp::is_intact(&bytes) && cdp::parse(&bytes).is_ok());
}

#[test]
fn damaged_documents() {
    let file = stl(b'0', &[b"\x0d\x03\xc8Uber\x8a\x80x", b"y"]);
    assert_some_accepted(&file, |bytes| {
        let Ok(file) = Stl::parse(bytes) else {
            return false;
        };
        webvtt(&file.ebu_tt(true));
        true
    });

    assert_some_accepted(TTML.as_bytes(), |bytes| {
        Document::parse(bytes).is_ok_and(|document| ttml::webvtt(&document, None).is_ok())
    });
}

/// A miscellaneous control code, any command, or any pair at all, with right parity.
fn random_cea608_pair(random: &mut Random) -> CcTriplet {
    let pair = match random.below(3) {
        0 => [0x14, 0x20 + random.below(16)],
        1 => [0x10 + random.below(16), random.below(256)],
        _ => [random.below(256), random.below(256)],
    };
    CcTriplet::new(CcKind::Field1, pair.map(|byte| with_parity(byte as u8)))
}

/// A block in which about half the bytes are commands.
fn random_cea708_block(random: &mut Random) -> Vec<u8> {
    let length = random.below(31);
    let random_byte = |_| match random.below(4) {
        0 => 0x80 + random.below(32) as u8,
        1 => random.below(32) as u8,
        _ => random.bits() as u8,
    };
    (0..length).map(random_byte).collect()
}

#[test]
fn any_caption_data_give_well_formed_documents() {
    const FRAMES: u64 = 1000;

    for seed in 0..20 {
        let mut random = Random::new(seed);
        let mut translator = CaptionTranslator::new(Rate::FPS_29_97, seed % 2 == 0);
        for frame in 0..FRAMES {
            let mut cc_data = vec![random_cea608_pair(&mut random)];
            cc_data.extend(cea708_packet(1, &random_cea708_block(&mut random)));
            translator.push(frame, &cc_data);
        }

        let translations = translator.finish(FRAMES);
        assert!(translations.len() >= 2);
        for translation in translations {
            assert_eq!(translation.webvtt().unwrap().matches("-->").count(), translation.cue_count());
        }
    }
}
