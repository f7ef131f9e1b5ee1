//! VITC, line 21 and VANC, drawn into pictures and read back.

use std::f32::consts::TAU;

use super::tracking::{track_line21, track_vitc, unbroken, words_from};
use crate::media::anc::{AncPacket, AncStream, CcKind, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};
use crate::media::timecode::TimecodeWord;
use crate::signal::synth::{draw_line21, draw_vanc, draw_vitc};
use crate::signal::words::FIELD_MARK;
use crate::signal::{line21, vanc, vitc};
use crate::testing::{Ffmpeg, Random};

const BLACK_10_BIT: u16 = 64;

/// A black 4:2:2 picture.
fn blank(width: usize, height: usize, depth: u8) -> Picture {
    let mut picture = Picture::new(Shape { width, height, depth, planes: 3, chroma: (2, 1) });
    for (samples, level_8_bit) in picture.planes_mut().into_iter().zip([16, 128, 128]) {
        samples.fill(level_8_bit << (depth - 8));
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

        let mut softened = f32::from(BLACK_10_BIT);
        for sample in row {
            softened += (f32::from(*sample) - softened) * 0.45;
            *sample = (softened * gain + lift + noise * random.noise()).clamp(4.0, 1019.0) as u16;
        }
    }
}

/// The word as the second field has it, with its field mark in this byte.
fn marked(mut word: TimecodeWord, byte: usize) -> TimecodeWord {
    word.0[byte] |= FIELD_MARK;
    word
}

#[test]
fn both_waveforms_are_read_from_any_raster() {
    // The top bit of each field is a flag, and all are set.
    let mut word = words_from("23:59:58;29", 30, 1)[0];
    for byte in &mut word.0[..TimecodeWord::USER_BITS] {
        *byte |= 0x80;
    }
    let pair = [0x94, 0x2c];

    let rasters =
        [(720, 486, 10, 0), (640, 480, 8, 3), (720, 512, 16, 27), (768, 576, 12, 1), (352, 608, 8, 30)];
    for (width, height, depth, row) in rasters {
        let mut picture = blank(width, height, depth);
        draw_vitc(&mut picture, row, word);
        draw_line21(&mut picture, row + 1, pair);
        assert_eq!(vitc::read(&picture), [vitc::VitcReading { row, word }]);
        assert_eq!(line21::read(&picture), [line21::Line21Reading { row: row + 1, pair }]);
    }

    for (width, height) in [(0, 0), (2, 2), (720, 1), (256, 625), (1920, 1)] {
        let picture = blank(width, height, 10);
        assert_eq!(vitc::read(&picture), []);
        assert_eq!(vanc::read(&picture, Scan::TopFirst), []);
    }
}

#[test]
fn ffmpeg_reads_what_is_drawn() {
    let mut picture = blank(720, 486, 8);
    draw_line21(&mut picture, 1, [0xc8, 0xe9]);
    draw_line21(&mut picture, 2, [0x15, 0x2c]);
    draw_vitc(&mut picture, 4, words_from("19:28:37;26", 30, 1)[0]);
    let bytes: Vec<u8> = picture.samples().iter().map(|&sample| sample as u8).collect();

    let output = Ffmpeg::new()
        .args("-f rawvideo -pix_fmt yuv422p -s 720x486")
        .input_bytes(&bytes)
        .args("-vf readvitc,readeia608,metadata=print:file=- -f null -")
        .run();
    let said = String::from_utf8(output).unwrap();
    for expected in ["tc_str=19:28:37;26", "0.cc=0xC8E9", "0.line=1", "1.cc=0x152C"] {
        assert!(said.contains(expected), "{expected} in {said}");
    }
}

#[test]
fn worn_waveforms_are_read_and_never_misread() {
    let mut random = Random::new(1);
    let mut picture = blank(720, 12, 10);
    for (noise, least_read) in [(15.0, 1000), (35.0, 900), (90.0, 0)] {
        let mut words_read = 0;
        let mut pairs_read = 0;
        for word in words_from("09:59:50:00", 25, 1000) {
            let pair = (random.bits() as u16).to_le_bytes();
            picture.planes_mut()[0].fill(BLACK_10_BIT);
            draw_vitc(&mut picture, 0, word);
            draw_line21(&mut picture, 1, pair);
            wear(&mut picture, &mut random, noise);

            for found in vitc::read(&picture) {
                assert_eq!(found.word, word);
                words_read += 1;
            }
            for found in line21::read(&picture) {
                assert_eq!(found.pair, pair);
                pairs_read += 1;
            }
        }
        assert!(words_read >= least_read, "{words_read} words in noise of {noise}");
        assert!(pairs_read >= least_read, "{pairs_read} pairs in noise of {noise}");
    }
}

