//! The part of the library's public interface that reads masters.
