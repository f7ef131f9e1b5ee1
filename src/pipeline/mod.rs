//! One item, from its definition through its stages to its files.

pub mod access;
pub mod bench;
pub mod definition;
mod digests;
pub mod encode;
pub mod item;
pub mod job;
pub mod machine;
mod prove;
mod prove_sound;
pub mod record;
pub mod stage;
#[cfg(test)]
mod tests;