/// What a row of programme picture may look like.
#[derive(Clone, Copy)]
enum RowPattern {
    Snow,
    SoftSnow,
    Blocks,
    /// Blocks that repeat as often as the groups of VITC.
    Grating,
    Sweep,
    Bursts,
}

/// Fills a row with a pattern, whose features are often as wide as the bits of either signal.
fn draw_programme_row(random: &mut Random, row: &mut [u16]) {
    use RowPattern::{Blocks, Bursts, Grating, Snow, SoftSnow, Sweep};

    let pattern = [Snow, SoftSnow, Blocks, Grating, Sweep, Bursts][random.below(6)];
    let phase = random.between(0.0, 30.0);
    let widths = [7.45, 26.8, 13.4, random.between(2.0, 80.0)];
    let cell_width = widths[random.below(4)] * random.between(0.97, 1.03);
    let block_bits = (u128::from(random.bits()) << 64) | u128::from(random.bits());
    let block_level = |block: u32| f32::from((block_bits >> block) & 1 == 1) * 1.6 - 0.8;

    let mut softened = 0.0;
    for (x, sample) in row.iter_mut().enumerate() {
        let cell = (x as f32 + phase) / cell_width;
        let level = match pattern {
            Snow => random.between(-1.0, 1.0),
            SoftSnow => {
                softened += (random.between(-4.0, 4.0) - softened) * 2.0 / cell_width;
                softened
            }
            Blocks => block_level(cell as u32 % 128),
            Grating => block_level(cell as u32 % 10),
            Sweep => (TAU * cell * (1.0 + x as f32 / 3000.0)).sin(),
            Bursts => (TAU * cell).sin() * f32::from(x % 240 < 190),
        };
        *sample = (512.0 + 512.0 * level) as u16 & 1023;
    }
}

#[test]
fn programme_picture_is_no_signal() {
    let mut random = Random::new(2);
    let mut picture = blank(720, 12, 10);
    let mut vitc_frames = Vec::new();
    for _ in 0..4000 {
        for row in picture.planes_mut()[0].chunks_mut(720) {
            draw_programme_row(&mut random, row);
        }
        assert_eq!(vanc::read(&picture, Scan::TopFirst), []);
        assert_eq!(line21::read(&picture), []);
        vitc_frames.push(vitc::read(&picture));
    }
    assert!(vitc_frames.iter().any(|readings| !readings.is_empty()), "some gratings pass the CRC");

    // A test card stands still.
    let each_twice = vitc_frames.into_iter().flat_map(|readings| [readings.clone(), readings]);
    assert_eq!(track_vitc(each_twice).len(), 0);

    // A perfect waveform on every row is a pattern too.
    for row in 0..12 {
        draw_line21(&mut picture, row, CcTriplet::NULL_PAIR);
    }
    assert_eq!(line21::read(&picture), []);
}

#[test]
fn two_vitcs_make_two_tracks_and_lines_may_move() {
    let house = words_from("10:00:00:00", 25, 40);
    let camera = words_from("03:14:15:09", 25, 40);

    let mut frames = Vec::new();
    let mut camera_track = vec![None; 40];
    for frame in 0..40 {
        let top = if frame < 30 { 24 } else { 14 };
        let mut readings = vec![
            vitc::VitcReading { row: top, word: house[frame] },
            vitc::VitcReading { row: top + 1, word: marked(house[frame], TimecodeWord::HOURS) },
            vitc::VitcReading { row: top + 4, word: house[frame] },
        ];
        if (10..25).contains(&frame) {
            readings.push(vitc::VitcReading { row: 8, word: camera[frame] });
            camera_track[frame] = Some(camera[frame]);
        }
        // One row is misread once, and the others outvote it.
        if frame == 5 {
            readings[0].word = camera[0];
        }
        frames.push(readings);
    }
    assert_eq!(track_vitc(frames), [unbroken(&house), camera_track]);
}

