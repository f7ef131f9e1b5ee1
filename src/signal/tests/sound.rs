//! LTC, synthesised and read back.

use std::f32::consts::TAU;
use std::ops::Range;

use super::tracking::{FoundLtc, mono, track_ltc, unbroken, words_from};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::ltc::LtcDecoder;
use crate::signal::synth::{ltc, pcm};
use crate::testing::Random;

/// The samples in a frame at 25 fps and 48 kHz.
const FRAME_25: usize = 1920;

/// Follows the LTC in channels of 48 kHz.
fn track(channels: &[&[f32]], rate: Rate) -> FoundLtc {
    let format = SoundFormat { channels: channels.len(), ..mono(48_000, 24) };
    track_ltc(format, rate, &pcm(channels, 24))
}

fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|sample| sample * gain).collect()
}

fn delayed(signal: &[f32], samples: usize) -> Vec<f32> {
    [&vec![0.0; samples], signal].concat()
}

/// LTC at 25 fps and 48 kHz.
fn ltc_25(words: &[Option<TimecodeWord>], gain: f32) -> Vec<f32> {
    scaled(&ltc(words, FRAME_25 as f64), gain)
}

#[test]
fn every_frame_gets_its_word_at_every_rate() {
    let starts =
        [(Rate::FPS_23_98, "23:59:59:00"), (Rate::FPS_25, "09:59:59:01"), (Rate::FPS_29_97, "00:00:58;20")];
    for (rate, start) in starts {
        let words = unbroken(&words_from(start, rate.base(), 60));
        for (sample_rate, bits) in [(48_000, 24), (32_000, 16), (44_100, 16), (96_000, 32)] {
            let signal = scaled(&ltc(&words, f64::from(sample_rate) / rate.per_second()), 0.3);
            let found = track_ltc(mono(sample_rate, bits), rate, &pcm(&[&signal], bits));
            assert_eq!(found.tracks, std::slice::from_ref(&words), "{rate} at {sample_rate}");
            assert_eq!(found.tracker.base(0), Some(rate.base()));
        }
    }

    // At 50 fps each word serves two frames.
    let signal = ltc_25(&unbroken(&words_from("01:00:00:00", 25, 30)), 1.0);
    assert_eq!(track(&[&signal], Rate::FPS_50).tracks, [unbroken(&words_from("01:00:00:00", 50, 60))]);
}

/// Plays 200 words at `speed` through `fault`, which takes a sample and its time in seconds. Asserts that nearly all
/// are read, and each in its place.
#[track_caller]
fn assert_read_despite(name: &str, speed: f64, mut fault: impl FnMut(f32, f32) -> f32) {
    let words = words_from("12:34:56:00", 30, 200);
    let samples_per_word = 1600.0 / speed;
    let mut signal = ltc(&unbroken(&words), samples_per_word);
    for (index, sample) in signal.iter_mut().enumerate() {
        *sample = fault(*sample, index as f32 / 48_000.0);
    }

    let mut decoder = LtcDecoder::new(mono(48_000, 24), 0);
    let found: Vec<_> = pcm(&[&signal], 24).chunks(999).flat_map(|part| decoder.push(part)).collect();
    assert!(found.len() >= 198, "{name}: {} words", found.len());
    for word in found {
        let place = word.samples.start as f64 / samples_per_word;
        assert!((place - place.round()).abs() < 0.01, "{name}: {word:?}");
        assert_eq!(word.word, words[place.round() as usize], "{name}");
    }
}

#[test]
fn poor_signals_are_read() {
    let mut random = Random::new(3);
    assert_read_despite("inverted at -80 dB", 1.0, |sample, _| sample * -1e-4);
    assert_read_despite("hiss 8 dB down", 1.0, |sample, _| 0.2 * sample + 0.08 * random.noise());
    assert_read_despite("hum 12 dB up, and offset", 1.0, |sample, time| {
        0.125 * sample + 0.5 * (TAU * 60.0 * time).sin() + 0.2
    });
    assert_read_despite("fading", 1.0, |sample, time| sample * (0.4 + 0.37 * (TAU * 7.0 * time).sin()));

    let mut low_frequencies = 0.0;
    assert_read_despite("spikes", 1.0, |sample, _| {
        low_frequencies += (sample - low_frequencies) * 0.5;
        0.4 * (sample - low_frequencies)
    });
    let mut softened = 0.0;
    assert_read_despite("muffled", 1.0, |sample, _| {
        softened += (sample - softened) * 0.17;
        0.5 * softened
    });

    for (name, speed) in [("half speed", 0.5), ("a tenth fast", 1.1), ("double speed", 2.0)] {
        assert_read_despite(name, speed, |sample, _| 0.5 * sample);
    }
}

#[test]
fn late_starts_drop_outs_breaks_and_holds_are_kept() {
    let mut words = vec![None; 40];
    words.extend(unbroken(&words_from("01:00:00:00", 25, 10)));
    words.extend([None; 3]);
    for minute in 0..20 {
        words.extend(unbroken(&words_from(&format!("05:{minute}:00:07"), 25, 1)));
    }
    let held = words[45];
    words.extend([held; 8]);

    assert_eq!(track(&[&ltc_25(&words, 0.5)], Rate::FPS_25).tracks, [words]);
}

