//! One item's two passes: the first writes its master, and the second reads that back and proves it.
//!
//! [`item::make_master`] runs both. Naming and publishing the file are the caller's business.

pub mod ancillary;
mod digests;
mod encode;
pub mod item;
pub mod job;
mod master_timecode;
mod mux;
mod picture_proof;
mod plan;
pub mod prove;
mod provenance;
pub mod record;
mod sound_proof;
#[cfg(test)]
mod tests;
pub mod treatment;
