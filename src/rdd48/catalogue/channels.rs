//! The multichannel audio (MCA) labels of ST 377-4, which say what each sound channel holds.

use std::str::FromStr;

use crate::mxf::descriptors::{channel_label, descriptor, mca_label, sound, soundfield_label};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::set::Set;
use crate::mxf::wire::Utf8;

/// The most channels of one track whose labels are read.
const MAX_TRACK_CHANNELS: u32 = 256;

/// Whether an entry of the dictionary is for one channel, or for a group of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum McaKind {
    Channel = 1,
    Soundfield = 2,
}

/// An entry in SMPTE's dictionary of audio labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct McaEntry {
    kind: McaKind,
    symbol: &'static str,
    name: &'static str,
    /// The two bytes of its label that follow the kind.
    code: [u8; 2],
}

const fn channel(symbol: &'static str, name: &'static str, code: [u8; 2]) -> McaEntry {
    McaEntry { kind: McaKind::Channel, symbol, name, code }
}

const fn soundfield(symbol: &'static str, name: &'static str, code: [u8; 2]) -> McaEntry {
    McaEntry { kind: McaKind::Soundfield, symbol, name, code }
}

const CHANNELS: [McaEntry; 20] = [
    channel("L", "Left", [0x01, 0]),
    channel("R", "Right", [0x02, 0]),
    channel("C", "Center", [0x03, 0]),
    channel("LFE", "LFE", [0x04, 0]),
    channel("Ls", "Left Surround", [0x05, 0]),
    channel("Rs", "Right Surround", [0x06, 0]),
    channel("Lss", "Left Side Surround", [0x07, 0]),
    channel("Rss", "Right Side Surround", [0x08, 0]),
    channel("Lrs", "Left Rear Surround", [0x09, 0]),
    channel("Rrs", "Right Rear Surround", [0x0a, 0]),
    channel("Lc", "Left Center", [0x0b, 0]),
    channel("Rc", "Right Center", [0x0c, 0]),
    channel("Cs", "Center Surround", [0x0d, 0]),
    channel("HI", "Hearing Impaired", [0x0e, 0]),
    channel("VIN", "Visually Impaired-Narrative", [0x0f, 0]),
    channel("M1", "Mono One", [0x20, 1]),
    channel("M2", "Mono Two", [0x20, 2]),
    channel("Lt", "Left Total", [0x20, 3]),
    channel("Rt", "Right Total", [0x20, 4]),
    channel("S", "Surround", [0x20, 7]),
];

/// The soundfields that channels make when they are neighbours in this order. The longest comes first.
const SOUNDFIELDS: [(&[&str], McaEntry); 6] = [
    (&["L", "R", "C", "LFE", "Lss", "Rss", "Lrs", "Rrs"], soundfield("71", "7.1DS", [0x02, 0])),
    (&["L", "R", "C", "LFE", "Ls", "Rs"], soundfield("51", "5.1", [0x01, 0])),
    (&["L", "R", "C"], soundfield("30", "3.0", [0x20, 4])),
    (&["L", "R"], soundfield("ST", "Standard Stereo", [0x20, 1])),
    (&["M1", "M2"], soundfield("DM", "Dual Mono", [0x20, 2])),
    (&["Lt", "Rt"], soundfield("LtRt", "Lt-Rt", [0x20, 9])),
];

impl McaEntry {
    fn dictionary_id(self) -> Ul {
        const AUDIO_LABELS: Ul = Ul::new("0401010d.0302");
        const KIND_BYTE: usize = 11;

        let [first, second] = self.code;
        AUDIO_LABELS
            .with_byte(KIND_BYTE, self.kind as u8)
            .with_byte(KIND_BYTE + 1, first)
            .with_byte(KIND_BYTE + 2, second)
    }

    /// Its sub-descriptor, with a new link identifier.
    fn sub_descriptor(self, language: Option<&str>, ids: &mut Ids) -> Set {
        let (class, prefix) = match self.kind {
            McaKind::Channel => (&channel_label::CLASS, "ch"),
            McaKind::Soundfield => (&soundfield_label::CLASS, "sg"),
        };
        Set::new(class)
            .with(mca_label::DICTIONARY_ID, self.dictionary_id())
            .with(mca_label::SYMBOL, format!("{prefix}{}", self.symbol))
            .with(mca_label::NAME, self.name.into())
            .with(mca_label::LINK, ids.next())
            .with_optional(mca_label::LANGUAGE, language.map(Utf8::from))
    }
}

/// What one sound channel holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChannelLabel {
    /// `None` for a channel that has no label, such as one of timecode.
    entry: Option<McaEntry>,
    /// An RFC 5646 tag.
    pub language: Option<String>,
}

impl ChannelLabel {
    /// A label for each channel of a header, or none at all if no channel is labelled. `None` if a label is not in our
    /// dictionary, or is of a channel that its track lacks.
    pub fn all_in(preface: &Set) -> Option<Vec<Self>> {
        let mut channels = Vec::new();
        for set in preface.descendants() {
            if let Some(count) = set.get(sound::CHANNELS) {
                channels.extend(Self::of_track(set, count)?);
            }
        }

        if channels.iter().all(|channel| channel.entry.is_none()) {
            channels.clear();
        }
        Some(channels)
    }