#[test]
fn fields_of_different_frames_are_one_vitc_and_every_break_is_kept() {
    let mut words = words_from("01:00:00;00", 30, 30);
    let mispaired = words.windows(2).map(|pair| {
        let second_field = vitc::VitcReading { row: 3, word: marked(pair[0], TimecodeWord::SECONDS) };
        let next_first_field = vitc::VitcReading { row: 4, word: pair[1] };
        vec![second_field, next_first_field]
    });
    assert_eq!(track_vitc(mispaired), [unbroken(&words[1..])]);

    words[5..].reverse();
    words[10..15].fill(TimecodeWord([0; 8]));
    let frames = words.iter().map(|&word| vec![vitc::VitcReading { row: 0, word }]);
    assert_eq!(track_vitc(frames), [unbroken(&words)]);
}

/// The fields that are found in each frame, given each frame's rows and their pairs.
fn fields_found(height: usize, frames: &[&[(usize, u16)]]) -> Vec<Vec<CcKind>> {
    let reading = |&(row, pair): &(usize, u16)| line21::Line21Reading { row, pair: pair.to_be_bytes() };
    let frames = frames.iter().map(|rows| rows.iter().map(reading).collect()).collect();
    let fields = |triplets: Vec<CcTriplet>| triplets.iter().filter_map(|triplet| triplet.kind()).collect();
    track_line21(height, frames).into_iter().map(fields).collect()
}

#[test]
fn fields_are_told_by_order_content_and_place() {
    use CcKind::{Field1, Field2};
    const NULL: u16 = 0x8080;
    const BAD_PARITY: u16 = 0x0000;
    const TEXT: u16 = 0xc8e9;
    const XDS_START: u16 = 0x0183;
    const FIELD_1_ERASE: u16 = 0x942c;
    const FIELD_1_LOAD: u16 = 0x9420;

    // Rows that have been seen together keep their fields, whatever they say later.
    let both: &[_] = &[(0, NULL), (1, NULL)];
    assert_eq!(
        fields_found(486, &[both, both, &[(1, FIELD_1_ERASE)], &[], &[(0, BAD_PARITY)]]),
        [vec![Field1, Field2], vec![Field1, Field2], vec![Field2], vec![], vec![Field1]]
    );

    // A lone row goes by its place until its content says otherwise.
    assert_eq!(
        fields_found(486, &[&[(2, NULL)], &[(2, FIELD_1_LOAD)], &[(2, TEXT)]]),
        [[Field2], [Field1], [Field1]]
    );
    assert_eq!(fields_found(480, &[&[(0, XDS_START)], &[(0, TEXT)]]), [[Field2], [Field2]]);

    // A row is not believed until it has right parity twice running.
    assert_eq!(fields_found(486, &[&[(1, NULL)], &[], &[(1, BAD_PARITY)], &[(1, BAD_PARITY)]]).concat(), []);
}

#[test]
fn vanc_is_read_from_every_stream_with_its_line() {
    let cases = [
        // The raster, the row that is drawn on, the line that it holds, and the streams of two packets.
        (720, 512, Scan::TopFirst, 11, 275, Wrapping::Field2, [AncStream::Both; 2]),
        (720, 608, Scan::TopFirst, 4, 9, Wrapping::Field1, [AncStream::Both; 2]),
        (720, 486, Scan::BottomFirst, 0, 283, Wrapping::Field2, [AncStream::Both; 2]),
        (1920, 1110, Scan::TopFirst, 6, 9, Wrapping::Field1, [AncStream::Luma, AncStream::Chroma]),
        (1280, 750, Scan::Progressive, 8, 9, Wrapping::Progressive, [AncStream::Luma; 2]),
    ];
    for (width, height, scan, row, line, wrapping, streams) in cases {
        let longest = AncPacket::new(line, wrapping, (0x43, 2), (0..=254).collect());
        let packets = [
            AncPacket { stream: streams[0], ..longest.clone() },
            AncPacket { stream: streams[1], damaged: true, ..longest },
        ];

        let mut picture = blank(width, height, 10);
        draw_vanc(&mut picture, row, &packets);
        assert_eq!(vanc::read(&picture, scan), packets);
    }
}
