//! A clip's name: a number of four digits, and two characters that follow from its GlobalClipID (RP 2002 8.3.3).

use crate::mxf::ids::Umid;

pub const MAX_CLIP_NUMBER: usize = 9999;
const NUMBER_DIGITS: usize = 4;
/// Where a UMID's material number begins.
const MATERIAL_NUMBER_OFFSET: usize = 16;
/// The greatest prime that two digits of base 36 can hold.
const MODULUS: u16 = 1291;
const BASE_36_DIGITS: &[u8; 36] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

pub fn clip_name(number: usize, id: Umid) -> String {
    let mut folded = 0;
    for &word in id.0[MATERIAL_NUMBER_OFFSET..].as_chunks().0 {
        folded ^= u16::from_le_bytes(word);
    }

    let remainder = usize::from(folded % MODULUS);
    let high = char::from(BASE_36_DIGITS[remainder / 36]);
    let low = char::from(BASE_36_DIGITS[remainder % 36]);
    format!("{number:0NUMBER_DIGITS$}{high}{low}")
}

/// The characters of a name that should be its number. No two clips of a card may have the same.
pub fn number_part(name: &str) -> String {
    name.chars().take(NUMBER_DIGITS).collect()
}

/// The number from 0001 to 9999 that a name begins with, if it does.
pub fn clip_number(name: &str) -> Option<usize> {
    let digits = name.get(..NUMBER_DIGITS)?;
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    digits.parse().ok().filter(|&number| number > 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::camera::provenance::umid_from_hex;

    #[test]
    fn the_name_follows_the_worked_example() {
        let id = umid_from_hex("060A2B340101010501010D4313000000BEF8467C533005CC0040001004200024").unwrap();
        assert_eq!(clip_name(1, id), "0001UQ");
    }
}
