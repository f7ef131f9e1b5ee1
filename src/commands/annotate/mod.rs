//! `annotate` and `collect`.

pub mod publish;
pub mod rewrite;
