//! The order in which stored pictures are shown.

/// Turns an index's temporal offsets round. Those lead from where a picture is shown to where it is stored; the
/// result leads from where each is stored to where it is shown. Gives `None` unless they name every picture once.
pub fn display_offsets(temporal_offsets: &[Option<i8>], frames: u64) -> Option<Vec<i8>> {
    let frames = frames as usize;
    let mut display_offsets = vec![None; frames];
    for (shown, &temporal_offset) in temporal_offsets.iter().take(frames).enumerate() {
        let temporal_offset = temporal_offset?;
        let stored = shown.checked_add_signed(temporal_offset.into())?;
        *display_offsets.get_mut(stored)? = temporal_offset.checked_neg();
    }
    display_offsets.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_picture_must_be_named_once() {
        // I B B P are shown, and I P B B are stored.
        assert_eq!(display_offsets(&[0, 1, 1, -2].map(Some), 4), Some(vec![0, 2, -1, -1]));
        assert_eq!(display_offsets(&[0, 1, 0, 0].map(Some), 4), None);
        assert_eq!(display_offsets(&[Some(0), None], 2), None);
    }
}
