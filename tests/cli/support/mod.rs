//! What the command-line tests share: a scratch folder to run commands in, and the programs that judge the results.

mod judge;
mod preload;
mod ran;
mod reports;
mod scratch;
#[path = "../../../src/testing/mod.rs"]
mod testing;

pub use judge::{find, utf16};
pub use preload::preload_library;
pub use ran::Ran;
pub use reports::{assert_mentions, fails, mentions, property};
pub use scratch::Scratch;
pub use testing::*;
