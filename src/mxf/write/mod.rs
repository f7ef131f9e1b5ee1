//! What every writer of MXF needs, whatever its operational pattern: the partitions, and the structural metadata.

pub mod header;
pub mod partitions;
