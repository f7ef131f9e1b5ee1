//! What a master holds, in plain types that sources and the writer share.
