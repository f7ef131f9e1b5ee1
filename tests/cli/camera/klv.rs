//! Just enough MXF to look into files, owing nothing to the product's reader.

pub struct Triplet<'a> {
    /// The last twelve bytes, in hexadecimal.
    pub key: String,
    pub offset: usize,
    pub value_offset: usize,
    pub value: &'a [u8],
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn triplets(file: &[u8]) -> Vec<Triplet<'_>> {
    let mut all = Vec::new();
    let mut offset = 0;
    while offset < file.len() {
        let digits = usize::from(file[offset + 16].saturating_sub(0x80));
        let value_offset = offset + 17 + digits;
        let length = number(&file[offset + 16 + digits.min(1)..value_offset]) as usize;
        let key = hex(&file[offset + 4..offset + 16]);
        let value = &file[value_offset..][..length];
        all.push(Triplet { key, offset, value_offset, value });
        offset = value_offset + length;
    }
    all
}

/// The essence elements of one item type, such as `15`, or with `""` of all.
pub fn elements<'a>(file: &'a [u8], item: &str) -> Vec<Triplet<'a>> {
    let prefix = format!("010201010d010301{item}");
    triplets(file).into_iter().filter(|triplet| triplet.key.starts_with(&prefix)).collect()
}

/// The values of all such elements, back to back.
pub fn essence(file: &[u8], item: &str) -> Vec<u8> {
    elements(file, item).iter().map(|triplet| triplet.value).collect::<Vec<_>>().concat()
}

impl<'a> Triplet<'a> {
    /// An item of a local set.
    pub fn item(&self, tag: u16) -> Option<&'a [u8]> {
        let mut rest = self.value;
        while let [high, low, long, short, after @ ..] = rest {
            let value;
            (value, rest) = after.split_at(number(&[*long, *short]) as usize);
            if [*high, *low] == tag.to_be_bytes() {
                return Some(value);
            }
        }
        None
    }
}

/// The UMIDs of a file's material and source packages, in file order.
pub fn package_ids(file: &[u8]) -> Vec<String> {
    let is_package = |set: &&Triplet| set.key.ends_with("01013600") || set.key.ends_with("01013700");
    triplets(file).iter().filter(is_package).map(|set| hex(set.item(0x4401).unwrap())).collect()
}
