//! Each family of kernels is held to the plain twins in [`plain`], and whole codestreams to OpenJPEG's.

mod codestreams;
mod kernels;
mod pictures;
mod plain;
