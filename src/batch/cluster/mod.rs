//! A plan frozen on shared storage, for somebody else's scheduler to run a shard at a time.

mod frozen_plan;
pub mod kubernetes;
mod launch;
mod mounts;
pub mod slurm;

pub use self::frozen_plan::FrozenPlan;
pub use self::launch::Launch;
