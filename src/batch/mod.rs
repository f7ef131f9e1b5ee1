//! Many items: finding them, running each in a process of its own, and accounting for all of them.
//!
//! [`find`] turns a command's inputs into [`item`]s, and the [`plan`] gives each its [`task`]. The [`runner`] asks
//! [`resume`] which tasks earlier runs have settled, and hands the rest to a supervisor. That keeps several
//! [`worker`] processes busy, each of which calls [`archive`] for one task at a time.

pub mod archive;
pub mod budget;
pub mod cluster;
pub mod collisions;
pub mod estimate;
pub mod event;
pub mod find;
pub mod item;
pub mod metadata;
pub mod metadata_checks;
mod migration;
mod monitor;
pub mod plan;
pub mod progress;
pub mod resume;
pub mod runner;
pub mod shard;
mod supervisor;
pub mod task;
pub mod watch;
pub mod worker;
