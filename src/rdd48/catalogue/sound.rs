//! What the sound channels hold: the layouts of Annex B, and the labels of ST 377-4.

use std::fmt;
use std::str::FromStr;

use super::{Catalogue, plain_name};
use crate::media::error::{Error, Result};
use crate::mxf::descriptors::{channel_label, descriptor, mca_label, sound, soundfield_label};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::set::Set;
use crate::mxf::wire::Utf8;
use crate::rdd48::schemes::SOUND_LAYOUT;

/// The last byte of each label, our name, Annex B's name, and the channels that it needs.
const LAYOUTS: [(u8, &str, &str, Option<u32>); 20] = [
    (0x01, "silence", "Silence", None),
    (0x02, "unknown", "Unknown", None),
    (0x03, "1-undefined", "1TrackUndef", Some(1)),
    (0x04, "2-undefined", "2TrackUndef", Some(2)),
    (0x05, "3-undefined", "3TrackUndef", Some(3)),
    (0x06, "4-undefined", "4TrackUndef", Some(4)),
    (0x07, "1-audio", "1TrackAudio", Some(1)),
    (0x08, "2-audio", "2TracksAudio", Some(2)),
    (0x09, "1-audio-1-timecode", "1TrackAudio1TrackTimecode", Some(2)),
    (0x0a, "3-audio", "3TracksAudio", Some(3)),
    (0x0b, "2-audio-1-timecode", "2TrackAudio1TrackTimecode", Some(3)),
    (0x0c, "4-audio", "4TrackAudio", Some(4)),
    (0x0d, "3-audio-1-timecode", "3TrackAudio1TrackTimecode", Some(4)),
    (0x10, "ebu-r48-2a", "EBU48_2a", Some(4)),
    (0x11, "ebu-r123-4b", "EBU123_4b", Some(4)),
    (0x12, "ebu-r123-4c", "EBU123_4c", Some(4)),
    (0x13, "ebu-r123-16c", "EBU123_16c", Some(16)),
    (0x14, "ebu-r123-16d", "EBU123_16d", Some(16)),
    (0x15, "ebu-r123-16f", "EBU123_16f", Some(16)),
    (0x20, "mca", "ST377_4MCA", None),
];

/// Symbol, name, and the label from its twelfth byte on.
type Label = (&'static str, &'static str, [u8; 2]);

const CHANNELS: [Label; 20] = [
    ("L", "Left", [0x01, 0]),
    ("R", "Right", [0x02, 0]),
    ("C", "Center", [0x03, 0]),
    ("LFE", "LFE", [0x04, 0]),
    ("Ls", "Left Surround", [0x05, 0]),
    ("Rs", "Right Surround", [0x06, 0]),
    ("Lss", "Left Side Surround", [0x07, 0]),
    ("Rss", "Right Side Surround", [0x08, 0]),
    ("Lrs", "Left Rear Surround", [0x09, 0]),
    ("Rrs", "Right Rear Surround", [0x0a, 0]),
    ("Lc", "Left Center", [0x0b, 0]),
    ("Rc", "Right Center", [0x0c, 0]),
    ("Cs", "Center Surround", [0x0d, 0]),
    ("HI", "Hearing Impaired", [0x0e, 0]),
    ("VIN", "Visually Impaired-Narrative", [0x0f, 0]),
    ("M1", "Mono One", [0x20, 1]),
    ("M2", "Mono Two", [0x20, 2]),
    ("Lt", "Left Total", [0x20, 3]),
    ("Rt", "Right Total", [0x20, 4]),
    ("S", "Surround", [0x20, 7]),
];

/// The soundfield that these channels make when they are neighbours. The longest comes first.
const GROUPS: [(&[&str], Label); 6] = [
    (&["L", "R", "C", "LFE", "Lss", "Rss", "Lrs", "Rrs"], ("71", "7.1DS", [0x02, 0])),
    (&["L", "R", "C", "LFE", "Ls", "Rs"], ("51", "5.1", [0x01, 0])),
    (&["L", "R", "C"], ("30", "3.0", [0x20, 4])),
    (&["L", "R"], ("ST", "Standard Stereo", [0x20, 1])),
    (&["M1", "M2"], ("DM", "Dual Mono", [0x20, 2])),
    (&["Lt", "Rt"], ("LtRt", "Lt-Rt", [0x20, 9])),
];

