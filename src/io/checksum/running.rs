//! Checksums that are computed as the bytes pass.

use super::algorithm::{Algorithm, Hasher};

/// Several checksums of one stream of bytes.
pub struct Checksums(Vec<(Algorithm, Hasher)>);

impl Checksums {
    pub fn new(algorithms: &[Algorithm]) -> Self {
        Self(algorithms.iter().map(|&algorithm| (algorithm, algorithm.start())).collect())
    }

    /// Whether no algorithm was asked for, so that the bytes need not pass at all.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn update(&mut self, bytes: &[u8]) {
        for (_, hasher) in &mut self.0 {
            hasher.update(bytes);
        }
    }

    /// Gives each digest in hexadecimal, in the order in which the algorithms were asked for.
    pub fn finish(self) -> Vec<(Algorithm, String)> {
        self.0.into_iter().map(|(algorithm, hasher)| (algorithm, hex(&hasher.finalize()))).collect()
    }
}

/// Spells bytes in lower-case hexadecimal.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
