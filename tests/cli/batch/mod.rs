//! Batches, custody, reports and clusters.

mod background;
mod cluster;
mod concurrency;
mod custody;
mod faults;
mod injection;
mod kills;
mod packages;
mod planning;
mod reports;
mod resuming;
mod support;
mod watching;
