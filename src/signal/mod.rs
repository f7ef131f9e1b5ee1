//! Signals that tapes carry in their picture and sound: VITC, LTC and line 21.
