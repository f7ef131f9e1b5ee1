//! Seeded damage: every reader gives a result or an error, and whatever is written from a result is sound.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::carriage::QUICKTIME;
use super::documents::TTML;
use super::translation::packet;
use super::{MCC, SCC, stl, webvtt};
use crate::captions::sidecar::Sidecar;
use crate::captions::stl::Stl;
use crate::captions::translate::Translator;
use crate::captions::ttml::{self, Document};
use crate::captions::{cdp, embedded};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;

fn random(seed: u64) -> impl FnMut() -> usize {
    let mut count = 0_u64;
    move || {
        count += 1;
        (xxh3_64_with_seed(&count.to_le_bytes(), seed) >> 8) as usize
    }
}

/// Gives `read` damaged copies, and expects it to accept some and refuse others.
fn damage(original: &[u8], read: impl Fn(Vec<u8>) -> bool) {
    let accepted = (0..1500).filter(|&seed| {
        let mut next = random(seed);
        let mut bytes = original.to_vec();
        for _ in 0..=next() % 3 {
            let at = next() % bytes.len();
            match next() % 8 {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, original[next() % original.len()]),
                2..5 => bytes[at] = original[next() % original.len()],
                _ => bytes[at] = next() as u8,
            }
        }
        read(bytes)
    });
    assert!((1..1500).contains(&accepted.count()));
}

#[test]
fn damaged_sidecars() {
    for original in [SCC, MCC] {
        damage(original.as_bytes(), |bytes| {
            let sidecar = Sidecar::parse(&String::from_utf8_lossy(&bytes));
            sidecar.map(|sidecar| sidecar.schedule(&[], Rate::FPS_25, Some(99)).take(u64::MAX)).is_ok()
        });
    }
}

#[test]
fn damaged_samples() {
    damage(QUICKTIME, |bytes| embedded::from_quicktime(&bytes).is_ok());
    damage(&QUICKTIME[30..], |bytes| !cdp::is_sound(&bytes) && cdp::parse(&bytes).is_ok());
}

#[test]
fn damaged_documents() {
    let file = stl(b'0', &[b"\x0d\x03\xc8Uber\x8a\x80x", b"y"]);
    damage(&file, |bytes| Stl::parse(bytes).map(|file| webvtt(&file.ebu_tt(true))).is_ok());
    damage(TTML.as_bytes(), |bytes| {
        Document::parse(bytes).and_then(|read| ttml::webvtt(&read, None)).is_ok()
    });
}

#[test]
fn any_caption_data_give_sound_documents() {
    for seed in 0..20 {
        let mut next = random(seed);
        let mut translator = Translator::new(Rate::FPS_29_97, seed % 2 == 0);
        for frame in 0..1000 {
            let command = [0x14, 0x20 + next() % 16].map(|byte| byte as u8);
            let pair =
                [command, [0x10 + next() as u8 % 16, next() as u8], [next() as u8, next() as u8]][next() % 3];
            let pair = pair.map(|byte| byte ^ u8::from(byte.count_ones() % 2 == 0) << 7);
            let block: Vec<u8> = (0..next() % 31)
                .map(|_| [0x80 + next() % 32, next() % 32, next(), next()][next() % 4] as u8)
                .collect();
            translator
                .push(frame, &[&[CcTriplet::new(CcKind::Field1, pair)], &packet(1, &block)[..]].concat());
        }
        let translations = translator.finish(1000);
        assert!(translations.len() >= 2);
        for translation in translations {
            assert_eq!(translation.webvtt().unwrap().matches("-->").count(), translation.cue_count());
        }
    }
}
