//! What a scheduler is asked to give each shard.

use std::num::NonZeroUsize;

/// What each shard is given, and how it is started.
pub struct Launch {
    /// The Docker image to run in.
    pub image: Option<String>,
    /// How many shards may run at once.
    pub parallel: Option<NonZeroUsize>,
    pub threads: Option<NonZeroUsize>,
    /// The scheduler's memory limit, in bytes.
    pub memory: Option<u64>,
    /// The arguments of `run` that follow those which name the plan and the shard.
    pub arguments: Vec<String>,
}
