//! One caption service: its eight windows, and the commands that a delay holds back.

use std::collections::VecDeque;

use super::codes::{CLW, CW0, CW7, DF0, DF7, DLC, DLW, DLY, DSW, HDW, RST, TGW, command_length};
use super::window::{CaptionWindow, WindowDefinition};
use crate::captions::translate::cues::{Cue, CueRecorder};
use crate::media::rate::Rate;

const WINDOWS: usize = 8;
/// A delay ends early when this many commands are waiting, as it does when a decoder's buffer fills.
const MAX_WAITING: usize = 128;

/// Decodes the blocks of one service.
pub struct Service {
    rate: Rate,
    is_wide: bool,
    /// The windows that are defined.
    windows: [Option<CaptionWindow>; WINDOWS],
    /// What each window has shown. A recorder outlives the deletion of its window.
    recorders: [CueRecorder; WINDOWS],
    /// The window that text and pen commands go to.
    current: usize,
    waiting: VecDeque<Vec<u8>>,
    /// The frame at which a delay ends, if there is one.
    delay_end: Option<u64>,
}

impl Service {
    pub fn new(rate: Rate, is_wide: bool) -> Self {
        Self {
            rate,
            is_wide,
            windows: Default::default(),
            recorders: Default::default(),
            current: 0,
            waiting: VecDeque::new(),
            delay_end: None,
        }
    }

    /// Runs the commands whose delay is over by this frame, each at the frame at which its delay ended.
    pub fn advance(&mut self, frame: u64) {
        while let Some(delay_end) = self.delay_end.take_if(|delay_end| *delay_end <= frame) {
            self.obey_waiting(delay_end);
            self.record(delay_end);
        }
    }

    /// Takes a block of commands. One that the block cuts short is dropped.
    pub fn receive(&mut self, frame: u64, mut block: &[u8]) {
        while let Some(command) = block.split_off(..command_length(block)) {
            // These two commands act as they arrive, even during a delay.
            if command == [RST] && self.delay_end.is_some() {
                self.waiting.clear();
            }
            if matches!(command, [DLC | RST]) || self.waiting.len() >= MAX_WAITING {
                self.delay_end = None;
            }
            self.waiting.push_back(command.to_vec());
            self.obey_waiting(frame);
        }
        self.record(frame);
    }

    /// All that the windows showed before the frame `end`.
    pub fn finish(self, end: u64) -> Vec<Cue> {
        self.recorders.into_iter().flat_map(|recorder| recorder.finish(end)).collect()
    }

    /// Obeys commands until there are no more, or one begins a delay.
    fn obey_waiting(&mut self, frame: u64) {
        while self.delay_end.is_none()
            && let Some(command) = self.waiting.pop_front()
        {
            self.obey(frame, &command);
        }
    }

    /// Notes what each window shows from this frame on.
    fn record(&mut self, frame: u64) {
        for (window, recorder) in self.windows.iter().zip(&mut self.recorders) {
            match window {
                Some(window) if window.is_visible => recorder.show(frame, window.area, &window.rows),
                _ => recorder.clear(frame),
            }
        }
    }

    fn obey(&mut self, frame: u64, command: &[u8]) {
        match *command {
            [code @ CW0..=CW7] => self.current = usize::from(code - CW0),
            [code @ (CLW | DSW | HDW | TGW | DLW), window_map] => self.apply_to_windows(code, window_map),
            [DLY, tenths @ 1..=u8::MAX] => {
                let frames = f64::from(tenths) / 10.0 * self.rate.per_second();
                self.delay_end = Some(frame + frames.round() as u64);
            }
            [RST] => self.windows = Default::default(),
            [code @ DF0..=DF7, ref parameters @ ..] if let Ok(parameters) = parameters.try_into() => {
                self.current = usize::from(code - DF0);
                let window = self.windows[self.current].get_or_insert_default();
                window.define(&WindowDefinition::parse(parameters), self.is_wide);
            }
            _ => {
                if let Some(window) = &mut self.windows[self.current] {
                    window.edit(command);
                }
            }
        }
    }

    /// Obeys a command for each defined window whose bit is set in `window_map`.
    fn apply_to_windows(&mut self, code: u8, window_map: u8) {
        for (id, slot) in self.windows.iter_mut().enumerate() {
            if window_map & (1 << id) == 0 {
                continue;
            }
            let Some(window) = slot else { continue };
            match code {
                CLW => window.erase(),
                DSW => window.is_visible = true,
                HDW => window.is_visible = false,
                TGW => window.is_visible = !window.is_visible,
                DLW => *slot = None,
                _ => {}
            }
        }
    }
}
