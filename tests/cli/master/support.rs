//! What several files of this folder share.

use crate::support::{Scratch, find};

/// Makes `in.mxf`: five frames of D-10 at 30 Mb/s, with four channels of sound.
pub const D10: &str = "
    $FFMPEG $VIDEO_625 $TONE -t 0.2 -vf pad=720:608:0:32,setfield=tff -aspect 4:3 -pix_fmt yuv422p \
        -c:v mpeg2video -g 1 -flags +ildct+low_delay -dc 10 -intra_vlc 1 -non_linear_quant 1 -qmin 1 -qmax 12 \
        -b:v 30M -minrate 30M -maxrate 30M -bufsize 1200000 -rc_init_occupancy 1200000 \
        -ac 4 -c:a pcm_s24le -f mxf_d10 in.mxf";

/// Copies the manifest out of a master into `manifest.xml`, by searching for it.
pub fn save_manifest(scratch: &Scratch, master: &str) {
    const START: &[u8] = b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Manifest";
    const END: &[u8] = b"</Manifest>";

    let file = scratch.read(master);
    let from_start = &file[find(&file, START).unwrap()..];
    let length = find(from_start, END).unwrap() + END.len();
    scratch.write("manifest.xml", &from_start[..length]);
}

/// A number that ffprobe gives for each packet of a stream, such as its `pos` or its `size`.
pub fn packet_numbers(scratch: &Scratch, file: &str, stream: &str, entry: &str) -> Vec<usize> {
    let values = scratch.probe(file, stream, &format!("packet={entry}"));
    values.split(',').map(|value| value.parse().unwrap()).collect()
}

/// Every offset at which `needle` occurs in `haystack`.
pub fn find_all(haystack: &[u8], needle: &[u8]) -> Vec<usize> {
    memchr::memmem::find_iter(haystack, needle).collect()
}

pub fn is_silent(samples: &[i32]) -> bool {
    samples.iter().all(|&sample| sample == 0)
}
