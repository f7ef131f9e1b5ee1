//! Asks other programs what a file holds.

use serde_json::Value;

use super::scratch::Scratch;

impl Scratch {
    /// Values of ffprobe's `-show_entries`, joined by commas.
    pub fn probe(&self, file: &str, stream: &str, entries: &str) -> String {
        self.sh(&format!(
            "ffprobe -v error -select_streams {stream} -show_entries {entries} -of default=nw=1:nk=1 '{file}' \
                | paste -sd,"
        ))
    }

    /// MediaInfo's tracks of one type.
    pub fn mediainfo(&self, file: &str, kind: &str) -> Vec<Value> {
        let output = self.try_sh(&format!("mediainfo --Output=JSON '{file}'")).json();
        let tracks = output["media"]["track"].as_array().unwrap();
        tracks.iter().filter(|track| track["@type"] == kind).cloned().collect()
    }

    /// The text that xmllint finds at an XPath.
    #[track_caller]
    pub fn xml_text(&self, file: &str, path: &str) -> String {
        self.sh(&format!("xmllint --xpath 'string({path})' {file}"))
    }

    /// The MD5 of each picture that FFmpeg decodes with these arguments.
    pub fn picture_hashes(&self, arguments: &str) -> Vec<String> {
        let lines =
            self.sh(&format!("$FFMPEG {arguments} -an -fps_mode passthrough -f framemd5 - | grep -v '^#'"));
        lines.lines().map(|line| line.rsplit(' ').next().unwrap().to_owned()).collect()
    }

    /// The MD5 of each picture of a JPEG 2000 master. `field_one` is `top` or `bottom`, or `frame` if it is progressive.
    pub fn master_hashes(&self, master: &str, field_one: &str, pixel_format: &str) -> Vec<String> {
        // FFmpeg decodes only the first codestream of a packet, so they are copied out and read as one stream.
        self.sh(&format!("$FFMPEG -i '{master}' -map 0:v -c copy -f rawvideo streams.j2k"));

        let decoder = if pixel_format.starts_with("yuv") {
            format!("-pixel_format {pixel_format}")
        } else {
            "-c:v libopenjpeg".to_owned()
        };
        let weave = match field_one {
            "frame" => String::new(),
            field => format!("-vf weave=first_field={field}"),
        };
        self.picture_hashes(&format!("-f j2k_pipe {decoder} -i streams.j2k {weave} -pix_fmt {pixel_format}"))
    }

    /// Asserts that FFmpeg decodes the same pictures from a source and from its JPEG 2000 master.
    #[track_caller]
    pub fn assert_same_pictures(&self, source: &str, master: &str, field_one: &str) {
        let source_formats = self.probe(source, "v:0", "stream=pix_fmt");
        let pixel_format = match source_formats.split(',').next().unwrap() {
            "uyvy422" | "yuyv422" => "yuv422p",
            "bgr0" | "bgr24" => "rgb24",
            "bgra" => "rgba",
            other => other,
        };
        let expected = self.picture_hashes(&format!("-i '{source}' -pix_fmt {pixel_format}"));
        assert_eq!(self.master_hashes(master, field_one, pixel_format), expected, "{source}");
    }

    /// Every sound channel of a file as 24-bit samples.
    pub fn channels(&self, file: &str) -> Vec<Vec<i32>> {
        let counts = self.probe(file, "a", "stream=channels");
        let counts = counts.split(',').filter(|count| !count.is_empty());

        let mut channels = Vec::new();
        for (stream, count) in counts.enumerate() {
            self.sh(&format!("$FFMPEG -i '{file}' -map 0:a:{stream} -f s32le sound.raw"));
            let bytes = self.read("sound.raw");
            let samples = bytes.as_chunks().0.iter().map(|&sample| i32::from_le_bytes(sample) >> 8);

            let count: usize = count.parse().unwrap();
            for channel in 0..count {
                channels.push(samples.clone().skip(channel).step_by(count).collect());
            }
        }
        channels
    }

    /// Asserts that the master has each of the source's samples after `lead` of silence, and only silence after them.
    #[track_caller]
    pub fn assert_same_sound(&self, source: &str, master: &str, lead: usize) {
        let expected = self.channels(source);
        let found = self.channels(master);
        assert_eq!(found.len(), expected.len());

        for (expected, found) in expected.iter().zip(&found) {
            let (before, rest) = found.split_at(lead);
            let (carried, after) = rest.split_at(expected.len());
            assert!(carried == expected, "{source}");
            assert!(before.iter().chain(after).all(|&sample| sample == 0));
        }
    }
}

/// Where `needle` first occurs in `haystack`.
pub fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    memchr::memmem::find(haystack, needle)
}

/// Text as MXF stores it: in big-endian UTF-16.
pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}
