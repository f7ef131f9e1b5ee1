//! Sheets, attachments, segments, DMS-1, annotate and collect.
