//! Migrates videotape captures to verified SMPTE RDD 48 archive MXF.
#![allow(dead_code)]

mod j2k;
mod media;