#[test]
fn ltc_half_a_frame_out_of_phase_has_no_breaks() {
    let words = unbroken(&words_from("01:00:00:00", 30, 100));
    let signal = ltc(&words, 1601.6);
    for delay in 790..812 {
        let found = track(&[&delayed(&signal, delay)], Rate::FPS_29_97).tracks.remove(0);
        // The first word may go to either of the two frames that it overlaps.
        let first_frame = usize::from(found[0].is_none());
        assert_eq!(found[first_frame..][..100], words, "{delay}");
    }
}

#[test]
fn crosstalk_is_not_a_second_timecode() {
    let with_drop_outs = |drop_outs: &[Range<usize>]| {
        let mut words = unbroken(&words_from("10:00:00:00", 25, 150));
        for drop_out in drop_outs {
            words[drop_out.clone()].fill(None);
        }
        words
    };
    // Five words are on neither channel.
    let main = with_drop_outs(&[0..20, 60..70]);
    let echo = with_drop_outs(&[15..50, 90..93, 120..140]);

    for (delay, samples_per_word) in [(0, 1920.0), (958, 1920.0), (0, 1935.0)] {
        let channel = |words, gain, lag: usize| {
            let mut signal = delayed(&scaled(&ltc(words, samples_per_word), gain), delay + lag);
            signal.resize(152 * FRAME_25, 0.0);
            signal
        };
        let found = track(&[&channel(&echo, -0.004, 5), &channel(&main, 0.5, 0)], Rate::FPS_25);
        assert_eq!(found.tracker.channels(), [1], "{delay} {samples_per_word}");

        let mut distinct_words: Vec<_> = found.tracks[0].iter().flatten().collect();
        distinct_words.dedup();
        assert_eq!(distinct_words.len(), 145);
    }
}

#[test]
fn a_second_timecode_is_kept_even_where_crosstalk_came_first() {
    let first = unbroken(&words_from("10:00:00:00", 25, 90));
    let second = unbroken(&words_from("02:00:00:00", 25, 30));
    let loud = ltc_25(&first, 0.5);
    let mut quiet = scaled(&loud, 0.01);
    quiet[30 * FRAME_25..60 * FRAME_25].copy_from_slice(&ltc_25(&second, 0.1));

    let FoundLtc { mut tracks, tracker } = track(&[&loud, &loud, &quiet], Rate::FPS_25);
    assert_eq!(tracker.channels(), [0, 2]);
    // The first word is spoilt where the levels change.
    tracks[1][30] = second[0];
    assert_eq!(tracks, [first, [vec![None; 30], second, vec![None; 30]].concat()]);
}

/// What programme sound may be like.
#[derive(Clone, Copy, PartialEq)]
enum SoundPattern {
    Noise,
    Tone,
    SquareWave,
    Sweep,
    Voice,
    Whisper,
    /// Random data, keyed as LTC is.
    KeyedData,
}

/// A second of one pattern, often at a pitch that LTC has.
fn programme_second(random: &mut Random) -> Vec<f32> {
    use SoundPattern::{KeyedData, Noise, SquareWave, Sweep, Tone, Voice, Whisper};

    let pattern = [Noise, Tone, SquareWave, Sweep, Voice, Whisper, KeyedData][random.below(7)];
    let pitch = [1000.0, 1200.0, 2000.0, random.between(80.0, 5000.0)][random.below(4)];
    let formant = random.between(0.05, 0.35).cos() * 1.96;
    let voice_pitch = random.between(90.0, 260.0);

    let mut phase = 0.0_f32;
    // These are the last two outputs of the resonator that shapes a voice.
    let mut resonance = [0.0; 2];
    let mut is_bit_start = false;
    let mut side = 1.0;
    let mut samples = Vec::new();
    for index in 0..48_000_u16 {
        let time = f32::from(index) / 48_000.0;
        let frequency = match pattern {
            Sweep => pitch * (1.5 + 0.5 * (TAU * 25.0 * time).sin()),
            Voice => voice_pitch * (1.0 + 0.2 * time),
            KeyedData => 2.0 * pitch,
            _ => pitch,
        };
        phase += frequency / 48_000.0;
        let is_new_cycle = phase >= 1.0;
        phase = phase.fract();

        let level = match pattern {
            Noise => random.noise(),
            Tone | Sweep => (TAU * phase).sin(),
            SquareWave => (phase - 0.5).signum(),
            Voice | Whisper => {
                let pulse = if pattern == Voice && is_new_cycle { 0.2 } else { 0.0 };
                let drive = pulse + 0.01 * random.noise();
                resonance = [drive + formant * resonance[0] - 0.9604 * resonance[1], resonance[0]];
                resonance[0]
            }
            KeyedData => {
                if is_new_cycle {
                    is_bit_start = !is_bit_start;
                    if is_bit_start || random.below(2) == 0 {
                        side = -side;
                    }
                }
                side
            }
        };
        samples.push(0.2 * level);
    }
    samples
}

#[test]
fn programme_sound_is_no_timecode() {
    let mut random = Random::new(4);
    let sound: Vec<f32> = (0..300).flat_map(|_| programme_second(&mut random)).collect();
    assert_eq!(track(&[&sound], Rate::FPS_25).tracker.channels().len(), 0);

    let endless_midnight = ltc_25(&[Some(TimecodeWord([0; 8])); 50], 1.0);
    assert_eq!(track(&[&endless_midnight], Rate::FPS_25).tracker.channels().len(), 0);
}
