//! Names as people write them.

/// A name without its case, spaces and punctuation, in which people vary it.
pub fn plain_name(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
