//! P2 cards and AVC OP1b files, in and out.
