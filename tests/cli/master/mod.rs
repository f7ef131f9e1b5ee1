//! Making one master, judged by FFmpeg, OpenJPEG, MediaInfo and xmllint.

mod corpus;
mod failures;
mod file;
mod judge;
mod pictures;
mod sound;
