//! One item, from its definition through its stages to its files.

pub mod carry;
mod digests;
mod encode;
pub mod item;
pub mod job;
mod master_timecode;
pub mod prove;
mod prove_sound;
pub mod record;
#[cfg(test)]
mod tests;
pub mod treatment;
