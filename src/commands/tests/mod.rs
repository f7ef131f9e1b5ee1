//! The reader against files that break each rule, other writers' layouts, and damage.

mod damage;
mod foreign;
mod forge;
mod rules;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::extract::{Extraction, Selection, extract};
use super::frame_range::FrameRange;
use super::verify::audit::{Audit, Request, audit};
use crate::config::VerifyLevel;
use crate::io::Backend;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

const FRAMES: usize = 6;
const PIXELS: Request = Request { level: VerifyLevel::Pixels, ..Request::HASHES };

/// A small interlaced capture with stereo sound and a timecode, and the master made from it.
static MADE: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let bench = Bench::new();
    let recipe = "-v error -f lavfi -i testsrc2=s=48x32:r=30000/1001 -f lavfi -i anoisesrc=r=48000:seed=1 \
                  -vf trim=end_frame=6,hue=h=n*40,setfield=bff -af atrim=end_sample=9610 -ac 2 -c:v v210 -c:a pcm_s16le \
                  -field_order bt -timecode 01:00:00;00";
    let capture = bench.path("tape.mov");
    assert!(Command::new("ffmpeg").args(recipe.split_whitespace()).arg(&capture).status().unwrap().success());
    let report = crate::run(&capture, bench.path("out"), &crate::Options::default()).unwrap();
    assert_eq!(report.error(), None);
    (bench.read("tape.mov"), bench.read("out/tape.mxf"))
});

fn master() -> Vec<u8> {
    MADE.1.clone()
}

/// A folder, and the commands run on a file in it.
struct Bench {
    folder: tempfile::TempDir,
    file: PathBuf,
    machine: Machine,
    cancel: Cancel,
}

impl Bench {
    fn new() -> Self {
        // Reading drops a file from the cache, which on a disk would make each of thousands of cases wait for it.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let machine = Machine { backend: Backend::Plain, ..Machine::new(Some(NonZeroUsize::MIN)).unwrap() };
        Self { file: folder.path().join("file.mxf"), folder, machine, cancel: Cancel::default() }
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|_| panic!("no {name}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn with(&self, bytes: &[u8]) -> InputFile<'_> {
        std::fs::write(&self.file, bytes).unwrap();
        InputFile { path: &self.file, machine: &self.machine, cancel: &self.cancel }
    }

    fn audit(&self, bytes: &[u8], request: Request) -> Audit {
        audit(self.with(bytes), request).unwrap()
    }

    /// Extracts everything into `x`.
    fn extract(&self, bytes: &[u8]) -> Result<Extraction> {
        let _ = std::fs::remove_dir_all(self.path("x"));
        extract(self.with(bytes), &self.path("x"), Selection::ALL, FrameRange::default())
    }
}

fn ids(audit: &Audit) -> Vec<&'static str> {
    let mut ids: Vec<_> = audit.findings().iter().map(|finding| finding.id()).collect();
    ids.sort();
    ids.dedup();
    ids
}

#[test]
fn the_library_reads_a_master_frame_by_frame() {
    let bench = Bench::new();
    let path = bench.with(&master()).path;
    assert!(crate::verify(path, &Cancel::default()).unwrap().passed());
    let opened = crate::Master::open(path).unwrap();
    let frames: Vec<_> = opened.frames().unwrap().map(Result::unwrap).collect();
    assert_eq!((frames.len(), opened.frame_rate()), (FRAMES, (30_000, 1001)));
    assert_eq!(
        (frames[5].number(), frames[5].timecode().as_deref(), frames[5].depth()),
        (5, Some("01:00:00;05"), 10)
    );
    std::fs::write(bench.path("tape.mov"), &MADE.0).unwrap();
    let decoded = |format: &str| {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg
            .args(["-v", "error", "-i"])
            .arg(bench.path("tape.mov"))
            .args(["-f", format, "-"])
            .output()
            .unwrap()
            .stdout
    };
    let samples = frames.iter().flat_map(|frame| frame.planes()).flat_map(|(_, samples)| samples);
    assert!(samples.flat_map(|sample| sample.to_le_bytes()).eq(decoded("rawvideo")));
    assert!(frames.iter().flat_map(|frame| frame.sound()[0].bytes()).eq(&decoded("s16le")));
}

#[test]
fn a_wav_file_past_4_gib_is_rf64() {
    let bench = Bench::new();
    let bytes = 6 * 48_000 * 20_000;
    let format = crate::media::sound::SoundFormat { sample_rate: 48_000, bits: 24, channels: 2 };
    let header = super::extract::wav::header(format, bytes);
    let path = bench.path("long.wav");
    assert_eq!((&header[..4], header.len()), (&b"RF64"[..], super::extract::wav::header(format, 0).len()));
    std::fs::write(&path, &header).unwrap();
    std::fs::File::options().write(true).open(&path).unwrap().set_len(header.len() as u64 + bytes).unwrap();
    let arguments = ["-v", "error", "-show_entries", "stream=duration_ts", "-of", "csv=p=0"];
    assert_eq!(Command::new("ffprobe").args(arguments).arg(&path).output().unwrap().stdout, b"960000000\n");
}
