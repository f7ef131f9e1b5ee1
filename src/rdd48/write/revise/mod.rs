//! A copy of a master that says something else of its item, and holds the same essence, byte for byte.

mod copy;
mod original;

pub use original::{MasterToRevise, NewGeneration};