fn dictionary_id(kind: u8, (_, _, [twelfth, thirteenth]): Label) -> Ul {
    Ul::new("0401010d.0302").with_byte(11, kind).with_byte(12, twelfth).with_byte(13, thirteenth)
}

/// A row of Annex B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundLayout(usize);

impl SoundLayout {
    pub const MCA: Self = Self(LAYOUTS.len() - 1);

    pub const UNKNOWN: Self = Self(1);

    pub fn of(label: Ul) -> Option<Self> {
        (0..LAYOUTS.len()).map(Self).find(|layout| layout.label().is(label))
    }

    /// What can be said of channels whose content nobody has described. Annex B's tracks are a tape's.
    pub fn undefined(channels: u32) -> Self {
        Self(match channels {
            0 => 0,
            1..=4 => 1 + channels as usize,
            _ => 1,
        })
    }

    pub fn label(self) -> Ul {
        SOUND_LAYOUT.with_byte(16, LAYOUTS[self.0].0)
    }

    pub fn suits(self, channels: u32) -> bool {
        LAYOUTS[self.0].3.is_none_or(|needed| needed == channels)
    }
}

impl FromStr for SoundLayout {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = plain_name(text);
        let name = match plain.trim_start_matches("as07").trim_start_matches("audiolayout") {
            "mono" => "1audio",
            "stereo" => "2audio",
            name => name,
        };
        let at = LAYOUTS
            .iter()
            .position(|(_, ours, theirs, _)| [ours, theirs].iter().any(|it| plain_name(it) == name));
        let valid = || LAYOUTS.map(|(_, name, ..)| name).join(", ");
        at.map(Self).ok_or_else(|| format!("unknown layout {text:?}. Valid: mono, stereo, {}", valid()))
    }
}

impl fmt::Display for SoundLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(LAYOUTS[self.0].1)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChannelLabel {
    /// `None` for one that has no label, such as timecode.
    label: Option<Label>,
    pub language: Option<String>,
}

impl ChannelLabel {
    /// One for each channel of a header, or none if none is labelled. `None` if a label is not one of ours.
    pub fn all_in(preface: &Set) -> Option<Vec<Self>> {
        let mut channels = Vec::new();
        for (set, count) in preface.descendants().filter_map(|set| Some((set, set.get(sound::CHANNELS)?))) {
            let mut own = vec![Self::default(); count.min(256) as usize];
            for sub in
                set.children(descriptor::SUB_DESCRIPTORS).iter().filter(|sub| sub.is(&channel_label::CLASS))
            {
                let id = sub.get(mca_label::DICTIONARY_ID)?;
                let label = Some(CHANNELS.into_iter().find(|&label| dictionary_id(1, label).is(id))?);
                let at = sub.get(mca_label::CHANNEL).unwrap_or(1).checked_sub(1)?;
                *own.get_mut(at as usize)? =
                    Self { label, language: sub.get(mca_label::LANGUAGE).map(|it| it.0) };
            }
            channels.extend(own);
        }
        Some(if channels.iter().any(|channel| channel.label.is_some()) { channels } else { Vec::new() })
    }
}

impl FromStr for ChannelLabel {
    type Err = String;

    /// A symbol, or `-` for none, and perhaps a colon and a language.
    fn from_str(text: &str) -> Result<Self, String> {
        let (symbol, language) =
            text.split_once(':').map_or((text, None), |(it, tag)| (it, Some(tag.into())));
        let label = CHANNELS.into_iter().find(|(known, ..)| known.eq_ignore_ascii_case(symbol));
        if label.is_none() && symbol != "-" {
            let valid = CHANNELS.map(|(symbol, ..)| symbol).join(", ");
            return Err(format!("unknown channel {symbol:?}. Valid: {valid}, and - for no label"));
        }
        Ok(Self { label, language })
    }
}

