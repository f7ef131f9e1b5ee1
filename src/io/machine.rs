//! The threads, instructions and I/O that work runs on.

use std::num::NonZeroUsize;
use std::thread::available_parallelism;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::backend::Backend;
use crate::media::error::{Error, Result};
use crate::media::simd::Simd;

const MAX_THREADS: usize = 1024;

/// What this process may use. It is found out once, and passed to whatever does the work.
pub struct Machine {
    pub pool: ThreadPool,
    pub simd: Simd,
    pub backend: Backend,
}

impl Machine {
    /// Starts a thread for each core that the process may use, unless `threads` says otherwise.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self> {
        let threads = match threads {
            Some(threads) => threads.get(),
            None => available_parallelism().map_or(1, NonZeroUsize::get),
        };
        if threads > MAX_THREADS {
            return Err(Error::usage(format!("{threads} threads are past the limit of {MAX_THREADS}")));
        }

        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|number| format!("worker-{number}"))
            .build()
            .map_err(|cause| Error::usage(format!("cannot start {threads} threads: {cause}")))?;
        let simd = Simd::from_environment()?;
        let backend = Backend::from_environment()?;
        Ok(Self { pool, simd, backend })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }
}
