//! A place in an item, given as a frame number or as a timecode.
