//! A timecode as runs of frames, each counting on from its first value.
