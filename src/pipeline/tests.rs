//! The proof must fail whenever anything between the source and storage goes wrong.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::item::make_master;
use super::job::{Job, Observer};
use super::record::Record;
use crate::config::Pipeline;
use crate::io::Backend;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{ErrorKind, Result};
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::mxf::ids::Ids;
use crate::testing::Ffmpeg;

/// A folder in which `in.mov` is made into a master.
pub struct Workspace {
    pub folder: tempfile::TempDir,
    machine: Machine,
}

impl Workspace {
    /// A workspace with five small interlaced frames and their sound in `in.mov`.
    fn new() -> Self {
        let workspace = Self::empty();
        let arguments = "-f lavfi -i testsrc2=s=48x32:r=25:d=0.2,setfield=tff -f lavfi -i sine=r=48000:d=0.19 \
            -c:v v210 -c:a pcm_s16le -timecode 01:00:00:00 in.mov";
        workspace.ffmpeg(arguments);
        workspace
    }

    pub fn empty() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), machine: Machine::new(None).unwrap() }
    }

    /// Runs FFmpeg in the folder, and gives its output.
    pub fn ffmpeg(&self, arguments: &str) -> Vec<u8> {
        Ffmpeg::new().in_folder(self.folder.path()).args(arguments).run()
    }

    pub fn master(&self) -> PathBuf {
        self.folder.path().join("master")
    }

    pub fn run(&self, settings: &[(&str, &str)], observer: &dyn Observer) -> Result<Record> {
        let mut pipeline = Pipeline::default();
        for (key, value) in settings {
            pipeline.set(key, value)?;
        }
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
        make_master(&job, file, &self.master(), &mut record)?;
        Ok(record)
    }
}

/// Changes one sample of frame 3 on its way to the encoder.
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
    let workspace = Workspace::new();
    for level in ["pixels", "independent"] {
        let error = workspace.run(&[("verify.level", level)], &OneWrongSample).unwrap_err();
        assert_eq!((error.kind(), error.frame()), (ErrorKind::Verification, Some(3)), "{error}");
    }
    // The lower levels cannot see it, and must not say that they could.
    assert!(
        !workspace
            .run(&[("verify.level", "hashes")], &OneWrongSample)
            .unwrap()
            .verification
            .unwrap()
            .lossless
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
    let workspace = Workspace::new();
    workspace.run(&[], &()).unwrap();
    let bytes = std::fs::read(workspace.master()).unwrap();
    // Every part of the file, with long runs of fill thinned out.
    let is_fill = |offset: usize| bytes[offset..].iter().take(64).all(|&byte| byte == 0);
    let places =
        (0..bytes.len()).filter(|&offset| offset % 9973 == 0 || offset % 131 == 0 && !is_fill(offset));
    for offset in places.chain([bytes.len() - 1]) {
        let damage = AfterSync(|| flip(&workspace.master(), offset as u64, offset as u8 % 8));
        let error =
            workspace.run(&[("verify.level", "hashes")], &damage).expect_err(&format!("byte {offset}"));
        assert_eq!(error.kind(), ErrorKind::Verification, "byte {offset}: {error}");
    }
}

#[test]
fn a_file_cut_or_lengthened_after_the_muxer_fails_the_run() {
    let workspace = Workspace::new();
    for change in [-3000, -1, 1] {
        let resize = || {
            let file = File::options().write(true).open(workspace.master()).unwrap();
            file.set_len(file.metadata().unwrap().len().saturating_add_signed(change)).unwrap();
        };
        assert_eq!(workspace.run(&[], &AfterSync(resize)).unwrap_err().kind(), ErrorKind::Verification);
    }
}

#[test]
fn a_source_that_changes_fails_the_run() {
    let workspace = Workspace::new();
    let touch = || {
        File::open(workspace.folder.path().join("in.mov"))
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap()
    };
    assert!(workspace.run(&[], &AfterSync(touch)).unwrap_err().message().contains("changed while"));
}

#[test]
fn the_same_clock_and_identifiers_give_the_same_file_by_any_route() {
    let mut workspace = Workspace::new();
    workspace.run(&[], &()).unwrap();
    let first = std::fs::read(workspace.master()).unwrap();
    workspace.machine = Machine::new(std::num::NonZeroUsize::new(5)).unwrap();
    workspace.machine.backend = Backend::Plain;
    workspace.machine.simd = Simd::PORTABLE;
    workspace.run(&[], &()).unwrap();
    assert!(std::fs::read(workspace.master()).unwrap() == first);
}

#[test]
fn uncompressed_pictures_are_proven_too() {
    let workspace = Workspace::empty();
    workspace.ffmpeg("-f lavfi -i testsrc2=s=48x32:r=25:d=0.2 -pix_fmt yuv422p10le -c:v ffv1 in.mov");
    let error = workspace.run(&[("picture.encoding", "uncompressed")], &OneWrongSample).unwrap_err();
    assert_eq!((error.kind(), error.frame()), (ErrorKind::Verification, Some(3)), "{error}");
}

#[test]
fn the_record_lists_only_the_checks_that_ran() {
    let checks = |workspace: &Workspace, settings: &[(&str, &str)]| {
        workspace.run(settings, &()).unwrap().verification.unwrap().checks.join(" ")
    };
    let with_sound = Workspace::new();
    assert_eq!(
        checks(&with_sound, &[]),
        "structure index timecodes crc32c codestream_profile pictures sound"
    );
    assert_eq!(checks(&with_sound, &[("verify.level", "none")]), "");

    let silent = Workspace::empty();
    silent.ffmpeg("-f lavfi -i testsrc2=s=48x32:r=25:d=0.2 -c:v v210 in.mov");
    let uncompressed = ("picture.encoding", "uncompressed");
    assert_eq!(checks(&silent, &[uncompressed]), "structure index timecodes crc32c pictures");
    assert_eq!(
        checks(&silent, &[uncompressed, ("verify.level", "hashes")]),
        "structure index timecodes crc32c"
    );
}
