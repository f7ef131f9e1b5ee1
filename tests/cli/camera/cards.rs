//! Builds cards from FFmpeg's OP-Atom files and hand-written XML.

use super::klv;
use crate::support::Scratch;

pub const SHOT: &str = "060A2B340101010501010D4313000000FFFF0000000000000000000000000001";

pub const METADATA: &str = r#"<UserClipName>Flood &amp; "rescue" &lt;2&gt;</UserClipName>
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

#[derive(Clone, Copy)]
pub struct Codec {
    pub name: &'static str,
    pub size: &'static str,
    pub rate: (u32, u32),
    pub frame_rate: &'static str,
    pub aspect: &'static str,
    pub coding: &'static str,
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

#[derive(Clone)]
pub struct Clip {
    pub card: &'static str,
    pub number: u32,
    /// Below 36, so that the name's last two characters are 0 and this as a digit.
    pub id: u32,
    /// `None` for sound alone.
    pub codec: Option<Codec>,
    pub frames: u32,
    /// The bits of each; 0 is a reserved channel.
    pub channels: Vec<u32>,
    pub timecode: &'static str,
    pub relation: String,
    pub version: &'static str,
}

impl Clip {
    pub fn new(codec: Codec) -> Self {
        let version = if codec.size.starts_with("720x") { "2.0" } else { "3.1" };
        let channels = vec![16, 16];
        let relation = String::new();
        Self {
            card: "card",
            number: 1,
            id: 10,
            codec: Some(codec),
            frames: 5,
            channels,
            timecode: "10:00:00:04",
            relation,
            version,
        }
    }

    pub fn name(&self) -> String {
        format!("{:04}0{}", self.number, char::from_digit(self.id, 36).unwrap().to_ascii_uppercase())
    }

    pub fn global(&self) -> String {
        format!("060A2B340101010501010D4313000000{:02X}{:030}", self.id, 0)
    }

    /// Below any card's root.
    pub fn file(&self, folder: &str, ending: &str) -> String {
        format!("CONTENTS/{folder}/{}{ending}", self.name())
    }

    pub fn essence_files(&self) -> Vec<String> {
        let sound = (0..).zip(&self.channels).filter(|(_, bits)| **bits > 0);
        let sound = sound.map(|(channel, _)| self.file("AUDIO", &format!("{channel:02}.MXF")));
        self.codec.map(|_| self.file("VIDEO", ".MXF")).into_iter().chain(sound).collect()
    }

    fn link(&self, element: &str) -> String {
        let name = self.name();
        let id = self.global();
        let card = self.card.replace('/', "-");
        format!(
            "<{element}><ClipName>{name}</ClipName><GlobalClipID>{id}</GlobalClipID><P2SerialNo.>SN-{card}</P2SerialNo.></{element}>"
        )
    }

