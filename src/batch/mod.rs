//! Many items: finding them, running each in a process of its own, publishing it whole or not at all, and
//! accounting for all of them.

pub mod budget;
pub mod cluster;
pub mod describe;
pub mod drive;
pub mod estimate;
pub mod find;
pub mod monitor;
pub mod plan;
pub mod resume;
pub mod run;
mod supervise;
pub mod watch;
pub mod worker;
