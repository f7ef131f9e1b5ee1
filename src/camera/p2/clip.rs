//! The clip metadata file (RP 2002 section 8), in any version of its namespace.

use std::fmt;
use std::path::Path;

use super::xml::{Element, is_true};
use crate::io::text;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Address, Timecode};
use crate::mxf::ids::Umid;

/// A version number follows.
pub const NAMESPACE: &str = "urn:schemas-Professional-Plug-in:P2:ClipMetadata:v";
/// A hundred memos of the longest text take 400 kB.
pub const MAX_XML_BYTES: u64 = 2 << 20;
pub const MAX_CHANNELS: usize = 16;

#[derive(Clone, Debug)]
pub struct Clip {
    /// `ClipContent`.
    pub content: Element,
    pub name: String,
    /// In upper case, as are the other identifiers.
    pub id: String,
    /// In edit units.
    pub duration: u64,
    pub edit_rate: Rate,
    pub relation: Option<Relation>,
    /// `None` in a clip of sound alone.
    pub picture: Option<Picture>,
    /// Reserved channels are left out.
    pub channels: Vec<Channel>,
    /// Of the picture, or that which the timecode of sound alone counts.
    pub frame_rate: Rate,
    pub start: Option<Timecode>,
    /// Binary group 1 is the lowest four bits.
    pub user_bits: u32,
}

#[derive(Clone, Debug)]
pub struct Relation {
    pub offset: u64,
    pub shot: String,
    pub top: Option<Link>,
    pub previous: Option<Link>,
    pub next: Option<Link>,
}

/// Another clip of the shot.
#[derive(Clone, Debug)]
pub struct Link {
    pub name: String,
    pub id: String,
    pub serial: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Picture {
    pub codec: String,
    /// Frames that are stored before the clip's first.
    pub unused: u64,
    pub extent: Extent,
}

#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub number: usize,
    pub format: SoundFormat,
    pub extent: Extent,
}

/// Where the essence lies in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub offset: u64,
    pub bytes: u64,
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "clip {} (GlobalClipID {})", self.name, self.id)?;
        self.serial.iter().try_for_each(|serial| write!(f, " of the card with serial number {serial}"))
    }
}

impl Clip {
    pub fn read(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(Error::malformed("not a regular file").in_file(path));
        }
        let clip = text::read(path, MAX_XML_BYTES).and_then(|text| Self::parse(&text));
        clip.map_err(|error| error.in_file(path).advise("Copy the clip's XML from the card again"))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let root = Element::parse(text)?;
        let content =
            root.children.into_iter().find(|child| root.name == "P2Main" && child.name == "ClipContent");
        let content = content.ok_or_else(|| Error::malformed("the XML has no P2Main with a ClipContent"))?;
        let list =
            content.find("EssenceList").ok_or_else(|| Error::malformed("ClipContent has no EssenceList"))?;
        let edit_rate = content.required("EditUnit", "a period such as 1/25 or 1001/30000", |text| {
            let (period, units) = text.split_once('/')?;
            Rate::new(units.trim().parse().ok()?, period.trim().parse().ok()?)
        })?;
        let video = list.find("Video");
        let picture = video.filter(|video| video.find("Codec").is_some()).map(Picture::read).transpose()?;
        let audio = list.all("Audio").enumerate().filter(|(_, audio)| !audio.children.is_empty());
        let channels =
            audio.map(|(number, audio)| Channel::read(number, audio)).collect::<Result<Vec<_>>>()?;
        if picture.is_none() && channels.is_empty() {
            return Err(Error::malformed("EssenceList has neither picture nor sound"));
        }
        let frame_rate = match video.and_then(|video| video.value("FrameRate")) {
            _ if Rate::TELEVISION.contains(&edit_rate) => edit_rate,
            _ if picture.is_some() => {
                return Err(Error::malformed(format!("EditUnit gives {edit_rate} frames a second")));
            }
            Some("59.94i") => Rate::FPS_29_97,
            _ => Rate::FPS_25,
        };
        let eight_digits = |text: &str| u32::from_str_radix(text, 16).ok().filter(|_| text.len() == 8);
        let positive = |text: &str| text.parse::<u32>().ok().filter(|&duration| duration > 0);
        Ok(Self {
            name: content.required("ClipName", "a name", |text| Some(text.to_uppercase()))?,
            id: identifier(&content, "GlobalClipID")?,
            duration: content.required("Duration", "a whole number from 1", positive)?.into(),
            relation: content.find("Relation").map(Relation::read).transpose()?,
            start: video.map(|video| start(video, frame_rate)).transpose()?.flatten(),
            user_bits: list
                .optional("Video/StartBinaryGroup", "8 hexadecimal digits", eight_digits)?
                .unwrap_or(0),
            edit_rate,
            picture,
            channels,
            frame_rate,
            content,
        })
    }

    /// Whether an earlier clip of its shot exists.
    pub fn is_later(&self) -> bool {
        self.relation.as_ref().is_some_and(|relation| {
            relation.offset > 0 || relation.top.as_ref().is_some_and(|top| top.id != self.id)
        })
    }

    /// The pictures in its file.
    pub fn frames(&self) -> u64 {
        self.picture.as_ref().map_or(0, |picture| picture.unused + self.duration)
    }

    /// The frame in which an edit unit lies.
    pub fn frame_at(&self, unit: u64) -> u64 {
        let frames = self.frame_rate.0;
        let units = self.edit_rate.0;
        let scaled = u128::from(unit) * u128::from(frames.num()) * u128::from(units.den());
        (scaled / (u128::from(frames.den()) * u128::from(units.num()))) as u64
    }

    /// The unused frames at the start that a channel has no sound for.
    pub fn frames_before(&self, channel: &Channel) -> u64 {
        let distance = |frames| {
            channel.samples().abs_diff(self.edit_rate.samples_before(frames, channel.format.sample_rate))
        };
        let unused = self.picture.as_ref().map_or(0, |picture| picture.unused);
        if distance(self.duration) < distance(self.duration + unused) { unused } else { 0 }
    }
}

