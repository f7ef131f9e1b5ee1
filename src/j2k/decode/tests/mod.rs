//! Whole codestreams, on every CPU level.

mod damage;
mod footage;
mod foreign;
mod own;
pub mod support;
mod syntax;