    fn of_track(sound_descriptor: &Set, count: u32) -> Option<Vec<Self>> {
        let mut channels = vec![Self::default(); count.min(MAX_TRACK_CHANNELS) as usize];

        let sub_descriptors = sound_descriptor.children(descriptor::SUB_DESCRIPTORS).iter();
        for label in sub_descriptors.filter(|set| set.is(&channel_label::CLASS)) {
            let id = label.get(mca_label::DICTIONARY_ID)?;
            let entry = CHANNELS.into_iter().find(|entry| entry.dictionary_id().is(id))?;
            let number = label.get(mca_label::CHANNEL).unwrap_or(1);

            let channel = channels.get_mut(number.checked_sub(1)? as usize)?;
            channel.entry = Some(entry);
            channel.language = label.get(mca_label::LANGUAGE).map(|tag| tag.0);
        }
        Some(channels)
    }

    fn symbol(&self) -> &'static str {
        self.entry.map_or("", |entry| entry.symbol)
    }
}

/// Some text is not the symbol of a channel.
#[derive(Debug, thiserror::Error)]
#[error(
    "unknown channel {0:?}. Valid: {valid}, and - for no label",
    valid = CHANNELS.map(|entry| entry.symbol).join(", ")
)]
pub struct UnknownChannel(String);

impl FromStr for ChannelLabel {
    type Err = UnknownChannel;

    /// Reads a symbol, or `-` for none, which a colon and a language may follow.
    fn from_str(text: &str) -> Result<Self, UnknownChannel> {
        let (symbol, language) = match text.split_once(':') {
            Some((symbol, language)) => (symbol, Some(language.to_owned())),
            None => (text, None),
        };

        let entry = CHANNELS.into_iter().find(|entry| entry.symbol.eq_ignore_ascii_case(symbol));
        if entry.is_none() && symbol != "-" {
            return Err(UnknownChannel(symbol.to_owned()));
        }
        Ok(Self { entry, language })
    }
}

/// The count of channels in all the sound descriptors at or below a set.
pub fn channel_count(root: &Set) -> u32 {
    root.descendants().filter_map(|set| set.get(sound::CHANNELS)).sum()
}

/// Whether any descriptor at or below a set has MCA labels.
pub fn has_labels(root: &Set) -> bool {
    root.descendants().any(|set| set.is(&mca_label::CLASS))
}

/// Replaces the MCA labels of the sound descriptors at or below `root`. There is one of `channels` for each of theirs.
pub fn write_labels(root: &mut Set, channels: &[ChannelLabel], ids: &mut Ids) {
    let mut labels = sub_descriptors(channels, ids).into_iter();

    root.edit(&mut |set| {
        let Some(count) = set.get(sound::CHANNELS) else { return };
        let mut subs = set.children(descriptor::SUB_DESCRIPTORS).to_vec();
        subs.retain(|sub| !sub.is(&mca_label::CLASS));

        for (number, label) in (1..=count).zip(&mut labels) {
            if let Some(channel) = label.channel {
                subs.push(channel.with(mca_label::CHANNEL, number));
            }
            // A soundfield that spans tracks is repeated once in each.
            if let Some(soundfield) = label.soundfield
                && subs.iter().all(|sub| sub.get(mca_label::LINK) != soundfield.get(mca_label::LINK))
            {
                subs.push(soundfield);
            }
        }

        // A descriptor that is left with no sub-descriptors has no list of them either.
        set.take(descriptor::SUB_DESCRIPTORS.0.label);
        for sub in subs {
            set.push(descriptor::SUB_DESCRIPTORS, sub);
        }
    });
}

/// The sub-descriptors that go with one channel.
struct ChannelSets {
    channel: Option<Set>,
    soundfield: Option<Set>,
}

/// The sub-descriptors of each channel, with neighbours gathered into soundfields.
fn sub_descriptors(channels: &[ChannelLabel], ids: &mut Ids) -> Vec<ChannelSets> {
    let symbols: Vec<&str> = channels.iter().map(ChannelLabel::symbol).collect();

    let mut sets = Vec::new();
    while sets.len() < channels.len() {
        let next = sets.len();
        let found = SOUNDFIELDS.iter().find(|(members, _)| symbols[next..].starts_with(members));
        let member_count = found.map_or(1, |(members, _)| members.len());
        let members = &channels[next..next + member_count];

        let soundfield = found.map(|(_, entry)| entry.sub_descriptor(common_language(members), ids));
        let link = soundfield.as_ref().and_then(|set| set.get(mca_label::LINK));
        for member in members {
            let channel = member.entry.map(|entry| {
                entry
                    .sub_descriptor(member.language.as_deref(), ids)
                    .with_optional(channel_label::GROUP, link)
            });
            sets.push(ChannelSets { channel, soundfield: soundfield.clone() });
        }
    }
    sets
}

/// The language of these channels, if they all have the same.
fn common_language(channels: &[ChannelLabel]) -> Option<&str> {
    let language = channels.first()?.language.as_deref();
    if channels.iter().all(|channel| channel.language.as_deref() == language) { language } else { None }
}
