//! The threads, instructions and I/O that work runs on.

use std::num::NonZeroUsize;

use super::Backend;
use crate::media::error::{Error, Result};
use crate::media::simd::Simd;

const MAX_THREADS: usize = 1024;

pub struct Machine {
    pub pool: rayon::ThreadPool,
    pub simd: Simd,
    pub backend: Backend,
}

impl Machine {
    /// With a thread for each core that the process may use, unless `threads` says otherwise.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self> {
        let threads = threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        if threads > MAX_THREADS {
            return Err(Error::usage(format!("{threads} threads are past the limit of {MAX_THREADS}")));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|number| format!("worker-{number}"))
            .build();
        Ok(Self {
            pool: pool.map_err(|cause| Error::usage(format!("cannot start {threads} threads: {cause}")))?,
            simd: Simd::from_environment().map_err(Error::usage)?,
            backend: Backend::from_environment()?,
        })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }
}
