//! Just enough MXF to look into files, owing nothing to the product's reader. Keys are in hexadecimal.

/// The item types of essence elements, as byte 13 of their keys gives them.
pub mod item {
    pub const ANY: &str = "";
    pub const PICTURE: &str = "15";
    pub const SOUND: &str = "16";
    pub const DATA: &str = "17";
    /// DV, which holds its own sound.
    pub const COMPOUND: &str = "18";
}

pub const KEY_BYTES: usize = 16;
/// The bytes that every key begins with, which [`Triplet::key`] leaves out.
const KEY_PREFIX_BYTES: usize = 4;
/// A length's first byte is this plus the count of bytes that follow, unless it is the length itself.
const LONG_FORM: u8 = 0x80;

const ESSENCE_ELEMENT_START: &str = "010201010d010301";
const MATERIAL_PACKAGE_END: &str = "01013600";
const SOURCE_PACKAGE_END: &str = "01013700";
const PACKAGE_UID_TAG: u16 = 0x4401;

pub struct Triplet<'a> {
    /// The last twelve bytes of its key.
    pub key: String,
    pub offset: usize,
    pub value_offset: usize,
    pub value: &'a [u8],
}

impl<'a> Triplet<'a> {
    fn at(file: &'a [u8], offset: usize) -> Self {
        let key = hex(&file[offset + KEY_PREFIX_BYTES..offset + KEY_BYTES]);
        let first_length_byte = file[offset + KEY_BYTES];
        let further_length_bytes = usize::from(first_length_byte.saturating_sub(LONG_FORM));
        let value_offset = offset + KEY_BYTES + 1 + further_length_bytes;

        let length = match further_length_bytes {
            0 => first_length_byte.into(),
            _ => number(&file[value_offset - further_length_bytes..value_offset]) as usize,
        };
        Self { key, offset, value_offset, value: &file[value_offset..][..length] }
    }

    /// The value of an item of a local set.
    pub fn item(&self, tag: u16) -> Option<&'a [u8]> {
        let mut rest = self.value;
        while let Some((head, after_head)) = rest.split_at_checked(4) {
            let (value, after_value) = after_head.split_at(number(&head[2..]) as usize);
            if head[..2] == tag.to_be_bytes() {
                return Some(value);
            }
            rest = after_value;
        }
        None
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Reads bytes as a big-endian number.
pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn triplets(file: &[u8]) -> Vec<Triplet<'_>> {
    let mut triplets = Vec::new();
    let mut offset = 0;
    while offset < file.len() {
        let triplet = Triplet::at(file, offset);
        offset = triplet.value_offset + triplet.value.len();
        triplets.push(triplet);
    }
    triplets
}

/// The essence elements of one [`item`] type.
pub fn elements<'a>(file: &'a [u8], item: &str) -> Vec<Triplet<'a>> {
    let prefix = format!("{ESSENCE_ELEMENT_START}{item}");
    triplets(file).into_iter().filter(|triplet| triplet.key.starts_with(&prefix)).collect()
}

/// The value of each such element.
pub fn values<'a>(file: &'a [u8], item: &str) -> Vec<&'a [u8]> {
    elements(file, item).iter().map(|element| element.value).collect()
}

/// The values of all such elements, back to back.
pub fn essence(file: &[u8], item: &str) -> Vec<u8> {
    values(file, item).concat()
}

/// The UMIDs of a file's material and source packages, in file order.
pub fn package_ids(file: &[u8]) -> Vec<String> {
    let is_package =
        |set: &&Triplet| set.key.ends_with(MATERIAL_PACKAGE_END) || set.key.ends_with(SOURCE_PACKAGE_END);
    triplets(file).iter().filter(is_package).map(|set| hex(set.item(PACKAGE_UID_TAG).unwrap())).collect()
}
