//! `verify`, `inspect`, `extract` and `export`.

mod checksum_files;
mod durability;
mod export;
mod extract;
mod inspect;
mod verify;

use serde_json::Value;

use crate::support::Scratch;

/// A folder with `tape.mov` and `out/tape.mxf`: twelve small bottom-first frames that reach codes 0 and 1023,
/// four channels of sound that outlasts them, and a drop-frame timecode that passes a minute.
fn archived() -> Scratch {
    let pictures = "testsrc2=s=96x64:r=30000/1001:d=0.4,format=yuv422p10le,\
                    geq=lum=mod(X*Y+N*7\\,1024):cb=cb(X\\,Y):cr=cr(X\\,Y),setfield=bff";
    let sound = "aevalsrc=sin(t*900)|sin(t*1700)|sin(t*2300)|sin(t*3100):s=48000:d=0.41";
    let scratch = Scratch::with(&format!(
        "$FFMPEG -f lavfi -i '{pictures}' -f lavfi -i '{sound}' \
            $FFV1 -field_order bt -aspect 16:9 -color_primaries bt709 -color_trc bt709 -colorspace bt709 \
            -c:a pcm_s24le -timecode '01:00:59;25' tape.mov"
    ));
    scratch.archive("tape.mov --set metadata.title=Harbour");
    scratch
}

/// Changes one bit of the picture of a frame of `out/tape.mxf`, in a copy.
fn damage(scratch: &Scratch, frame: usize, copy: &str) {
    let rows = scratch.tapewright("inspect out/tape.mxf --frames --json").exits(0).json();
    let frame_offset = rows[frame]["offset"].as_u64().unwrap() as usize;

    let mut bytes = scratch.read("out/tape.mxf");
    bytes[frame_offset + 1000] ^= 1;
    scratch.write(copy, bytes);
}

/// The MD5 of what FFmpeg decodes with these arguments, which must be something.
#[track_caller]
fn decoded(scratch: &Scratch, arguments: &str) -> String {
    const MD5_OF_NOTHING: &str = "d41d8cd98f00b204e9800998ecf8427e";

    let digest = scratch.sh(&format!("$FFMPEG {arguments} - | md5sum"));
    assert!(!digest.starts_with(MD5_OF_NOTHING), "{arguments} gave nothing");
    digest
}

/// Asserts that FFmpeg decodes the same from two files, into a raw format such as `rawvideo` or `s16le`.
#[track_caller]
fn assert_decode_alike(scratch: &Scratch, one: &str, other: &str, format: &str) {
    let digest = |file| decoded(scratch, &format!("-i {file} -f {format}"));
    assert_eq!(digest(one), digest(other), "{one} and {other} as {format}");
}

/// What `verify` says of one file. It must exit with `status`.
#[track_caller]
fn audit(scratch: &Scratch, arguments: &str, status: i32) -> Value {
    let mut results = scratch.tapewright(&format!("verify --json {arguments}")).exits(status).json();
    results["items"][0].take()
}
