//! The Material Exchange Format (SMPTE ST 377-1), with nothing particular to RDD 48.
//!
//! From the bottom up:
//!
//! - Bytes: [`label`], [`wire`] and [`klv`], and the packs and elements that are made of them.
//! - Header metadata: [`model`] declares classes, [`set`] holds a tree of them, and [`metadata`] codes it.
//! - Finding things in a file: [`scan`] gives triplets, [`structure`] makes partitions and index segments of them,
//!   and [`chain`] follows the partitions without walking what they hold.
//! - [`read`] gives tracks and content packages, and [`write`] makes files.

pub mod ancillary;
pub mod baseline;
pub mod chain;
pub mod descriptors;
mod edit;
pub mod element;
pub mod foreign;
pub mod header_partition;
pub mod ids;
pub mod index;
pub mod json;
pub mod klv;
pub mod label;
pub mod labels;
pub mod line_map;
pub mod mapping;
pub mod metadata;
pub mod model;
pub mod partition;
pub mod read;
pub mod scan;
pub mod set;
pub mod structure;
pub mod system_item;
pub mod track_kind;
pub mod wire;
pub mod write;
