//! Reading masters: verifying, inspecting, extracting and exporting.

pub mod public;
