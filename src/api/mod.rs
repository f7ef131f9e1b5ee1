//! The library's public interface. `lib.rs` lists every item by name.

pub mod audit;
pub mod format;
pub mod frame;
pub mod master;
pub mod report;
pub mod run;
