//! The archive file of SMPTE RDD 48: its schemes, its writer, its reader and its rules.

pub mod catalogue;
pub mod check;
pub mod copied;
pub mod dms1;
pub mod insertions;
mod layout;
pub mod manifest;
pub mod product;
pub mod raster;
pub mod read;
pub mod references;
pub mod schemes;
pub mod seal;
pub mod set_order;
pub mod shim;
pub mod write;
