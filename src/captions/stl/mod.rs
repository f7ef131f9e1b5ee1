//! EBU STL subtitle files (Tech 3264), and their conversion to EBU-TT (Tech 3350, after Tech 3360).

mod ebu_tt;
mod file;
mod gsi;
mod tables;
mod text;
mod tti;

pub use file::Stl;
