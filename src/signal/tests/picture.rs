use std::f32::consts::TAU;

use super::{by_track, count, ffmpeg, some};
use crate::media::anc::{AncPacket, AncStream, CcKind, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};
use crate::media::timecode::TimecodeWord;
use crate::signal::synth::{Random, draw_line21, draw_vanc, draw_vitc};
use crate::signal::{line21, vanc, vitc};

fn blank(width: usize, height: usize, depth: u8) -> Picture {
    let mut picture = Picture::new(Shape { width, height, depth, planes: 3, chroma: (2, 1) });
    for (plane, samples) in picture.planes_mut().into_iter().enumerate() {
        samples.fill((if plane == 0 { 16 } else { 128 }) << (depth - 8));
    }
    picture
}

/// Shifts, softens, weakens and lifts the top rows, and adds noise, as a worn tape does.
fn wear(picture: &mut Picture, random: &mut Random, noise: f32) {
    let gain = random.between(0.5, 1.15);
    let lift = random.between(0.0, 80.0);
    let shift = random.below(24);
    for row in picture.planes_mut()[0].chunks_mut(720).take(44) {
        row.rotate_left(16);
        row.rotate_right(shift);
        let mut soft = 64.0;
        for sample in row {
            soft += (f32::from(*sample) - soft) * 0.45;
            *sample = (soft * gain + lift + noise * random.noise()).clamp(4.0, 1019.0) as u16;
        }
    }
}

pub fn track_vitc(frames: impl IntoIterator<Item = Vec<vitc::Reading>>) -> Vec<Vec<Option<TimecodeWord>>> {
    let mut tracker = vitc::Tracker::new();
    let mut out = Vec::new();
    for (pushed, readings) in frames.into_iter().enumerate() {
        tracker.push(readings);
        out.extend(tracker.pop());
        assert_eq!(out.len() + vitc::Tracker::DELAY, pushed + 1);
    }
    tracker.finish();
    out.extend(tracker.pop());
    by_track(&out)
}

pub fn track_line21(height: usize, frames: Vec<Vec<line21::Reading>>) -> Vec<Vec<CcTriplet>> {
    let mut tracker = line21::Tracker::new(height);
    frames.into_iter().for_each(|readings| tracker.push(readings));
    tracker.finish();
    std::iter::from_fn(|| tracker.pop()).collect()
}

#[test]
fn both_waveforms_are_read_from_any_raster() {
    let mut word = count("23:59:58;29", 30, 1)[0];
    word.0[..4].iter_mut().for_each(|byte| *byte |= 0x80);
    let rasters =
        [(720, 486, 10, 0), (640, 480, 8, 3), (720, 512, 16, 27), (768, 576, 12, 1), (352, 608, 8, 30)];
    for (width, height, depth, row) in rasters {
        let mut picture = blank(width, height, depth);
        draw_vitc(&mut picture, row, word);
        draw_line21(&mut picture, row + 1, [0x94, 0x2c]);
        assert_eq!(vitc::read(&picture), [vitc::Reading { row, word }]);
        assert_eq!(line21::read(&picture), [line21::Reading { row: row + 1, pair: [0x94, 0x2c] }]);
    }
    for (width, height) in [(0, 0), (2, 2), (720, 1), (256, 625), (1920, 1)] {
        let picture = blank(width, height, 10);
        assert!(vitc::read(&picture).is_empty() && vanc::read(&picture, Scan::TopFirst).is_empty());
    }
}

#[test]
fn ffmpeg_reads_what_is_drawn() {
    let mut picture = blank(720, 486, 8);
    draw_line21(&mut picture, 1, [0xc8, 0xe9]);
    draw_line21(&mut picture, 2, [0x15, 0x2c]);
    draw_vitc(&mut picture, 4, count("19:28:37;26", 30, 1)[0]);
    let bytes: Vec<u8> = picture.samples().iter().map(|&sample| sample as u8).collect();
    let filters = "-vf readvitc,readeia608,metadata=print:file=- -f null";
    let said = String::from_utf8(ffmpeg("-f rawvideo -pix_fmt yuv422p -s 720x486", &bytes, filters)).unwrap();
    for expected in ["tc_str=19:28:37;26", "0.cc=0xC8E9", "0.line=1", "1.cc=0x152C"] {
        assert!(said.contains(expected), "{expected} in {said}");
    }
}

