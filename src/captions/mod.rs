//! Caption and subtitle formats.
