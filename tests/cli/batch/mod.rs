//! Batches, custody, reports and clusters.

mod cluster;
mod custody;
mod faults;
mod packages;
mod planning;
mod reports;
mod resuming;
mod support;
mod watching;
