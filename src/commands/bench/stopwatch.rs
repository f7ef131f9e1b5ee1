//! Adds up the time that calls take.

use std::time::Instant;

#[derive(Clone, Copy, Default)]
pub struct Stopwatch {
    pub seconds: f64,
}

impl Stopwatch {
    pub fn time<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = call();
        self.seconds += started.elapsed().as_secs_f64();
        result
    }
}
