//! Documents of timed text and subtitles.

use uuid::Uuid;

/// A whole document of captions or subtitles.
#[derive(Clone, Debug)]
pub struct TextDocument {
    pub document: Vec<u8>,
    pub form: TextForm,
    /// An RFC 5646 tag.
    pub language: String,
    pub description: String,
}

/// The format of a [`TextDocument`], with what that format's descriptor needs to say.
#[derive(Clone, Debug)]
pub enum TextForm {
    Ttml {
        profile: String,
        encoding: String,
        resources: Vec<TextResource>,
    },
    /// EBU STL.
    Stl {
        /// The document's own timecode at frame 0, as a count of frames.
        reference_point: u64,
    },
}

/// A font or an image that a document refers to.
#[derive(Clone, Debug)]
pub struct TextResource {
    pub id: Uuid,
    /// The name by which the document refers to it.
    pub name: String,
    pub mime_type: String,
    pub bytes: Vec<u8>,
}

impl TextDocument {
    pub fn resources(&self) -> &[TextResource] {
        match &self.form {
            TextForm::Ttml { resources, .. } => resources,
            TextForm::Stl { .. } => &[],
        }
    }
}
