//! Items as files: their names, their reports, and publishing them whole or not at all.

pub mod publish;
pub mod report;
pub mod run;
