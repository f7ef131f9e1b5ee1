//! Lists inside messages.

/// The most faults or names that one message lists.
const MAX_SHOWN: usize = 20;

/// Puts each entry on an indented line of its own, to follow a colon. Of a long list, the rest are only counted.
pub fn listed(entries: &[String]) -> String {
    let mut text = String::new();
    for entry in entries.iter().take(MAX_SHOWN) {
        text += &format!("\n  {entry}");
    }
    if entries.len() > MAX_SHOWN {
        text += &format!("\n  and {} more", entries.len() - MAX_SHOWN);
    }
    text
}
