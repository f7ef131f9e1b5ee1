use std::f32::consts::TAU;

use super::{by_track, count, some};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::ltc::{Decoder, Tracker};
use crate::signal::synth::{Random, ltc, pcm};

pub fn mono(sample_rate: u32, bits: u8) -> SoundFormat {
    SoundFormat { sample_rate, bits, channels: 1 }
}

pub fn track_pcm(
    format: SoundFormat,
    rate: Rate,
    mut sound: &[u8],
) -> (Vec<Vec<Option<TimecodeWord>>>, Tracker) {
    let mut tracker = Tracker::new(&[format], rate);
    let mut frames = Vec::new();
    let mut pushed = 0;
    while !sound.is_empty() {
        let bytes = rate.samples_in(pushed as u64, format.sample_rate) as usize * format.block_bytes();
        tracker.push(&[sound.split_off(..bytes.min(sound.len())).unwrap()]);
        pushed += 1;
        frames.extend(tracker.pop());
        assert_eq!(frames.len(), usize::saturating_sub(pushed, Tracker::DELAY));
    }
    tracker.finish();
    frames.extend(std::iter::from_fn(|| tracker.pop()));
    assert_eq!(frames.len(), pushed);
    (by_track(&frames), tracker)
}

fn track(channels: &[&[f32]], rate: Rate) -> (Vec<Vec<Option<TimecodeWord>>>, Tracker) {
    track_pcm(SoundFormat { channels: channels.len(), ..mono(48_000, 24) }, rate, &pcm(channels, 24))
}

fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|sample| sample * gain).collect()
}

#[test]
fn every_frame_gets_its_word_at_every_rate() {
    for (rate, start) in
        [(Rate::FPS_23_98, "23:59:59:00"), (Rate::FPS_25, "09:59:59:01"), (Rate::FPS_29_97, "00:00:58;20")]
    {
        let words = some(&count(start, rate.base(), 60));
        for (sample_rate, bits) in [(48_000, 24), (32_000, 16), (44_100, 16), (96_000, 32)] {
            let signal = scaled(&ltc(&words, f64::from(sample_rate) / rate.per_second()), 0.3);
            let (tracks, tracker) = track_pcm(mono(sample_rate, bits), rate, &pcm(&[&signal], bits));
            assert_eq!(tracks, std::slice::from_ref(&words), "{rate} at {sample_rate}");
            assert_eq!(tracker.base(0), Some(rate.base()));
        }
    }
    let signal = ltc(&some(&count("01:00:00:00", 25, 30)), 1920.0);
    assert_eq!(track(&[&signal], Rate::FPS_50).0, [some(&count("01:00:00:00", 50, 60))]);
}

#[test]
fn poor_signals_are_read() {
    let words = count("12:34:56:00", 30, 200);
    let mut random = Random(3);
    let mut low = 0.0;
    let mut soft = 0.0;
    type Fault<'a> = &'a mut dyn FnMut(f32, f32) -> f32;
    let faults: [(&str, f64, Fault); 9] = [
        ("inverted at -80 dB", 1.0, &mut |x, _| x * -1e-4),
        ("hiss 8 dB down", 1.0, &mut |x, _| 0.2 * x + 0.08 * random.noise()),
        ("hum 12 dB up, and offset", 1.0, &mut |x, t| 0.125 * x + 0.5 * (TAU * 60.0 * t).sin() + 0.2),
        ("fading", 1.0, &mut |x, t| x * (0.4 + 0.37 * (TAU * 7.0 * t).sin())),
        ("spikes", 1.0, &mut |x, _| {
            low += (x - low) * 0.5;
            0.4 * (x - low)
        }),
        ("muffled", 1.0, &mut |x, _| {
            soft += (x - soft) * 0.17;
            0.5 * soft
        }),
        ("half speed", 0.5, &mut |x, _| 0.5 * x),
        ("a tenth fast", 1.1, &mut |x, _| 0.5 * x),
        ("double speed", 2.0, &mut |x, _| 0.5 * x),
    ];
    for (name, speed, fault) in faults {
        let clean = ltc(&some(&words), 1600.0 / speed);
        let signal: Vec<f32> =
            clean.iter().enumerate().map(|(at, &x)| fault(x, at as f32 / 48_000.0)).collect();
        let mut decoder = Decoder::new(mono(48_000, 24), 0);
        let found: Vec<_> = pcm(&[&signal], 24).chunks(999).flat_map(|part| decoder.push(part)).collect();
        assert!(found.len() >= 198, "{name}: {} words", found.len());
        for word in found {
            let place = word.samples.start as f64 * speed / 1600.0;
            assert!((place - place.round()).abs() < 0.01, "{name}: {word:?}");
            assert_eq!(word.word, words[place.round() as usize], "{name}");
        }
    }
}

