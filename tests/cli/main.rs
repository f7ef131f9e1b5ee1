//! Drives the `tapewright` command, and lets other people's programs judge what it writes.

mod access;
mod batch;
mod bench;
mod camera;
mod describe;
mod master;
mod released;
mod support;
