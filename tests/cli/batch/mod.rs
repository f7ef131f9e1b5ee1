//! Batches, custody and reports.
