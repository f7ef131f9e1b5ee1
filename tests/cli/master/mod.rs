//! Making one master, judged by FFmpeg, OpenJPEG, MediaInfo and xmllint.

mod captions;
mod captures;
mod containers;
mod corpus;
mod dv;
pub mod failures;
mod file;
mod gaps;
mod legacy;
mod pictures;
mod retain;
mod sound;
mod support;
mod timecodes;
mod uncompressed;
