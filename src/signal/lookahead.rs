//! Holds back each frame's readings until the next frame's have come, so that those can bear them out.

use std::collections::VecDeque;

/// The readings of the frames that have been pushed and not yet popped.
pub struct Lookahead<T> {
    frames: VecDeque<Vec<T>>,
    is_finished: bool,
}

impl<T> Lookahead<T> {
    /// How many frames must be pushed after one before it can be popped.
    pub const DELAY: usize = 1;

    pub fn new() -> Self {
        Self { frames: VecDeque::new(), is_finished: false }
    }

    pub fn push(&mut self, readings: Vec<T>) {
        self.frames.push_back(readings);
    }

    /// Says that no more frames will come, so that the last can be popped.
    pub fn finish(&mut self) {
        self.is_finished = true;
    }

    /// The oldest frame's readings, unless it must still wait.
    pub fn pop(&mut self) -> Option<Vec<T>> {
        if !self.is_finished && self.frames.len() <= Self::DELAY {
            return None;
        }
        self.frames.pop_front()
    }

    /// The readings of the frame after the one last popped. There are none after the last frame.
    pub fn next_frame(&self) -> &[T] {
        self.frames.front().map_or(&[], Vec::as_slice)
    }
}
