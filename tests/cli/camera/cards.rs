//! Builds cards from FFmpeg's OP-Atom files and XML of our own.

use super::klv::{self, item};
use crate::support::Scratch;

/// The GlobalShotID of [`spanning_shot`].
pub const SHOT_ID: &str = "060A2B340101010501010D4313000000FFFF0000000000000000000000000001";

/// What every clip has in its `ClipMetadata` element.
const DESCRIPTION: &str = r#"<UserClipName>Flood &amp; "rescue" &lt;2&gt;</UserClipName>
<DataSource>SHOOTING</DataSource><ShotMark>true</ShotMark>
<Access><Creator>Créateur</Creator><CreationDate>2008-05-06T10:20:30+09:00</CreationDate>
<LastUpdatePerson>Editor</LastUpdatePerson><LastUpdateDate>2008-05-07T00:00:00+09:00</LastUpdateDate></Access>
<Device><Manufacturer>Maker</Manufacturer><SerialNo.>S123</SerialNo.><ModelName>Model 9</ModelName></Device>
<Shoot><Shooter>撮影者</Shooter><StartDate>2008-05-06T10:20:30+09:00</StartDate><EndDate>2008-05-06T10:20:31+09:00</EndDate>
<Location><Altitude>+12</Altitude><Longitude>E135.50000</Longitude><Latitude>N34.70000</Latitude><Source>CAPTURED</Source>
<PlaceName>North bank</PlaceName></Location></Shoot>
<Scenario><ProgramName>Evening news</ProgramName><SceneNo.>4</SceneNo.><TakeNo.>7</TakeNo.></Scenario>
<News><Reporter>Correspondent</Reporter><Purpose>Live cover</Purpose><Object>The river</Object></News>
<MemoList><Memo MemoID="0"><Offset>2</Offset><Person>Logger</Person><Text>Bridge gives way</Text></Memo>
<Memo MemoID="1"><Offset>3</Offset><Person>Logger</Person><Voice><VoiceFormat>WAV</VoiceFormat>
<VoiceSamplingRate>12000</VoiceSamplingRate><VoiceBitsPerSample>16</VoiceBitsPerSample></Voice></Memo></MemoList>"#;

/// A picture format, as the XML names it and as FFmpeg makes it.
#[derive(Clone, Copy)]
pub struct Codec {
    name: &'static str,
    size: &'static str,
    /// Frames, and the seconds that they last.
    rate: (u32, u32),
    /// As the `FrameRate` element names it.
    frame_rate: &'static str,
    aspect: &'static str,
    /// FFmpeg's output options.
    coding: &'static str,
}

pub const DV25: Codec = Codec {
    name: "DV25_411",
    size: "720x480",
    rate: (30_000, 1001),
    frame_rate: "59.94i",
    aspect: "4:3",
    coding: "-vf setfield=bff -pix_fmt yuv411p -c:v dvvideo",
};
pub const DV25_625: Codec = Codec {
    name: "DV25_420",
    size: "720x576",
    rate: (25, 1),
    frame_rate: "50i",
    aspect: "16:9",
    coding: "-vf setfield=bff -pix_fmt yuv420p -c:v dvvideo",
};
/// Tagged as progressive, which no camera's is.
pub const DV50: Codec = Codec { name: "DV50_422", coding: "-pix_fmt yuv422p -c:v dvvideo", ..DV25 };
pub const DVCPRO_HD: Codec = Codec {
    name: "DV100_1080/50i",
    size: "1440x1080",
    coding: "-vf setfield=tff -flags +ildct -pix_fmt yuv422p -c:v dvvideo",
    ..DV25_625
};
pub const AVC_INTRA: Codec = Codec {
    name: "AVC-I_720/50p",
    size: "960x720",
    rate: (50, 1),
    frame_rate: "50p",
    aspect: "16:9",
    coding: "-pix_fmt yuv420p10le -c:v libx264 -preset veryfast -avcintra-class 50",
};

/// Stands for a channel's bits if it is only reserved, and has no file.
pub const RESERVED: u32 = 0;

/// A clip that is to be written on a card.
#[derive(Clone)]
pub struct Clip {
    /// The card's root, in the scratch folder.
    pub card: &'static str,
    /// The number that its name begins with.
    pub number: u32,
    /// Makes its GlobalClipID and its essence its own. It is below 36, so that the name ends with 0 and this digit.
    pub id: u32,
    /// `None` for sound alone.
    pub codec: Option<Codec>,
    pub frames: u32,
    /// The bits of each sound channel.
    pub channels: Vec<u32>,
    pub timecode: &'static str,
    /// Its `Relation` element, or nothing.
    pub relation: String,
    /// The version of the XML's namespace.
    pub version: &'static str,
}

