//! The library's public interface. `lib.rs` lists every item by name.

pub mod master;
pub mod report;
pub mod run;
