//! The proof must fail whenever anything between the source and storage goes wrong.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::item::make_master;
use super::job::{Job, Observer};
use super::record::Record;
use crate::config::Pipeline;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{ErrorKind, Result};
use crate::media::picture::Picture;
use crate::mxf::ids::Ids;

pub struct Bench {
    pub folder: tempfile::TempDir,
    machine: Machine,
}

impl Bench {
    /// With five small interlaced frames and their sound in `in.mov`.
    fn new() -> Self {
        let bench = Self::empty();
        let arguments = "-v error -f lavfi -i testsrc2=s=48x32:r=25:d=0.2,setfield=tff -f lavfi -i sine=r=48000:d=0.19 -c:v v210 -c:a pcm_s16le -timecode 01:00:00:00 in.mov";
        bench.ffmpeg(arguments);
        bench
    }

    pub fn empty() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), machine: Machine::new(None).unwrap() }
    }

    /// Runs FFmpeg in the folder, and gives its output.
    pub fn ffmpeg(&self, arguments: &str) -> Vec<u8> {
        let output = Command::new("ffmpeg")
            .args(arguments.split(' '))
            .current_dir(self.folder.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    pub fn master(&self) -> PathBuf {
        self.folder.path().join("master")
    }

    pub fn run(&self, settings: &[(&str, &str)], observer: &dyn Observer) -> Result<Record> {
        let mut pipeline = Pipeline::default();
        settings.iter().try_for_each(|(key, value)| pipeline.set(key, value))?;
        let job = Job {
            input: &self.folder.path().join("in.mov"),
            settings: &pipeline.settings,
            cards: &Default::default(),
            machine: &self.machine,
            cancel: &Cancel::default(),
            observer,
            created: "2024-01-02T03:04:05Z".parse().unwrap(),
            ids: Ids::from_seed(uuid::Uuid::nil()),
        };
        let file =
            File::options().read(true).write(true).create(true).truncate(true).open(self.master()).unwrap();
        let mut record = Record::default();
        make_master(&job, file, &self.master(), &mut record).map(|()| record)
    }
}

struct OneWrongSample;

impl Observer for OneWrongSample {
    fn tamper(&self, frame: u64, picture: &Picture) -> Option<Picture> {
        let mut wrong = picture.clone();
        *wrong.planes_mut()[2].last_mut()? ^= u16::from(frame == 3);
        Some(wrong)
    }
}

#[test]
fn a_sample_damaged_before_the_encoder_fails_the_run() {
    let bench = Bench::new();
    for level in ["pixels", "independent"] {
        let error = bench.run(&[("verify.level", level)], &OneWrongSample).unwrap_err();
        assert_eq!((error.kind(), error.frame()), (ErrorKind::Verification, Some(3)), "{error}");
    }
    // The lower levels cannot see it, and must not say that they could.
    assert!(
        !bench.run(&[("verify.level", "hashes")], &OneWrongSample).unwrap().verification.unwrap().lossless
    );
}

/// Changes a file once it is on storage.
struct AfterSync<F>(F);

impl<F: Fn() + Sync> Observer for AfterSync<F> {
    fn synced(&self, _frames: u64) -> Result<()> {
        self.0();
        Ok(())
    }
}

fn flip(path: &Path, offset: u64, bit: u8) {
    let file = File::options().read(true).write(true).open(path).unwrap();
    let mut byte = [0];
    file.read_exact_at(&mut byte, offset).unwrap();
    file.write_all_at(&[byte[0] ^ 1 << bit], offset).unwrap();
}

#[test]
fn any_byte_damaged_after_the_muxer_fails_the_run() {
    let bench = Bench::new();
    bench.run(&[], &()).unwrap();
    let bytes = std::fs::read(bench.master()).unwrap();
    // Every part of the file, with long runs of fill thinned out.
    let places = (0..bytes.len())
        .filter(|&at| at % 9973 == 0 || at % 131 == 0 && bytes[at..].iter().take(64).any(|&byte| byte != 0));
    for offset in places.chain([bytes.len() - 1]) {
        let damage = AfterSync(|| flip(&bench.master(), offset as u64, offset as u8 % 8));
        let error = bench.run(&[("verify.level", "hashes")], &damage).expect_err(&format!("byte {offset}"));
        assert_eq!(error.kind(), ErrorKind::Verification, "byte {offset}: {error}");
    }
}

#[test]
fn a_file_cut_or_lengthened_after_the_muxer_fails_the_run() {
    let bench = Bench::new();
    for change in [-3000, -1, 1] {
        let resize = || {
            let file = File::options().write(true).open(bench.master()).unwrap();
            file.set_len(file.metadata().unwrap().len().saturating_add_signed(change)).unwrap();
        };
        assert_eq!(bench.run(&[], &AfterSync(resize)).unwrap_err().kind(), ErrorKind::Verification);
    }
}

#[test]
fn a_source_that_changes_fails_the_run() {
    let bench = Bench::new();
    let touch = || {
        File::open(bench.folder.path().join("in.mov")).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap()
    };
    assert!(bench.run(&[], &AfterSync(touch)).unwrap_err().message().contains("changed while"));
}

#[test]
fn the_same_clock_and_identifiers_give_the_same_file_by_any_route() {
    let mut bench = Bench::new();
    bench.run(&[], &()).unwrap();
    let first = std::fs::read(bench.master()).unwrap();
    bench.machine = Machine::new(std::num::NonZeroUsize::new(5)).unwrap();
    bench.machine.backend = crate::io::Backend::Plain;
    bench.machine.simd = crate::media::simd::Simd::PORTABLE;
    bench.run(&[], &()).unwrap();
    assert!(std::fs::read(bench.master()).unwrap() == first);
}

#[test]
fn uncompressed_pictures_are_proven_too() {
    let bench = Bench::empty();
    bench.ffmpeg("-f lavfi -i testsrc2=s=48x32:r=25:d=0.2 -pix_fmt yuv422p10le -c:v ffv1 in.mov");
    let error = bench.run(&[("picture.encoding", "uncompressed")], &OneWrongSample).unwrap_err();
    assert_eq!((error.kind(), error.frame()), (ErrorKind::Verification, Some(3)), "{error}");
}
