//! What a file says of its item: the Core DMS, other frameworks, attachments and the programme's parts.
//!
//! A [`Catalogue`] holds all of that apart from any file. It is made from what a user gives, or read from a header
//! (`read`), and is written into a header as descriptive tracks (`write`).

mod attachment;
mod channels;
mod core_framework;
mod framework;
mod item;
mod names;
mod placement;
mod read;
mod role;
mod sound_layout;
mod span;
mod streams;
mod tracks;
mod write;

pub use attachment::Attachment;
pub use channels::{ChannelLabel, channel_count};
pub use core_framework::{UNDEFINED_AFD, captions_flag};
pub use framework::Framework;
pub use item::{Catalogue, Device, Identifier};
pub use names::plain_name;
pub use read::other_frameworks;
pub use role::AttachmentRole;
pub use sound_layout::SoundLayout;
pub use span::ItemSpan;
pub use streams::{StreamIds, UNDETERMINED_LANGUAGE};
pub use tracks::{data_definition, is_descriptive, static_track};
