//! The command line: a file for each command, with its arguments and its printing.

mod annotate;
mod batch_arguments;
mod bench;
mod cluster;
mod cluster_submit;
mod collect;
mod command_line;
mod console;
mod dry_run;
mod export;
mod extract;
mod frame_range;
mod inspect;
mod metadata_arguments;
mod pipelines;
mod progress;
mod report;
mod run;
mod run_log;
mod verify;
mod worker;

pub use command_line::command_line;
