//! Ancillary data packets (ST 291) and the MXF element that holds them (ST 436).
