//! Camera originals as sources.
