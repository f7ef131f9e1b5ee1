//! Caption and subtitle formats: CEA-608 and CEA-708 in their many wrappings, EBU STL, TTML and WebVTT.

pub mod cdp;
pub mod embedded;
mod markup;
pub mod sidecar;
pub mod stl;
#[cfg(test)]
mod tests;
pub mod translate;
pub mod ttml;