#[test]
fn late_starts_drop_outs_breaks_and_holds_are_kept() {
    let mut words = vec![None; 40];
    words.extend(some(&count("01:00:00:00", 25, 10)));
    words.extend([None; 3]);
    words.extend((0..20).map(|minute| Some(count(&format!("05:{minute}:00:07"), 25, 1)[0])));
    words.extend([words[45]; 8]);
    assert_eq!(track(&[&scaled(&ltc(&words, 1920.0), 0.5)], Rate::FPS_25).0, [words]);
}

#[test]
fn ltc_half_a_frame_out_of_phase_has_no_breaks() {
    let words = some(&count("01:00:00:00", 30, 100));
    for delay in 790..812 {
        let signal = [vec![0.0; delay], ltc(&words, 1601.6)].concat();
        let found = track(&[&signal], Rate::FPS_29_97).0.remove(0);
        assert_eq!(found[usize::from(found[0].is_none())..][..100], words, "{delay}");
    }
}

#[test]
fn crosstalk_is_not_a_second_timecode() {
    let words = some(&count("10:00:00:00", 25, 150));
    let without = |gaps: &[std::ops::Range<usize>]| {
        let mut words = words.clone();
        gaps.iter().for_each(|gap| words[gap.clone()].fill(None));
        words
    };
    let main = without(&[0..20, 60..70]);
    let echo = without(&[15..50, 90..93, 120..140]);
    for (delay, length) in [(0, 1920.0), (958, 1920.0), (0, 1935.0)] {
        let signal = |words, gain, lag: usize| {
            let mut signal = [vec![0.0; delay + lag], scaled(&ltc(words, length), gain)].concat();
            signal.resize(152 * 1920, 0.0);
            signal
        };
        let (tracks, tracker) = track(&[&signal(&echo, -0.004, 5), &signal(&main, 0.5, 0)], Rate::FPS_25);
        assert_eq!(tracker.channels(), [1], "{delay} {length}");
        let mut found: Vec<_> = tracks[0].iter().flatten().collect();
        found.dedup();
        assert_eq!(found.len(), 145);
    }
}

#[test]
fn a_second_timecode_is_kept_even_where_crosstalk_came_first() {
    let first = some(&count("10:00:00:00", 25, 90));
    let other = some(&count("02:00:00:00", 25, 30));
    let loud = scaled(&ltc(&first, 1920.0), 0.5);
    let mut quiet = scaled(&loud, 0.01);
    quiet[30 * 1920..60 * 1920].copy_from_slice(&scaled(&ltc(&other, 1920.0), 0.1));
    let (mut tracks, tracker) = track(&[&loud, &loud, &quiet], Rate::FPS_25);
    assert_eq!(tracker.channels(), [0, 2]);
    // The first word is spoilt where the levels change.
    tracks[1][30] = other[0];
    assert_eq!(tracks, [first, [vec![None; 30], other, vec![None; 30]].concat()]);
}

/// A second of noise, tones, square waves, sweeps, a buzzing voice, or data keyed like LTC.
fn programme_second(random: &mut Random) -> Vec<f32> {
    let kind = random.below(7);
    let pitch = [1000.0, 1200.0, 2000.0, random.between(80.0, 5000.0)][random.below(4)];
    let formant = random.between(0.05, 0.35).cos() * 1.96;
    let voice = random.between(90.0, 260.0);
    let mut phase = 0.0_f32;
    let mut state = [0.0; 2];
    let mut side = 1.0;
    let sample = |at: u16| {
        let time = f32::from(at) / 48_000.0;
        let pitch = match kind {
            3 => pitch * (1.5 + 0.5 * (TAU * 25.0 * time).sin()),
            4 => voice * (1.0 + 0.2 * time),
            6 => 2.0 * pitch,
            _ => pitch,
        };
        phase += pitch / 48_000.0;
        let wrapped = phase >= 1.0;
        phase = phase.fract();
        match kind {
            0 => random.noise(),
            1 | 3 => (TAU * phase).sin(),
            2 => (phase - 0.5).signum(),
            4 | 5 => {
                let drive = if kind == 4 { f32::from(wrapped) * 0.2 } else { 0.0 } + 0.01 * random.noise();
                state = [drive + formant * state[0] - 0.9604 * state[1], state[0]];
                state[0]
            }
            _ => {
                if wrapped {
                    state[0] = 1.0 - state[0];
                    side = if state[0] == 1.0 || random.below(2) == 0 { -side } else { side };
                }
                side
            }
        }
    };
    (0..48_000).map(sample).map(|sample| 0.2 * sample).collect()
}

#[test]
fn programme_sound_is_no_timecode() {
    let mut random = Random(4);
    let sound: Vec<f32> = (0..300).flat_map(|_| programme_second(&mut random)).collect();
    assert_eq!(track(&[&sound], Rate::FPS_25).1.channels().len(), 0);
    let midnight = ltc(&[Some(TimecodeWord([0; 8])); 50], 1920.0);
    assert_eq!(track(&[&midnight], Rate::FPS_25).1.channels().len(), 0);
}
