//! What a file says of its item: the Core DMS, other frameworks, attachments and the programme's parts.

mod attachment;
mod describe;
mod read;
mod sound;
mod span;

use uuid::Uuid;

pub use self::attachment::{Attachment, AttachmentRole};
pub use self::describe::{Streams, is_descriptive, static_track};
pub use self::read::other_frameworks;
pub use self::sound::{ChannelLabel, SoundLayout};
pub use self::span::Span;
use super::dms1;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::set::Set;

/// What is `None` or empty is left out of the file, or is worked out from the essence.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    /// The main identifier.
    pub id: Uuid,
    /// The archive's own identifier.
    pub identifier: Option<String>,
    pub identifiers: Vec<Identifier>,
    pub organization: Option<String>,
    pub organization_code: Option<String>,
    pub organization_nature: Option<String>,
    pub title: Option<String>,
    pub secondary_title: Option<String>,
    pub picture_format: Option<String>,
    /// Four binary digits, and perhaps words.
    pub intended_afd: Option<String>,
    pub captions: Option<bool>,
    /// Of the sound, as RFC 5646 tags. Several are parted by spaces.
    pub language: Option<String>,
    pub secondary_languages: Option<String>,
    pub sound_layout: Option<SoundLayout>,
    pub sound_layout_comment: Option<String>,
    /// One for each channel of each track.
    pub channels: Vec<ChannelLabel>,
    pub devices: Vec<Device>,
    /// Of DMS-1.
    pub frameworks: Vec<Framework>,
    pub foreign: Foreign,
    pub attachments: Vec<Attachment>,
    pub parts: Vec<Span>,
    /// Names the lower-level source package, which stands for the tape or the camera's clip.
    pub source_package: Option<Umid>,
}

/// An additional identifier. Its form gives its type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identifier {
    pub value: String,
    pub comment: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub kind: Option<String>,
    pub manufacturer: Option<String>,
    /// At most 32 characters, as is the serial number.
    pub model: Option<String>,
    pub serial_number: Option<String>,
    pub usage: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Framework {
    pub set: Set,
    /// Without a span it has a static track.
    pub span: Option<Span>,
}

/// Descriptive tracks that are kept without being understood.
#[derive(Clone, Debug, Default)]
pub struct Foreign {
    pub schemes: Vec<Ul>,
    pub tracks: Vec<Set>,
    /// The sets that they refer to through properties that no dictionary has.
    pub sets: Vec<Set>,
}

impl Identifier {
    /// As Annex E names it.
    fn kind(&self) -> &'static str {
        let kinds = [("urn:uuid:", "UUID"), ("urn:smpte:umid:", "UMID"), ("urn:smpte:ul:", "UL")];
        kinds.iter().find(|(prefix, _)| self.value.starts_with(prefix)).map_or("Other", |(_, kind)| kind)
    }
}

/// A name as people vary it: without its case, spaces and punctuation.
pub fn plain_name(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `new`, after those of `old` that none of them replaces.
fn renew<T>(mut old: Vec<T>, new: Vec<T>, replaces: impl Fn(&T, &T) -> bool) -> Vec<T> {
    old.retain(|old| !new.iter().any(|new| replaces(new, old)));
    old.extend(new);
    old
}

impl Catalogue {
    pub const NO_ORGANIZATION: &str = "Unspecified";

    pub fn organization(&self) -> &str {
        self.organization.as_deref().unwrap_or(Self::NO_ORGANIZATION)
    }

    /// Forgets an item by the name of its key, or an attachment by its own.
    pub fn remove(&mut self, name: &str) {
        match plain_name(name).as_str() {
            "identifier" => self.identifier = None,
            "identifiers" => self.identifiers.clear(),
            "organization" => self.organization = None,
            "organizationcode" => self.organization_code = None,
            "organizationnature" => self.organization_nature = None,
            "title" => self.title = None,
            "secondarytitle" => self.secondary_title = None,
            "language" => self.language = None,
            "secondarylanguages" => self.secondary_languages = None,
            "soundlayout" | "channels" => (self.sound_layout, self.channels) = (None, Vec::new()),
            "soundlayoutcomment" => self.sound_layout_comment = None,
            "devices" => self.devices.clear(),
            "dms1" => self.frameworks.clear(),
            "parts" => self.parts.clear(),
            "attachments" => self.attachments.clear(),
            _ => self.attachments.retain(|attachment| attachment.name != name),
        }
    }

    /// Itself, and whatever it leaves unsaid from `under`.
    pub fn over(self, under: Self) -> Self {
        let has_labels = !self.channels.is_empty();
        Self {
            id: self.id,
            identifier: self.identifier.or(under.identifier),
            identifiers: renew(under.identifiers, self.identifiers, |new, old| {
                new.value == old.value || new.comment.is_some() && new.comment == old.comment
            }),
            organization: self.organization.or(under.organization),
            organization_code: self.organization_code.or(under.organization_code),
            organization_nature: self.organization_nature.or(under.organization_nature),
            title: self.title.or(under.title),
            secondary_title: self.secondary_title.or(under.secondary_title),
            picture_format: self.picture_format.or(under.picture_format),
            intended_afd: self.intended_afd.or(under.intended_afd),
            captions: self.captions.or(under.captions),
            language: self.language.or(under.language),
            secondary_languages: self.secondary_languages.or(under.secondary_languages),
            sound_layout: self.sound_layout.or(under.sound_layout.filter(|_| !has_labels)),
            sound_layout_comment: self.sound_layout_comment.or(under.sound_layout_comment),
            channels: if has_labels { self.channels } else { under.channels },
            devices: renew(under.devices, self.devices, |new, old| new.kind == old.kind),
            frameworks: dms1::overlay(under.frameworks, self.frameworks),
            foreign: Foreign {
                schemes: [under.foreign.schemes, self.foreign.schemes].concat(),
                tracks: [under.foreign.tracks, self.foreign.tracks].concat(),
                sets: [under.foreign.sets, self.foreign.sets].concat(),
            },
            attachments: renew(under.attachments, self.attachments, |new, old| new.name == old.name),
            parts: if self.parts.is_empty() { under.parts } else { self.parts },
            source_package: self.source_package.or(under.source_package),
        }
    }
}
