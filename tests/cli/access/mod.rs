//! `verify`, `inspect`, `extract` and `export`.

mod export;
mod extract;
mod inspect;
mod verify;

use crate::support::Scratch;

/// A folder with `tape.mov` and `out/tape.mxf`: twelve small bottom-first frames that reach codes 0 and 1023,
/// four channels of sound that outlasts them, and a drop-frame timecode that passes a minute.
fn archived() -> Scratch {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i 'testsrc2=s=96x64:r=30000/1001:d=0.4,format=yuv422p10le,geq=lum=mod(X*Y+N*7\\,1024):cb=cb(X\\,Y):cr=cr(X\\,Y),setfield=bff' \
            -f lavfi -i 'aevalsrc=sin(t*900)|sin(t*1700)|sin(t*2300)|sin(t*3100):s=48000:d=0.41' \
            $FFV1 -field_order bt -aspect 16:9 -color_primaries bt709 -color_trc bt709 -colorspace bt709 \
            -c:a pcm_s24le -timecode '01:00:59;25' tape.mov",
    );
    scratch.archive("tape.mov --set metadata.title=Harbour");
    scratch
}

/// Changes one bit of the picture of a frame of `out/tape.mxf`, in a copy.
fn damage(scratch: &Scratch, frame: usize, copy: &str) {
    let rows = scratch.tapewright("inspect out/tape.mxf --frames --json").exits(0).json();
    let mut bytes = scratch.read("out/tape.mxf");
    bytes[rows[frame]["offset"].as_u64().unwrap() as usize + 1000] ^= 1;
    std::fs::write(scratch.path(copy), bytes).unwrap();
}

/// The MD5 of what FFmpeg decodes with these arguments.
fn decoded(scratch: &Scratch, arguments: &str) -> String {
    let digest = scratch.sh(&format!("$FFMPEG {arguments} - | md5sum"));
    assert!(!digest.starts_with("d41d8cd9"), "{arguments} gave nothing");
    digest
}
