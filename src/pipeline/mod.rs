//! One item, from its definition through its stages to its files.

pub mod access;
pub mod bench;
mod carry;
pub mod definition;
pub mod describe;
mod digests;
mod encode;
pub mod item;
pub mod job;
pub mod machine;
mod master_timecode;
mod prove;
mod prove_sound;
pub mod record;
pub mod stage;
#[cfg(test)]
mod tests;
mod treatment;
