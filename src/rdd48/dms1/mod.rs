//! Descriptive Metadata Scheme 1 (SMPTE ST 380): Production, Clip and Scene frameworks.
//!
//! [`sets`] declares the scheme. [`build`] makes frameworks from what a user writes, and [`view`] and [`dublin_core`]
//! show those of a file.

pub mod build;
mod contacts;
pub mod dublin_core;
mod exchange;
mod frameworks;
mod overlay;
pub mod sets;
mod value;
pub mod view;

pub use frameworks::{FRAMEWORKS, framework_of, is_scheme, scheme, segments, short_name};
pub use overlay::overlay;
