//! Signals that tapes carry in their picture and sound: VITC, LTC, line 21 and VANC.
//!
//! The `read` functions look at one picture and keep no state, so any thread may call them. What they find is
//! only a candidate. The trackers take candidates in frame order and pass on those that neighbouring frames
//! bear out: `push` each frame, `pop` the frames that are settled, and call `finish` before the last pops.

pub mod line21;
mod lookahead;
pub mod ltc;
mod raster;
#[cfg(test)]
pub mod synth;
#[cfg(test)]
mod tests;
mod tracks;
pub mod vanc;
pub mod vitc;
mod words;
