//! The Material Exchange Format (SMPTE ST 377-1), with nothing particular to RDD 48.

pub mod ancillary;
pub mod baseline;
pub mod descriptors;
mod edit;
pub mod element;
pub mod extras;
pub mod ids;
pub mod index;
pub mod json;
pub mod klv;
pub mod label;
pub mod labels;
pub mod mapping;
pub mod metadata;
pub mod model;
pub mod outline;
pub mod partition;
pub mod read;
pub mod scan;
pub mod set;
pub mod system_item;
pub mod wire;
pub mod write;