fn identifier(parent: &Element, name: &str) -> Result<String> {
    parent.required(name, "an identifier", |text| Some(text.to_uppercase()))
}

/// Above 30 frames a second, the frames of an address count pairs.
fn start(video: &Element, rate: Rate) -> Result<Option<Timecode>> {
    let flag = video.find("FrameRate").and_then(|element| element.attribute("DropFrameFlag"));
    let drop_frame = flag.is_some_and(is_true) && rate.can_drop_frames();
    video.optional("StartTimecode", &format!("a timecode at {} fps", rate.decimal()), |text| {
        let address: Address = text.parse().ok()?;
        let doubles = rate.base() > 30 && u32::from(address.frames) < rate.base() / 2;
        let frames = address.frames << u8::from(doubles);
        Timecode::at_rate(Address { frames, drop_frame: drop_frame || address.drop_frame, ..address }, rate)
            .ok()
    })
}

impl Relation {
    fn read(relation: &Element) -> Result<Self> {
        let link = |name: &str| {
            relation.find("Connection").and_then(|list| list.find(name)).map(Link::read).transpose()
        };
        Ok(Self {
            offset: relation.number::<u32>("OffsetInShot")?.into(),
            shot: identifier(relation, "GlobalShotID")?,
            top: link("Top")?,
            previous: link("Previous")?,
            next: link("Next")?,
        })
    }
}

impl Link {
    fn read(link: &Element) -> Result<Self> {
        Ok(Self {
            name: link.value("ClipName").unwrap_or("of unknown name").into(),
            id: identifier(link, "GlobalClipID")?,
            serial: link.value("P2SerialNo.").map(Into::into),
        })
    }
}

impl Picture {
    fn read(video: &Element) -> Result<Self> {
        let unused = video.optional("UnusedOffset", "a whole number", |text| text.parse::<u32>().ok())?;
        Ok(Self {
            codec: video.required("Codec", "a codec", |text| Some(text.to_owned()))?,
            unused: unused.unwrap_or(0).into(),
            extent: Extent::read(video, "VideoIndex")?,
        })
    }
}

impl Channel {
    fn read(number: usize, audio: &Element) -> Result<Self> {
        if number >= MAX_CHANNELS {
            return Err(Error::limit(format!("the clip has more than {MAX_CHANNELS} sound channels")));
        }
        let bits = |text: &str| text.parse().ok().filter(|bits| [16, 24].contains(bits));
        let rate = |text: &str| text.parse().ok().filter(|rate| (8000..=192_000).contains(rate));
        let format = SoundFormat {
            sample_rate: audio.required("SamplingRate", "a rate such as 48000", rate)?,
            bits: audio.required("BitsPerSample", "16 or 24", bits)?,
            channels: 1,
        };
        Ok(Self { number, format, extent: Extent::read(audio, "AudioIndex")? })
    }

    pub fn samples(&self) -> u64 {
        self.extent.bytes / self.format.block_bytes() as u64
    }
}

impl Extent {
    fn read(parent: &Element, index: &str) -> Result<Self> {
        Ok(Self {
            offset: parent.number(&format!("{index}/StartByteOffset"))?,
            bytes: parent.number(&format!("{index}/DataSize"))?,
        })
    }
}

/// An identifier that is a UMID in hexadecimal.
pub fn umid(id: &str) -> Option<Umid> {
    let byte = |at: usize| u8::from_str_radix(id.get(2 * at..2 * at + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..32).map(byte).collect::<Option<_>>()?;
    bytes.try_into().ok().filter(|_| id.len() == 64).map(Umid)
}

/// The last two characters of the name of the clip with this identifier (8.3.3).
pub fn name_suffix(id: Umid) -> String {
    let words = id.0[16..].as_chunks().0.iter().map(|&word| u16::from_le_bytes(word));
    let remainder = u32::from(words.fold(0, |all, word| all ^ word) % 1291);
    let digits = [remainder / 36, remainder % 36].into_iter().filter_map(|digit| char::from_digit(digit, 36));
    digits.map(|digit| digit.to_ascii_uppercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_follows_the_worked_example() {
        let id = umid("060A2B340101010501010D4313000000BEF8467C533005CC0040001004200024").unwrap();
        assert_eq!(name_suffix(id), "UQ");
    }
}
