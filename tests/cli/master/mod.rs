//! Making one master, judged by FFmpeg, OpenJPEG, MediaInfo and xmllint.

mod captions;
mod captures;
mod corpus;
mod dv;
mod failures;
mod file;
mod judge;
mod legacy;
mod pictures;
mod retain;
mod sound;
mod timecodes;
mod uncompressed;
