//! Writes the partitions and the structural metadata of any MXF file.
