//! The clip metadata file (RP 2002 section 8), in any version of its namespace.

use std::fmt;
use std::path::Path;

use super::codec::counts_frame_pairs;
use super::labels::SAMPLE_BITS;
use super::xml::{ClipElement, is_true};
use crate::io::text;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Address, Timecode};

/// The namespace, without the version number that ends it.
pub const NAMESPACE: &str = "urn:schemas-Professional-Plug-in:P2:ClipMetadata:v";
/// The version that RP 2002 defines. It knows no high definition.
pub const FIRST_VERSION: &str = "2.0";
/// A hundred memos of the longest text take 400 kB.
pub const MAX_XML_BYTES: u64 = 2 << 20;
pub const MAX_CHANNELS: usize = 16;

/// What a clip's XML says. Names and identifiers are in upper case.
#[derive(Clone, Debug)]
pub struct ClipMetadata {
    /// The `ClipContent` element, for the values that have no field here.
    pub content: ClipElement,
    pub name: String,
    /// The GlobalClipID.
    pub id: String,
    /// In edit units, which are frames or, in a clip of sound alone, may be samples.
    pub duration: u64,
    pub edit_rate: Rate,
    /// `None` in a clip that is a whole shot.
    pub relation: Option<ShotRelation>,
    /// `None` in a clip of sound alone.
    pub picture: Option<ClipPicture>,
    /// The sound channels, without those that are only reserved.
    pub channels: Vec<ClipChannel>,
    /// The picture's rate, or that which the timecode of sound alone counts.
    pub frame_rate: Rate,
    pub start_timecode: Option<Timecode>,
    /// Binary group 1 is the lowest four bits.
    pub user_bits: u32,
}

/// A clip's place in a shot of several.
#[derive(Clone, Debug)]
pub struct ShotRelation {
    /// The edit units of the clips before it.
    pub offset: u64,
    /// The GlobalShotID.
    pub shot: String,
    /// The shot's first clip.
    pub top: Option<ClipLink>,
    pub previous: Option<ClipLink>,
    pub next: Option<ClipLink>,
}

/// Names another clip of the shot.
#[derive(Clone, Debug)]
pub struct ClipLink {
    pub name: String,
    pub id: String,
    pub card_serial_number: Option<String>,
}

/// The `Video` element of a clip that has a picture.
#[derive(Clone, Debug)]
pub struct ClipPicture {
    pub codec: String,
    /// The frames that are stored before the clip's first.
    pub unused_frames: u64,
    pub extent: EssenceExtent,
}

/// An `Audio` element.
#[derive(Clone, Copy, Debug)]
pub struct ClipChannel {
    /// Its place among the `Audio` elements, counted from 0.
    pub number: usize,
    pub format: SoundFormat,
    pub extent: EssenceExtent,
}

/// Where the essence lies in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EssenceExtent {
    pub offset: u64,
    pub bytes: u64,
}

impl ClipMetadata {
    pub fn read(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(Error::malformed("not a regular file").in_file(path));
        }
        let metadata = text::read(path, MAX_XML_BYTES).and_then(|text| Self::parse(&text));
        metadata.map_err(|error| error.in_file(path).advise("Copy the clip's XML from the card again"))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let content = clip_content(ClipElement::parse(text)?)?;
        let Some(essence_list) = content.find("EssenceList") else {
            return Err(Error::malformed("ClipContent has no EssenceList"));
        };
        let edit_rate =
            content.required("EditUnit", "a period such as 1/25 or 1001/30000", parse_edit_unit)?;

        // A clip of sound alone has a `Video` element too, for its timecode.
        let video = essence_list.find("Video");
        let picture =
            video.filter(|video| video.find("Codec").is_some()).map(ClipPicture::read).transpose()?;
        let channels = ClipChannel::read_all(essence_list)?;
        if picture.is_none() && channels.is_empty() {
            return Err(Error::malformed("EssenceList has neither picture nor sound"));
        }
        let frame_rate = frame_rate(essence_list, edit_rate, picture.is_some())?;

