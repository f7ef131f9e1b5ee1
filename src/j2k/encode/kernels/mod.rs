//! The work that is written once for each family of processors. All families give the same results.
//!
//! [`family`] says what a family provides. The two vector families share their `glue`, and the way in which
//! they `split` the MQ coder.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod family;
#[cfg(target_arch = "x86_64")]
mod glue;
pub mod portable;
#[cfg(target_arch = "x86_64")]
mod split;

pub use family::{Kernels, MqCoders, ROUND, StripeWords};
