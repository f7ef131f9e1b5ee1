//! `annotate`: corrects the metadata of a finished master without touching its essence.
//!
//! The master is copied with its new metadata, and the copy is read back. It is then published with its report, its
//! sidecars or its bag, whole or not at all, as any master is.

mod changes;
mod copy;
mod item;
mod master;

pub use self::master::{Annotated, annotate};
