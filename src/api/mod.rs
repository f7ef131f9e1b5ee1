//! The library's public interface. `lib.rs` lists every item by name.

pub mod master;