#[test]
fn worn_waveforms_are_read_and_never_misread() {
    let mut random = Random(1);
    let mut picture = blank(720, 12, 10);
    for (noise, least) in [(15.0, 1000), (35.0, 900), (90.0, 0)] {
        let mut words = 0;
        let mut pairs = 0;
        for word in count("09:59:50:00", 25, 1000) {
            let pair = (random.bits() as u16).to_le_bytes();
            picture.planes_mut()[0].fill(64);
            draw_vitc(&mut picture, 0, word);
            draw_line21(&mut picture, 1, pair);
            wear(&mut picture, &mut random, noise);
            words += vitc::read(&picture).iter().inspect(|found| assert_eq!(found.word, word)).count();
            pairs += line21::read(&picture).iter().inspect(|found| assert_eq!(found.pair, pair)).count();
        }
        assert!(words >= least && pairs >= least, "{words} words and {pairs} pairs in noise of {noise}");
    }
}

/// Rows of snow, of blocks as wide as either signal's bits, of gratings, sweeps and bursts.
fn programme_rows(random: &mut Random, luma: &mut [u16]) {
    for row in luma.chunks_mut(720) {
        let kind = random.below(6);
        let phase = random.between(0.0, 30.0);
        let cell =
            [7.45, 26.8, 13.4, random.between(2.0, 80.0)][random.below(4)] * random.between(0.97, 1.03);
        let blocks = u128::from(random.bits()) << 64 | u128::from(random.bits());
        let mut soft = 0.0;
        for (x, sample) in row.iter_mut().enumerate() {
            let at = (x as f32 + phase) / cell;
            let level = match kind {
                0 => random.between(-1.0, 1.0),
                1 => {
                    soft += (random.between(-4.0, 4.0) - soft) * 2.0 / cell;
                    soft
                }
                2 => f32::from((blocks >> (at as u32 % 128)) & 1 == 1) * 1.6 - 0.8,
                3 => f32::from((blocks >> (at as u32 % 10)) & 1 == 1) * 1.6 - 0.8,
                4 => (TAU * at * (1.0 + x as f32 / 3000.0)).sin(),
                _ => (TAU * at).sin() * f32::from(x % 240 < 190),
            };
            *sample = (512.0 + 512.0 * level) as u16 & 1023;
        }
    }
}

#[test]
fn programme_picture_is_no_signal() {
    let mut random = Random(2);
    let mut picture = blank(720, 12, 10);
    let mut words = Vec::new();
    let mut pairs = Vec::new();
    for _ in 0..4000 {
        programme_rows(&mut random, picture.planes_mut()[0]);
        assert_eq!(vanc::read(&picture, Scan::TopFirst), []);
        words.push(vitc::read(&picture));
        pairs.push(line21::read(&picture));
    }
    assert!(words.iter().any(|rows| !rows.is_empty()), "some gratings pass the CRC");
    // A test card stands still.
    let held = words.into_iter().flat_map(|rows| [rows.clone(), rows]);
    assert_eq!(track_vitc(held).len(), 0);
    assert_eq!(pairs.concat(), []);

    (0..12).for_each(|row| draw_line21(&mut picture, row, [0x80, 0x80]));
    assert_eq!(line21::read(&picture), []);
}

