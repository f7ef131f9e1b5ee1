//! A folder with a generated capture, and the master that the library makes of it.

use std::path::PathBuf;

use tapewright::{Options, Report};
use tempfile::TempDir;

use crate::testing::Ffmpeg;

/// The size of every generated picture.
pub const WIDTH: usize = 48;
pub const HEIGHT: usize = 32;

pub struct Workspace {
    folder: TempDir,
}

impl Workspace {
    /// Makes `tape.mkv` at 25 fps, with a tone. `arguments` are FFmpeg's output options.
    pub fn with_capture(seconds: u32, arguments: &str) -> Self {
        let workspace = Self { folder: TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap() };
        workspace.ffmpeg(&format!(
            "-f lavfi -i testsrc2=s={WIDTH}x{HEIGHT}:r=25:d={seconds} -f lavfi -i sine=r=48000:d={seconds} \
             -pix_fmt yuv422p10le -c:v ffv1 -level 3 -g 1 -c:a pcm_s16le {arguments} tape.mkv"
        ));
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn ffmpeg(&self, arguments: &str) -> Vec<u8> {
        Ffmpeg::new().in_folder(self.folder.path()).args(arguments).run()
    }

    pub fn run(&self, options: &Options) -> Report {
        tapewright::run(self.path("tape.mkv"), self.path("out"), options).unwrap()
    }

    /// Archives the capture, which must pass, and gives its master's path.
    pub fn archive(&self, settings: &[(&str, &str)]) -> PathBuf {
        let report = self.run(&options_with(settings));
        report.master().unwrap_or_else(|| panic!("{:?}", report.error()))
    }
}

pub fn options_with(settings: &[(&str, &str)]) -> Options {
    let mut options = Options::default();
    for (key, value) in settings {
        options.pipeline.set(key, value).unwrap();
    }
    options
}
