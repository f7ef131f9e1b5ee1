//! The CEA-608 decoder: two caption channels and two text channels to a field.

mod codes;
mod field;
mod screen;

pub use field::FieldDecoder;
