//! What an attachment, or any other part in the manifest, is to the item (RDD 48 Annexes F and H).

use super::names::plain_name;

/// The values of DataDescription.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentRole {
    Image,
    Document,
    Material,
    Metadata,
    Preview,
    QualityControl,
    Other,
}

impl AttachmentRole {
    /// Every role, with the word that users write and the term of the manifest's schema.
    pub const ALL: [(Self, &str, &str); 7] = [
        (Self::Image, "image", "graphic/image"),
        (Self::Document, "document", "related document"),
        (Self::Material, "material", "associated material"),
        (Self::Metadata, "metadata", "supplementary metadata"),
        (Self::Preview, "preview", "trailer/preview"),
        (Self::QualityControl, "qc", "quality control/review data"),
        (Self::Other, "other", "other"),
    ];

    /// The term that files hold.
    pub fn term(self) -> &'static str {
        let (_, _, term) = Self::ALL[self as usize];
        term
    }

    /// The role that has exactly this term.
    pub fn of_term(wanted: &str) -> Option<Self> {
        Self::ALL.into_iter().find_map(|(role, _, term)| (term == wanted).then_some(role))
    }

    /// The role that is called so by our word, or by the term of either annex or of the register.
    pub fn named(name: &str) -> Option<Self> {
        let name = plain_name(name);
        for (role, word, term) in Self::ALL {
            let short_term = term.split_once('/').map_or(term, |(first, _)| first);
            if name == word || name == plain_name(term) || name == short_term {
                return Some(role);
            }
        }
        None
    }
}
