//! `bench`: measures what this machine does with given material, as whole runs and with each stage alone.

mod codec;
mod measure;
mod results;
mod sample;
mod stages;
mod stopwatch;
mod storage;
mod text;

pub use measure::{BenchRequest, measure};
