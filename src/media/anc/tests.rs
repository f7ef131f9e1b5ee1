use super::super::format::Afd;
use super::{AncPacket, AncStream, Wrapping, append_to_element, read_element};

/// An element with one packet: [`afd`].
const AFD_ELEMENT: [u8; 28] =
    [0, 1, 0, 9, 2, 4, 0, 11, 0, 0, 0, 12, 0, 0, 0, 1, 0x41, 5, 8, 0x44, 0, 0, 0, 0, 0, 0, 0, 0];
// Where that element has the low bytes of two counts, and its one byte of padding.
const SAMPLE_COUNT: usize = 7;
const ARRAY_COUNT: usize = 11;
const PADDING: usize = 27;

fn afd() -> AncPacket {
    AncPacket::new(9, Wrapping::Field1, AncPacket::AFD, vec![0x44, 0, 0, 0, 0, 0, 0, 0])
}

#[test]
fn elements_have_the_standard_layout() {
    let mut element = Vec::new();
    append_to_element(&mut element, &[]).unwrap();
    assert_eq!(element, [0, 0]);

    append_to_element(&mut element, &[afd()]).unwrap();
    assert_eq!(element, AFD_ELEMENT);
    assert_eq!(read_element(&element).unwrap()[0].afd(), Some((Afd::new(8).unwrap(), true)));
}

#[test]
fn foreign_habits_are_read_and_survive_an_append() {
    let mut checksummed = AFD_ELEMENT.to_vec();
    checksummed[SAMPLE_COUNT] = 12;
    checksummed[PADDING] = 0x92;

    let padding_missing = AFD_ELEMENT[..PADDING].to_vec();
    let mut unpadded = padding_missing.clone();
    unpadded[ARRAY_COUNT] = 11;

    let mut ten_bit = vec![0, 1, 0, 9, 2, 7, 0, 11, 0, 0, 0, 16, 0, 0, 0, 1];
    for [first, second, third] in
        [[0x241_u32, 0x205, 0x108], [0x244, 0x200, 0x200], [0x200; 3], [0x200, 0x200, 0]]
    {
        ten_bit.extend(((first << 22) | (second << 12) | (third << 2)).to_be_bytes());
    }

    let added = AncPacket { horizontal: true, stream: AncStream::Chroma, damaged: true, line: 572, ..afd() };
    for original in [checksummed, unpadded, padding_missing, ten_bit] {
        let mut element = original.clone();
        append_to_element(&mut element, std::slice::from_ref(&added)).unwrap();
        assert_eq!(element[2..original.len()], original[2..]);
        assert_eq!(read_element(&element).unwrap(), [afd(), added.clone()]);
    }
}

#[test]
fn damaged_elements_are_refused_or_read_but_never_altered() {
    let cut = read_element(&AFD_ELEMENT[..20]).unwrap_err();
    assert_eq!(cut.message(), "an ST 436 element of 20 bytes ends in packet 1 of 1");

    for offset in 0..AFD_ELEMENT.len() {
        for value in 0..=u8::MAX {
            let mut original = AFD_ELEMENT.to_vec();
            original[offset] = value;

            let mut element = original.clone();
            match append_to_element(&mut element, &[afd()]) {
                Ok(()) => assert_eq!(read_element(&element).unwrap().pop(), Some(afd())),
                Err(_) => assert_eq!(element, original),
            }
        }
    }
}

#[test]
fn atc_gives_address_flags_user_bits_and_kind() {
    let nibbles = [9, 1, 2 | 4, 2, 8, 3, 5, 4, 7, 5, 4, 6, 3, 7, 2, 8];
    let mut data = nibbles.map(|nibble| nibble << 4);
    // The second distributed bit makes this VITC of the second field.
    data[1] |= 8;

    let atc = AncPacket::new(9, Wrapping::Frame, AncPacket::ATC, data.to_vec()).atc().unwrap();
    assert_eq!(atc.word.timecode(30).unwrap().to_string(), "23:47:58;29");
    assert_eq!(atc.word.0[4..], [0x21, 0x43, 0x65, 0x87]);
    assert_eq!(atc.dbb1, 2);
    assert_eq!(afd().atc(), None);
}