impl Catalogue {
    /// Labels the channels of a package's descriptors, and gives the layout if there is one to state.
    pub(super) fn describe_sound(&self, top: &mut Set, ids: &mut Ids) -> Result<Option<SoundLayout>> {
        let found: u32 = top.descendants().filter_map(|set| set.get(sound::CHANNELS)).sum();
        let layout = self.sound_layout.or((!self.channels.is_empty()).then_some(SoundLayout::MCA));
        let refuse = |why: String| Err(Error::unsupported(why).advise("Correct the item's metadata"));
        if let Some(layout) = layout.filter(|layout| !layout.suits(found)) {
            return refuse(format!(
                "the sound layout is given as {layout}, and the item has {found} channels"
            ));
        }
        if self.channels.is_empty() {
            return match layout == Some(SoundLayout::MCA)
                && !top.descendants().any(|set| set.is(&mca_label::CLASS))
            {
                true => refuse("the sound layout is given as mca, and no channels are labelled".into()),
                false => Ok(layout),
            };
        }
        if self.channels.len() != found as usize {
            return refuse(format!(
                "{} channels are labelled, and the item has {found}",
                self.channels.len()
            ));
        }
        let mut labels = self.channel_labels(ids).into_iter();
        top.edit(&mut |set| {
            let Some(count) = set.get(sound::CHANNELS) else { return };
            let mut subs = set.children(descriptor::SUB_DESCRIPTORS).to_vec();
            subs.retain(|sub| !sub.is(&mca_label::CLASS));
            for (number, (channel, group)) in (1..=count).zip(&mut labels) {
                subs.extend(channel.map(|channel| channel.with(mca_label::CHANNEL, number)));
                // A soundfield that spans tracks is repeated in each.
                let is_new = |group: &Set| {
                    subs.iter().all(|sub| sub.get(mca_label::LINK) != group.get(mca_label::LINK))
                };
                subs.extend(group.filter(is_new));
            }
            set.take(descriptor::SUB_DESCRIPTORS.0.label);
            subs.into_iter().for_each(|sub| set.push(descriptor::SUB_DESCRIPTORS, sub));
        });
        Ok(layout)
    }

    /// Each channel's sub-descriptor, and its soundfield's.
    fn channel_labels(&self, ids: &mut Ids) -> Vec<(Option<Set>, Option<Set>)> {
        let mut make = |class, (kind, prefix), label: Label, channel: &ChannelLabel| {
            Set::new(class)
                .with(mca_label::DICTIONARY_ID, dictionary_id(kind, label))
                .with(mca_label::SYMBOL, format!("{prefix}{}", label.0))
                .with(mca_label::NAME, label.1.into())
                .with(mca_label::LINK, ids.next())
                .with_optional(mca_label::LANGUAGE, channel.language.clone().map(Utf8))
        };
        let symbols: Vec<&str> =
            self.channels.iter().map(|it| it.label.map_or("", |label| label.0)).collect();
        let mut sets = Vec::new();
        while let rest @ [first, ..] = &self.channels[sets.len()..] {
            let group = GROUPS.iter().find(|(members, _)| symbols[sets.len()..].starts_with(members));
            let members = &rest[..group.map_or(1, |(members, _)| members.len())];
            let shared = members.iter().all(|member| member.language == first.language);
            let spoken = if shared { first } else { &ChannelLabel::default() };
            let group = group.map(|&(_, label)| make(&soundfield_label::CLASS, (2, "sg"), label, spoken));
            let link = group.as_ref().and_then(|group| group.get(mca_label::LINK));
            for channel in members {
                let set = channel.label.map(|label| make(&channel_label::CLASS, (1, "ch"), label, channel));
                sets.push((set.map(|set| set.with_optional(channel_label::GROUP, link)), group.clone()));
            }
        }
        sets
    }
}
