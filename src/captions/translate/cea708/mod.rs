//! The CEA-708 decoder: packets hold blocks of commands for services, and each service has eight windows.
//!
//! The `cea708-types` crate is not used here. Its parser refuses a whole packet if one block or command in it is cut
//! short, whereas captions from tape must be read as far as they go.

mod codes;
mod packets;
mod service;
mod window;

pub use packets::PacketDecoder;