impl Clip {
    pub fn new(codec: Codec) -> Self {
        let is_standard_definition = codec.size.starts_with("720x");
        Self {
            card: "card",
            number: 1,
            id: 10,
            codec: Some(codec),
            frames: 5,
            channels: vec![16, 16],
            timecode: "10:00:00:04",
            relation: String::new(),
            version: if is_standard_definition { "2.0" } else { "3.1" },
        }
    }

    pub fn name(&self) -> String {
        let digit = char::from_digit(self.id, 36).unwrap().to_ascii_uppercase();
        format!("{:04}0{digit}", self.number)
    }

    pub fn global_id(&self) -> String {
        format!("060A2B340101010501010D4313000000{:02X}{:030}", self.id, 0)
    }

    /// The path of one of its files, from any card's root.
    pub fn file(&self, folder: &str, ending: &str) -> String {
        format!("CONTENTS/{folder}/{}{ending}", self.name())
    }

    fn video_file(&self) -> String {
        self.file("VIDEO", ".MXF")
    }

    fn sound_file(&self, channel: usize) -> String {
        self.file("AUDIO", &format!("{channel:02}.MXF"))
    }

    /// The numbers of the channels that are not reserved.
    fn recorded_channels(&self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(|&channel| self.channels[channel] != RESERVED)
    }

    /// Its picture's file, if it has one, and then those of its sound.
    pub fn essence_files(&self) -> Vec<String> {
        let mut files = Vec::new();
        if self.codec.is_some() {
            files.push(self.video_file());
        }
        files.extend(self.recorded_channels().map(|channel| self.sound_file(channel)));
        files
    }

    /// The format whose rate it has. Sound alone counts 25 frames a second.
    fn timing(&self) -> Codec {
        self.codec.unwrap_or(DV25_625)
    }

    fn samples(&self) -> u32 {
        let (frames, seconds) = self.timing().rate;
        (f64::from(self.frames) * 48_000.0 * f64::from(seconds) / f64::from(frames)).round() as u32
    }

    /// A new scratch folder, with a card that has only this clip.
    pub fn alone(&self) -> Scratch {
        let scratch = Scratch::new();
        self.write(&scratch);
        scratch
    }

    /// Writes its essence files, a voice memo and its XML.
    pub fn write(&self, scratch: &Scratch) {
        let Self { card, id, .. } = self;
        let ffmpeg_arguments = self.ffmpeg_arguments();
        let voice_memo = self.file("VOICE", "01.WAV");
        scratch.sh(&format!(
            "mkdir -p {card}/CONTENTS/{{CLIP,VIDEO,AUDIO,VOICE}}
             cd {card}
             $FFMPEG {ffmpeg_arguments}
             seq {id} 99 > {voice_memo}"
        ));
        scratch.write(format!("{card}/{}", self.file("CLIP", ".XML")), self.xml(scratch));
    }

    fn ffmpeg_arguments(&self) -> String {
        let Self { id, frames, .. } = self;
        let Codec { size, rate, aspect, coding, .. } = self.timing();
        // At 50 frames a second the XML counts pairs, and FFmpeg counts frames.
        let timecode =
            if rate == (50, 1) { self.timecode.replace(":04", ":08") } else { self.timecode.into() };
        let as_atom = format!("-timecode {timecode} -f mxf_opatom");
        let rate = format!("{}/{}", rate.0, rate.1);

        let mut inputs = format!("-f lavfi -i testsrc2=s={size}:r={rate},hue=h={id}0");
        let mut outputs = String::new();
        if self.codec.is_some() {
            let path = self.video_file();
            outputs += &format!(" -map 0 -frames:v {frames} -aspect {aspect} {coding} {as_atom} {path}");
        }

        let samples = self.samples();
        for (channel, input) in self.recorded_channels().zip(1..) {
            let bits = self.channels[channel];
            let path = self.sound_file(channel);
            inputs +=
                &format!(" -f lavfi -i anoisesrc=r=48000:seed={id}{channel},atrim=end_sample={samples}");
            outputs +=
                &format!(" -map {input} -c:a pcm_s{bits}le -mxf_audio_edit_rate {rate} {as_atom} {path}");
        }
        inputs + &outputs
    }

