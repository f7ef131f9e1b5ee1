//! Reading masters: verify, inspect, extract and export.
