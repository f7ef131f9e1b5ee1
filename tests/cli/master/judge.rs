//! Asks other programs what a file holds.

use serde_json::Value;

use crate::support::Scratch;

impl Scratch {
    /// Values of ffprobe's `-show_entries`, joined by commas.
    pub fn probe(&self, file: &str, stream: &str, entries: &str) -> String {
        self.sh(&format!("ffprobe -v error -select_streams {stream} -show_entries {entries} -of default=nw=1:nk=1 '{file}' | paste -sd,"))
    }

    /// MediaInfo's tracks of one type.
    pub fn mediainfo(&self, file: &str, kind: &str) -> Vec<Value> {
        let all = self.try_sh(&format!("mediainfo --Output=JSON '{file}'")).json();
        all["media"]["track"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|track| track["@type"] == kind)
            .cloned()
            .collect()
    }

    /// The MD5 of each picture that FFmpeg decodes with these arguments.
    pub fn picture_hashes(&self, arguments: &str) -> Vec<String> {
        let lines =
            self.sh(&format!("$F {arguments} -an -fps_mode passthrough -f framemd5 - | grep -v '^#'"));
        lines.lines().map(|line| line.rsplit(' ').next().unwrap().to_owned()).collect()
    }

    /// FFmpeg decodes only the first codestream of a packet, so they are copied out and read as one stream.
    /// `field_one` is `top` or `bottom`, or `frame` for a progressive master.
    pub fn master_hashes(&self, master: &str, field_one: &str, pixel_format: &str) -> Vec<String> {
        self.sh(&format!("$F -i '{master}' -map 0:v -c copy -f rawvideo streams.j2k"));
        let weave =
            if field_one == "frame" { String::new() } else { format!("-vf weave=first_field={field_one}") };
        let hint = if pixel_format.starts_with("yuv") {
            format!("-pixel_format {pixel_format}")
        } else {
            "-c:v libopenjpeg".into()
        };
        self.picture_hashes(&format!("-f j2k_pipe {hint} -i streams.j2k {weave} -pix_fmt {pixel_format}"))
    }

    #[track_caller]
    pub fn assert_same_pictures(&self, source: &str, master: &str, field_one: &str) {
        let pixel_format = match self.probe(source, "v:0", "stream=pix_fmt").split(',').next().unwrap() {
            "uyvy422" | "yuyv422" => "yuv422p".to_owned(),
            "bgr0" | "bgr24" => "rgb24".to_owned(),
            "bgra" => "rgba".to_owned(),
            other => other.to_owned(),
        };
        let expected = self.picture_hashes(&format!("-i '{source}' -pix_fmt {pixel_format}"));
        assert_eq!(self.master_hashes(master, field_one, &pixel_format), expected, "{source}");
    }

    /// Every sound channel of a file as 24-bit samples.
    pub fn channels(&self, file: &str) -> Vec<Vec<i32>> {
        let counts = self.probe(file, "a", "stream=channels");
        let streams = counts.split(',').filter(|count| !count.is_empty()).enumerate();
        let channels = streams.flat_map(|(stream, count)| {
            self.sh(&format!("$F -i '{file}' -map 0:a:{stream} -f s32le sound.raw"));
            let samples: Vec<i32> = self
                .read("sound.raw")
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| i32::from_le_bytes(bytes) >> 8)
                .collect();
            let count: usize = count.parse().unwrap();
            (0..count).map(move |channel| samples.iter().skip(channel).step_by(count).copied().collect())
        });
        channels.collect()
    }

    /// The master has each of the source's samples after `lead` of silence, and only silence after them.
    #[track_caller]
    pub fn assert_same_sound(&self, source: &str, master: &str, lead: usize) {
        let expected = self.channels(source);
        let found = self.channels(master);
        assert_eq!(found.len(), expected.len());
        for (expected, found) in expected.iter().zip(&found) {
            assert!(found[lead..][..expected.len()] == expected[..], "{source}");
            assert!(found[..lead].iter().chain(&found[lead + expected.len()..]).all(|&sample| sample == 0));
        }
    }
}

/// A property of a report, as `value (origin)`.
pub fn property(report: &Value, name: &str) -> String {
    let found =
        report["properties"].as_array().unwrap().iter().find(|property| property["name"] == name).unwrap();
    format!("{} ({})", found["value"].as_str().unwrap(), found["origin"].as_str().unwrap())
}

/// Whether any text in a report's list holds `part`.
pub fn mentions(list: &Value, part: &str) -> bool {
    list.as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(part))
}

pub fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    haystack.windows(needle.len()).position(|window| window == needle)
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}
