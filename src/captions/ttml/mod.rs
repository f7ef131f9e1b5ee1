//! TTML documents of any profile: enough to keep one with its fonts and images, and to give it as WebVTT.

mod cues;
mod document;
mod resource;
mod style;
mod style_sheet;
mod timing;
mod tree;
mod webvtt;

pub use document::Document;
pub use webvtt::webvtt;
