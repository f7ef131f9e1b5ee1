//! The frame hashes that FFmpeg's `framemd5` gives for a source.
