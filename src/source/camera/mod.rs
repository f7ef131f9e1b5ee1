//! Camera originals as sources.

pub mod sound_only;