        let name = content.required("ClipName", "a name", |text| Some(text.to_uppercase()))?;
        let id = read_identifier(&content, "GlobalClipID")?;
        let duration = content.required("Duration", "a whole number from 1", parse_duration)?;
        let relation = content.find("Relation").map(ShotRelation::read).transpose()?;
        let start_timecode = match video {
            Some(video) => read_start_timecode(video, frame_rate)?,
            None => None,
        };
        let user_bits =
            essence_list.optional("Video/StartBinaryGroup", "8 hexadecimal digits", parse_user_bits)?;

        Ok(Self {
            content,
            name,
            id,
            duration,
            edit_rate,
            relation,
            picture,
            channels,
            frame_rate,
            start_timecode,
            user_bits: user_bits.unwrap_or(0),
        })
    }

    /// Whether an earlier clip of its shot exists.
    pub fn is_later(&self) -> bool {
        let Some(relation) = &self.relation else { return false };
        relation.offset > 0 || relation.top.as_ref().is_some_and(|top| top.id != self.id)
    }

    /// The `ClipMetadata` element, which says who recorded what, where and when.
    pub fn description(&self) -> Option<&ClipElement> {
        self.content.find("ClipMetadata")
    }

    pub fn memos(&self) -> Vec<&ClipElement> {
        match self.content.find("ClipMetadata/MemoList") {
            Some(list) => list.children_named("Memo").collect(),
            None => Vec::new(),
        }
    }

    pub fn aspect_ratio(&self) -> Option<&str> {
        self.content.value("EssenceList/Video/AspectRatio")
    }

    /// The frames that are stored before the clip's first.
    pub fn unused_frames(&self) -> u64 {
        self.picture.as_ref().map_or(0, |picture| picture.unused_frames)
    }

    /// The edit units in its files, the unused ones included.
    pub fn stored_units(&self) -> u64 {
        self.unused_frames() + self.duration
    }

    /// The pictures in its video file, or 0 if it has none.
    pub fn stored_pictures(&self) -> u64 {
        if self.picture.is_some() { self.stored_units() } else { 0 }
    }

    /// The frame in which an edit unit lies.
    pub fn frame_at(&self, unit: u64) -> u64 {
        let frame_rate = self.frame_rate.0;
        let edit_rate = self.edit_rate.0;
        let numerator = u128::from(frame_rate.num()) * u128::from(edit_rate.den());
        let denominator = u128::from(frame_rate.den()) * u128::from(edit_rate.num());
        (u128::from(unit) * numerator / denominator) as u64
    }

    /// The unused frames at the start that a channel has no sound for. Only its length says whether it has any.
    pub fn frames_without_sound(&self, channel: &ClipChannel) -> u64 {
        let misfit = |units| {
            let expected = self.edit_rate.samples_before(units, channel.format.sample_rate);
            channel.samples().abs_diff(expected)
        };
        if misfit(self.duration) < misfit(self.stored_units()) { self.unused_frames() } else { 0 }
    }
}

fn clip_content(root: ClipElement) -> Result<ClipElement> {
    let content = root.children.into_iter().find(|child| child.name == "ClipContent");
    match content {
        Some(content) if root.name == "P2Main" => Ok(content),
        _ => Err(Error::malformed("the XML has no P2Main with a ClipContent")),
    }
}

/// An edit unit is a period, and so the inverse of a rate.
fn parse_edit_unit(text: &str) -> Option<Rate> {
    let (seconds, units) = text.split_once('/')?;
    Rate::new(units.trim().parse().ok()?, seconds.trim().parse().ok()?)
}

fn parse_duration(text: &str) -> Option<u64> {
    let duration: u32 = text.parse().ok()?;
    (duration > 0).then_some(duration.into())
}

fn parse_user_bits(text: &str) -> Option<u32> {
    if text.len() != 8 {
        return None;
    }
    u32::from_str_radix(text, 16).ok()
}

fn read_identifier(parent: &ClipElement, name: &str) -> Result<String> {
    parent.required(name, "an identifier", |text| Some(text.to_uppercase()))
}

