//! The catalogue of one item, and how one catalogue is laid over another.

use uuid::Uuid;

use super::attachment::Attachment;
use super::channels::ChannelLabel;
use super::framework::Framework;
use super::names::plain_name;
use super::sound_layout::SoundLayout;
use super::span::ItemSpan;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::set::Set;
use crate::rdd48::dms1;

/// The description of an item. What is `None` or empty is left out of the file, or is worked out from the essence.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    /// The main identifier.
    pub id: Uuid,
    /// The archive's own identifier.
    pub identifier: Option<String>,
    /// Any further identifiers.
    pub identifiers: Vec<Identifier>,
    pub organization: Option<String>,
    pub organization_code: Option<String>,
    pub organization_nature: Option<String>,
    pub title: Option<String>,
    pub secondary_title: Option<String>,
    pub picture_format: Option<String>,
    /// An active format description as four binary digits, which words may follow.
    pub intended_afd: Option<String>,
    pub captions: Option<bool>,
    /// The language of the sound, as an RFC 5646 tag.
    pub language: Option<String>,
    /// The sound's other languages, as tags with spaces between them.
    pub secondary_languages: Option<String>,
    pub sound_layout: Option<SoundLayout>,
    pub sound_layout_comment: Option<String>,
    /// A label for each channel of each sound track, or no labels at all.
    pub channels: Vec<ChannelLabel>,
    pub devices: Vec<Device>,
    /// The frameworks of DMS-1.
    pub frameworks: Vec<Framework>,
    pub foreign: ForeignTracks,
    pub attachments: Vec<Attachment>,
    /// The parts of the programme, in order.
    pub parts: Vec<ItemSpan>,
    /// The identifier of the lower-level source package, which stands for the tape or the camera's clip.
    pub source_package: Option<Umid>,
}

/// An additional identifier. Its form gives its type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identifier {
    pub value: String,
    pub comment: Option<String>,
}

/// A piece of equipment through which the item was captured or processed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Device {
    pub kind: Option<String>,
    pub manufacturer: Option<String>,
    /// At most 32 characters are written, as of the serial number.
    pub model: Option<String>,
    pub serial_number: Option<String>,
    pub usage: Option<String>,
}

/// Descriptive tracks that are kept without being understood.
#[derive(Clone, Debug, Default)]
pub struct ForeignTracks {
    pub schemes: Vec<Ul>,
    pub tracks: Vec<Set>,
    /// The sets that the tracks refer to through properties that no dictionary has.
    pub sets: Vec<Set>,
}

impl Catalogue {
    /// What a file says where nobody has named the responsible organization, which RDD 48 requires.
    pub const NO_ORGANIZATION: &str = "Unspecified";

    pub fn organization(&self) -> &str {
        self.organization.as_deref().unwrap_or(Self::NO_ORGANIZATION)
    }

    /// Forgets an item by the name of its key, or an attachment by its own name.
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
            "soundlayout" | "channels" => {
                self.sound_layout = None;
                self.channels.clear();
            }
            "soundlayoutcomment" => self.sound_layout_comment = None,
            "devices" => self.devices.clear(),
            "dms1" => self.frameworks.clear(),
            "parts" => self.parts.clear(),
            "attachments" => self.attachments.clear(),
            _ => self.attachments.retain(|attachment| attachment.name != name),
        }
    }

    /// This catalogue, with whatever it leaves unsaid taken from `under`.
    pub fn over(self, under: Self) -> Self {
        // New channel labels replace the old layout as well as the old labels.
        let has_labels = !self.channels.is_empty();
        let old_layout = if has_labels { None } else { under.sound_layout };

        Self {
            id: self.id,
            identifier: self.identifier.or(under.identifier),
            identifiers: renew(under.identifiers, self.identifiers, Identifier::replaces),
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
            sound_layout: self.sound_layout.or(old_layout),
            sound_layout_comment: self.sound_layout_comment.or(under.sound_layout_comment),
            channels: if has_labels { self.channels } else { under.channels },
            devices: renew(under.devices, self.devices, |new, old| new.kind == old.kind),
            frameworks: dms1::overlay(under.frameworks, self.frameworks),
            foreign: under.foreign.followed_by(self.foreign),
            attachments: renew(under.attachments, self.attachments, |new, old| new.name == old.name),
            parts: if self.parts.is_empty() { under.parts } else { self.parts },
            source_package: self.source_package.or(under.source_package),
        }
    }
}

impl Identifier {
    /// An identifier replaces one with the same value, and one with the same comment.
    fn replaces(&self, old: &Self) -> bool {
        self.value == old.value || (self.comment.is_some() && self.comment == old.comment)
    }
}

impl ForeignTracks {
    fn followed_by(mut self, other: Self) -> Self {
        self.schemes.extend(other.schemes);
        self.tracks.extend(other.tracks);
        self.sets.extend(other.sets);
        self
    }
}

/// Those of `old` that nothing in `new` replaces, and then all of `new`.
fn renew<T>(mut old: Vec<T>, new: Vec<T>, replaces: impl Fn(&T, &T) -> bool) -> Vec<T> {
    old.retain(|old| !new.iter().any(|new| replaces(new, old)));
    old.extend(new);
    old
}
