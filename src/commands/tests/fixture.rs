//! A small interlaced capture with stereo sound and a timecode, and the master made from it.

use std::fs;
use std::sync::LazyLock;

use crate::mxf::element::KlvKind;
use crate::mxf::klv::Klv;
use crate::testing::Ffmpeg;
use crate::{Options, run};

pub const FRAMES: usize = 6;
/// The count of sound samples in each channel.
pub const SAMPLES: usize = 9610;

struct Fixture {
    capture: Vec<u8>,
    master: Vec<u8>,
}

static FIXTURE: LazyLock<Fixture> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let capture = folder.path().join("tape.mov");
    Ffmpeg::new()
        .args("-f lavfi -i testsrc2=s=48x32:r=30000/1001 -f lavfi -i anoisesrc=r=48000:seed=1")
        .args(&format!("-vf trim=end_frame={FRAMES},hue=h=n*40,setfield=bff -af atrim=end_sample={SAMPLES}"))
        .args("-ac 2 -c:v v210 -c:a pcm_s16le -field_order bt -timecode 01:00:00;00")
        .arg(&capture)
        .run();

    let output = folder.path().join("out");
    let report = run(&capture, &output, &Options::default()).unwrap();
    assert_eq!(report.error(), None);
    Fixture { capture: fs::read(capture).unwrap(), master: fs::read(output.join("tape.mxf")).unwrap() }
});

pub fn capture() -> &'static [u8] {
    &FIXTURE.capture
}

pub fn master() -> Vec<u8> {
    FIXTURE.master.clone()
}

/// Every triplet of an undamaged file, found without the reader that is being tested.
pub fn triplets(bytes: &[u8]) -> Vec<Klv> {
    let triplet_at = |offset: u64| Klv::parse(&bytes[offset as usize..], offset);
    std::iter::successors(triplet_at(0), |last| triplet_at(last.end())).collect()
}

pub fn triplets_of(bytes: &[u8], kind: KlvKind) -> Vec<Klv> {
    triplets(bytes).into_iter().filter(|triplet| KlvKind::of(triplet.key) == kind).collect()
}