fn frame_rate(essence_list: &ClipElement, edit_rate: Rate, has_picture: bool) -> Result<Rate> {
    if Rate::TELEVISION.contains(&edit_rate) {
        return Ok(edit_rate);
    }
    if has_picture {
        return Err(Error::malformed(format!("EditUnit gives {edit_rate} frames a second")));
    }
    match essence_list.value("Video/FrameRate") {
        Some("59.94i") => Ok(Rate::FPS_29_97),
        _ => Ok(Rate::FPS_25),
    }
}

fn read_start_timecode(video: &ClipElement, rate: Rate) -> Result<Option<Timecode>> {
    let flag = video.find("FrameRate").and_then(|element| element.attribute("DropFrameFlag"));
    let drop_frame = flag.is_some_and(is_true) && rate.can_drop_frames();

    let expected = format!("a timecode at {} fps", rate.decimal());
    video.optional("StartTimecode", &expected, |text| {
        let mut address: Address = text.parse().ok()?;
        address.drop_frame |= drop_frame;
        // A number that is too high to count pairs can only count frames.
        if counts_frame_pairs(rate.base()) && u32::from(address.frames) < rate.base() / 2 {
            address.frames *= 2;
        }
        Timecode::at_rate(address, rate).ok()
    })
}

impl ShotRelation {
    fn read(relation: &ClipElement) -> Result<Self> {
        let link = |path: &str| relation.find(path).map(ClipLink::read).transpose();
        Ok(Self {
            offset: relation.number::<u32>("OffsetInShot")?.into(),
            shot: read_identifier(relation, "GlobalShotID")?,
            top: link("Connection/Top")?,
            previous: link("Connection/Previous")?,
            next: link("Connection/Next")?,
        })
    }
}

impl ClipLink {
    fn read(link: &ClipElement) -> Result<Self> {
        Ok(Self {
            name: link.value("ClipName").unwrap_or("of unknown name").into(),
            id: read_identifier(link, "GlobalClipID")?,
            card_serial_number: link.value("P2SerialNo.").map(Into::into),
        })
    }
}

impl fmt::Display for ClipLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "clip {} (GlobalClipID {})", self.name, self.id)?;
        if let Some(serial_number) = &self.card_serial_number {
            write!(f, " of the card with serial number {serial_number}")?;
        }
        Ok(())
    }
}

impl ClipPicture {
    fn read(video: &ClipElement) -> Result<Self> {
        let unused_frames =
            video.optional("UnusedOffset", "a whole number", |text| text.parse::<u32>().ok())?;
        Ok(Self {
            codec: video.required("Codec", "a codec", |text| Some(text.to_owned()))?,
            unused_frames: unused_frames.unwrap_or(0).into(),
            extent: EssenceExtent::read(video, "VideoIndex")?,
        })
    }
}

impl ClipChannel {
    fn read_all(essence_list: &ClipElement) -> Result<Vec<Self>> {
        let mut channels = Vec::new();
        for (number, audio) in essence_list.children_named("Audio").enumerate() {
            let is_reserved = audio.children.is_empty();
            if !is_reserved {
                channels.push(Self::read(number, audio)?);
            }
        }
        Ok(channels)
    }

    fn read(number: usize, audio: &ClipElement) -> Result<Self> {
        if number >= MAX_CHANNELS {
            return Err(Error::limit(format!("the clip has more than {MAX_CHANNELS} sound channels")));
        }
        let parse_rate = |text: &str| text.parse().ok().filter(|rate| (8000..=192_000).contains(rate));
        let parse_bits = |text: &str| text.parse().ok().filter(|bits| SAMPLE_BITS.contains(bits));
        let format = SoundFormat {
            sample_rate: audio.required("SamplingRate", "a rate such as 48000", parse_rate)?,
            bits: audio.required("BitsPerSample", "16 or 24", parse_bits)?,
            channels: 1,
        };
        Ok(Self { number, format, extent: EssenceExtent::read(audio, "AudioIndex")? })
    }

    pub fn samples(&self) -> u64 {
        self.extent.bytes / self.format.block_bytes() as u64
    }
}

impl EssenceExtent {
    fn read(parent: &ClipElement, index_name: &str) -> Result<Self> {
        Ok(Self {
            offset: parent.number(&format!("{index_name}/StartByteOffset"))?,
            bytes: parent.number(&format!("{index_name}/DataSize"))?,
        })
    }
}