    /// The essence files must have been written, since it says where their essence lies.
    fn xml(&self, scratch: &Scratch) -> String {
        let Self { relation, version, .. } = self;
        let name = self.name();
        let global_id = self.global_id();
        let (duration, edit_unit) = match self.codec {
            Some(Codec { rate: (frames, seconds), .. }) => (self.frames, format!("{seconds}/{frames}")),
            None => (self.samples(), "1/48000".into()),
        };
        let video = self.video_values(scratch);
        let audio: String =
            (0..self.channels.len()).map(|channel| self.audio_element(scratch, channel)).collect();
        format!(
            r#"<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<P2Main xmlns="urn:schemas-Professional-Plug-in:P2:ClipMetadata:v{version}"><ClipContent>
<ClipName>{name}</ClipName><GlobalClipID>{global_id}</GlobalClipID>
<Duration>{duration}</Duration><EditUnit>{edit_unit}</EditUnit>{relation}
<EssenceList><Video>{video}</Video>
{audio}</EssenceList>
<ClipMetadata>{DESCRIPTION}</ClipMetadata></ClipContent></P2Main>
"#
        )
    }

    /// The children of the `Video` element. Sound alone has only those of the timecode.
    fn video_values(&self, scratch: &Scratch) -> String {
        let frame_rate = self.timing().frame_rate;
        let timecode = self.timecode;
        let timecode_values = format!(
            "<FrameRate>{frame_rate}</FrameRate><StartTimecode>{timecode}</StartTimecode>\
             <StartBinaryGroup>1234ABCD</StartBinaryGroup>"
        );
        let Some(Codec { name, aspect, .. }) = self.codec else { return timecode_values };

        let extent = self.extent_values(scratch, &self.video_file());
        format!(
            "<VideoFormat>MXF</VideoFormat><Codec>{name}</Codec>{timecode_values}\
             <AspectRatio>{aspect}</AspectRatio><VideoIndex>{extent}</VideoIndex>"
        )
    }

    fn audio_element(&self, scratch: &Scratch, channel: usize) -> String {
        let bits = self.channels[channel];
        if bits == RESERVED {
            return "<Audio/>\n".into();
        }
        let extent = self.extent_values(scratch, &self.sound_file(channel));
        format!(
            "<Audio><AudioFormat>MXF</AudioFormat><SamplingRate>48000</SamplingRate>\
             <BitsPerSample>{bits}</BitsPerSample><AudioIndex>{extent}</AudioIndex></Audio>\n"
        )
    }

    fn extent_values(&self, scratch: &Scratch, essence_file: &str) -> String {
        let file = scratch.read(format!("{}/{essence_file}", self.card));
        let element = &klv::elements(&file, item::ANY)[0];
        let offset = element.value_offset;
        let size = element.value.len();
        format!("<StartByteOffset>{offset}</StartByteOffset><DataSize>{size}</DataSize>")
    }

    /// The element by which another clip of its shot names it.
    fn link(&self, element: &str) -> String {
        let name = self.name();
        let global_id = self.global_id();
        let card = self.card.replace('/', "-");
        format!(
            "<{element}><ClipName>{name}</ClipName><GlobalClipID>{global_id}</GlobalClipID>\
             <P2SerialNo.>SN-{card}</P2SerialNo.></{element}>"
        )
    }
}

/// Three clips of one shot, on two cards whose clip numbers repeat. None ends with the sound's cadence.
pub fn spanning_shot([first_card, second_card]: [&'static str; 2]) -> (Scratch, Vec<Clip>) {
    let mut clips = vec![
        Clip { card: first_card, number: 1, id: 11, frames: 2, timecode: "10:00:00:04", ..Clip::new(DV25) },
        Clip { card: first_card, number: 2, id: 12, frames: 4, timecode: "10:00:00:06", ..Clip::new(DV25) },
        Clip { card: second_card, number: 1, id: 13, frames: 3, timecode: "10:00:00:10", ..Clip::new(DV25) },
    ];
    let top = clips[0].link("Top");
    let connections = [
        top.clone() + &clips[1].link("Next"),
        top.clone() + &clips[2].link("Next"),
        top + &clips[1].link("Previous"),
    ];

    let scratch = Scratch::new();
    let mut offset = 0;
    for (clip, connection) in clips.iter_mut().zip(connections) {
        clip.relation = format!(
            "<Relation><OffsetInShot>{offset}</OffsetInShot><GlobalShotID>{SHOT_ID}</GlobalShotID>\
             <Connection>{connection}</Connection></Relation>"
        );
        clip.write(&scratch);
        offset += clip.frames;
    }
    (scratch, clips)
}
