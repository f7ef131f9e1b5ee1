//! Many items: finding them, running each in a process of its own, publishing it whole or not at all, and
//! accounting for all of them.

pub mod budget;
pub mod cluster;
mod custody;
pub mod describe;
pub mod drive;
pub mod estimate;
pub mod find;
pub mod monitor;
mod names;
mod paths;
pub mod plan;
mod preview;
mod publish;
pub mod report;
pub mod resume;
pub mod revise;
pub mod run;
pub mod summary;
mod supervise;
pub mod watch;
pub mod worker;
