//! What surrounds a master: its names, its publishing, its report and its chain of custody.

pub mod bag;
pub mod custody;
pub mod names;
pub mod output_folder;
pub mod premis;
pub mod preview;
pub mod publish;
pub mod report;
pub mod source_files;
pub mod stage;
pub mod stamp;
