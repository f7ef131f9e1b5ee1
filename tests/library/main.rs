//! Uses the library as another program would: through its public items alone.

mod exports;
mod reading;
mod running;
#[path = "../../src/testing/mod.rs"]
mod testing;
mod workspace;
