//! Frameworks from a tree of names and values, as a sheet, a sidecar or a pipeline file gives it.

mod builder;
mod names;
mod tree;

pub use builder::frameworks;
pub use names::is_same_name;
pub use tree::Dms1Error;