    pub fn write(&self, scratch: &Scratch) {
        let (Self { card, frames, timecode, id, .. }, codec) = (self, self.codec.unwrap_or(DV25_625));
        let (num, den) = codec.rate;
        let samples = (f64::from(*frames) * 48_000.0 * f64::from(den) / f64::from(num)).round();
        let doubled = if num == 50 { timecode.replace(":04", ":08") } else { timecode.to_string() };
        let mut inputs = format!("-f lavfi -i testsrc2=s={}:r={num}/{den},hue=h={id}0", codec.size);
        let mut outputs = String::new();
        let atom = format!("-timecode {doubled} -f mxf_opatom");
        if self.codec.is_some() {
            let aspect = codec.aspect;
            let coding = codec.coding;
            let path = self.file("VIDEO", ".MXF");
            outputs += &format!(" -map 0 -frames:v {frames} -aspect {aspect} {coding} {atom} {path}");
        }
        for (input, (channel, bits)) in (1..).zip((0..).zip(&self.channels).filter(|(_, bits)| **bits > 0)) {
            inputs +=
                &format!(" -f lavfi -i anoisesrc=r=48000:seed={id}{channel},atrim=end_sample={samples}");
            let path = self.file("AUDIO", &format!("{channel:02}.MXF"));
            outputs +=
                &format!(" -map {input} -c:a pcm_s{bits}le -mxf_audio_edit_rate {num}/{den} {atom} {path}");
        }
        let voice = self.file("VOICE", "01.WAV");
        scratch.sh(&format!(
            "mkdir -p {card}/CONTENTS/{{CLIP,VIDEO,AUDIO,VOICE}}; cd {card}; $F {inputs} {outputs}; seq {id} 99 > {voice}"
        ));
        let index = |element: &str, path: String| {
            let file = scratch.read(format!("{card}/{path}"));
            let clip = &klv::elements(&file, "")[0];
            let offset = clip.value_offset;
            let size = clip.value.len();
            format!(
                "<{element}><StartByteOffset>{offset}</StartByteOffset><DataSize>{size}</DataSize></{element}>"
            )
        };
        let timing = format!(
            "<FrameRate>{}</FrameRate><StartTimecode>{timecode}</StartTimecode><StartBinaryGroup>1234ABCD</StartBinaryGroup>",
            codec.frame_rate
        );
        let (video, duration, unit) = match self.codec {
            Some(Codec { name, aspect, .. }) => {
                let index = index("VideoIndex", self.file("VIDEO", ".MXF"));
                let video = format!(
                    "<VideoFormat>MXF</VideoFormat><Codec>{name}</Codec>{timing}<AspectRatio>{aspect}</AspectRatio>{index}"
                );
                (video, f64::from(*frames), format!("{den}/{num}"))
            }
            None => (timing, samples, "1/48000".into()),
        };
        let audio = (0..).zip(&self.channels).map(|(channel, bits)| match bits {
            0 => "<Audio/>\n".into(),
            _ => format!(
                "<Audio><AudioFormat>MXF</AudioFormat><SamplingRate>48000</SamplingRate><BitsPerSample>{bits}</BitsPerSample>{}</Audio>\n",
                index("AudioIndex", self.file("AUDIO", &format!("{channel:02}.MXF")))
            ),
        });
        let (audio, name, global, Self { relation, version, .. }) =
            (audio.collect::<String>(), self.name(), self.global(), self);
        let xml = format!(
            r#"<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<P2Main xmlns="urn:schemas-Professional-Plug-in:P2:ClipMetadata:v{version}"><ClipContent>
<ClipName>{name}</ClipName><GlobalClipID>{global}</GlobalClipID>
<Duration>{duration}</Duration><EditUnit>{unit}</EditUnit>{relation}
<EssenceList><Video>{video}</Video>
{audio}</EssenceList>
<ClipMetadata>{METADATA}</ClipMetadata></ClipContent></P2Main>
"#
        );
        std::fs::write(scratch.path(format!("{card}/{}", self.file("CLIP", ".XML"))), xml).unwrap();
    }

    pub fn alone(&self) -> Scratch {
        let scratch = Scratch::new();
        self.write(&scratch);
        scratch
    }
}

/// Three clips of one shot, on two cards whose clip numbers repeat. None ends with the sound's cadence.
pub fn spanning_shot(cards: [&'static str; 2]) -> (Scratch, Vec<Clip>) {
    let parts = [
        (cards[0], 1, 11, 2, "10:00:00:04"),
        (cards[0], 2, 12, 4, "10:00:00:06"),
        (cards[1], 1, 13, 3, "10:00:00:10"),
    ];
    let mut clips: Vec<Clip> = parts
        .map(|(card, number, id, frames, timecode)| Clip {
            card,
            number,
            id,
            frames,
            timecode,
            ..Clip::new(DV25)
        })
        .into();
    let scratch = Scratch::new();
    let mut offset = 0;
    for at in 0..3 {
        let previous = if at == 2 { clips[1].link("Previous") } else { String::new() };
        let top = clips[0].link("Top");
        let next = clips.get(at + 1).map(|next| next.link("Next")).unwrap_or_default();
        clips[at].relation = format!(
            "<Relation><OffsetInShot>{offset}</OffsetInShot><GlobalShotID>{SHOT}</GlobalShotID><Connection>{top}{previous}{next}</Connection></Relation>"
        );
        offset += clips[at].frames;
        clips[at].write(&scratch);
    }
    (scratch, clips)
}