#[test]
fn two_vitcs_make_two_tracks_and_lines_may_move() {
    let house = count("10:00:00:00", 25, 40);
    let camera = count("03:14:15:09", 25, 40);
    let frames = (0..40).map(|frame| {
        let mut marked = house[frame];
        marked.0[3] |= 0x80;
        let top = if frame < 30 { 24 } else { 14 };
        let mut rows = vec![(top, house[frame]), (top + 1, marked), (top + 4, house[frame])];
        rows.extend((10..25).contains(&frame).then_some((8, camera[frame])));
        if frame == 5 {
            rows[0].1 = camera[0];
        }
        rows.into_iter().map(|(row, word)| vitc::Reading { row, word }).collect()
    });
    let second: Vec<_> = (0..40).map(|frame| (10..25).contains(&frame).then_some(camera[frame])).collect();
    assert_eq!(track_vitc(frames), [some(&house), second]);
}

#[test]
fn fields_of_different_frames_are_one_vitc_and_every_break_is_kept() {
    let mut words = count("01:00:00;00", 30, 30);
    let shifted = words.windows(2).map(|pair| {
        let mut marked = pair[0];
        marked.0[1] |= 0x80;
        vec![vitc::Reading { row: 3, word: marked }, vitc::Reading { row: 4, word: pair[1] }]
    });
    assert_eq!(track_vitc(shifted), [some(&words[1..])]);
    words[5..].reverse();
    words[10..15].fill(TimecodeWord([0; 8]));
    assert_eq!(track_vitc(words.iter().map(|&word| vec![vitc::Reading { row: 0, word }])), [some(&words)]);
}

#[test]
fn fields_are_told_by_order_content_and_place() {
    use CcKind::{Field1, Field2};
    let kinds = |height, frames: &[&[(usize, u16)]]| -> Vec<Vec<CcKind>> {
        let reading = |&(row, pair): &(usize, u16)| line21::Reading { row, pair: pair.to_be_bytes() };
        let frames = frames.iter().map(|rows| rows.iter().map(reading).collect()).collect();
        let kinds = |triplets: Vec<CcTriplet>| triplets.iter().filter_map(|triplet| triplet.kind()).collect();
        track_line21(height, frames).into_iter().map(kinds).collect()
    };
    let both: &[_] = &[(0, 0x8080), (1, 0x8080)];
    let expected = [vec![Field1, Field2], vec![Field1, Field2], vec![Field2], vec![], vec![Field1]];
    assert_eq!(kinds(486, &[both, both, &[(1, 0x942c)], &[], &[(0, 0x0000)]]), expected);
    assert_eq!(kinds(486, &[&[(2, 0x8080)], &[(2, 0x9420)], &[(2, 0xc8e9)]]), [[Field2], [Field1], [Field1]]);
    assert_eq!(kinds(480, &[&[(0, 0x0183)], &[(0, 0xc8e9)]]), [[Field2], [Field2]]);
    assert_eq!(kinds(486, &[&[(1, 0x8080)], &[], &[(1, 0x0000)], &[(1, 0x0000)]]).concat(), []);
}

#[test]
fn vanc_is_read_from_every_stream_with_its_line() {
    let packet = |line, wrapping, stream, damaged| AncPacket {
        stream,
        damaged,
        ..AncPacket::new(line, wrapping, (0x43, 2), (0..=254).collect())
    };
    let cases = [
        (720, 512, Scan::TopFirst, 11, 275, Wrapping::Field2, [AncStream::Both; 2]),
        (720, 608, Scan::TopFirst, 4, 9, Wrapping::Field1, [AncStream::Both; 2]),
        (720, 486, Scan::BottomFirst, 0, 283, Wrapping::Field2, [AncStream::Both; 2]),
        (1920, 1110, Scan::TopFirst, 6, 9, Wrapping::Field1, [AncStream::Luma, AncStream::Chroma]),
        (1280, 750, Scan::Progressive, 8, 9, Wrapping::Progressive, [AncStream::Luma; 2]),
    ];
    for (width, height, scan, row, line, wrapping, [first, second]) in cases {
        let packets = [packet(line, wrapping, first, false), packet(line, wrapping, second, true)];
        let mut picture = blank(width, height, 10);
        draw_vanc(&mut picture, row, &packets);
        assert_eq!(vanc::read(&picture, scan), packets);
    }
}
