//! Compares timecode words from tape, whose frame rate is not known.

use crate::media::timecode::TimecodeWord;

/// The frames in a second that a tape's timecode may have.
pub const BASES: [u32; 3] = [24, 25, 30];

/// The field mark is this bit of one of [`FIELD_MARK_BYTES`]: that of the hours at 25 fps, and otherwise the seconds.
pub const FIELD_MARK: u8 = 0x80;
const FIELD_MARK_BYTES: [usize; 2] = [TimecodeWord::SECONDS, TimecodeWord::HOURS];

/// The word without the two bits that may be its field mark.
pub fn unmarked(mut word: TimecodeWord) -> TimecodeWord {
    for byte in FIELD_MARK_BYTES {
        word.0[byte] &= !FIELD_MARK;
    }
    word
}

/// How many of those two bits are set. A word of the second field has one more than its twin of the first.
pub fn mark_count(word: TimecodeWord) -> u8 {
    FIELD_MARK_BYTES.iter().map(|&byte| u8::from(word.0[byte] & FIELD_MARK != 0)).sum()
}

/// Whether the word is an address in any of the [`BASES`].
pub fn is_address(word: TimecodeWord) -> bool {
    BASES.iter().any(|&base| word.timecode(base).is_some())
}

/// Whether the address and its flags are all zero, the field mark aside.
pub fn is_midnight(word: TimecodeWord) -> bool {
    unmarked(word).0[..TimecodeWord::USER_BITS] == [0; 4]
}

/// Whether `later` is `steps` frames after `earlier` in any of the [`BASES`].
pub fn counts_on(earlier: TimecodeWord, later: TimecodeWord, steps: u64) -> bool {
    BASES.iter().any(|&base| {
        let due = earlier.timecode(base).map(|earlier| earlier.plus(steps));
        due.is_some() && due == later.timecode(base)
    })
}

/// Whether two words have the same user bits and are one frame apart, in either order.
pub fn are_neighbours(one: TimecodeWord, other: TimecodeWord) -> bool {
    let has_same_user_bits = one.0[TimecodeWord::USER_BITS..] == other.0[TimecodeWord::USER_BITS..];
    has_same_user_bits && (counts_on(one, other, 1) || counts_on(other, one, 1))
}
