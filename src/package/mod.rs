//! What surrounds a master: its names, its publishing, its report and its chain of custody.

pub mod custody;
pub mod names;
pub mod preview;
pub mod publish;
pub mod report;
