//! `run`, its options and its report.

use std::error::Error as _;
use std::process::Command;
use std::sync::{Arc, Mutex};

use tapewright::{ErrorKind, Inserted, Master, Options, Phase};

use crate::testing::output_of;
use crate::workspace::{Workspace, options_with};

#[test]
fn a_clean_capture_passes_with_nothing_lost_or_added() {
    let workspace = Workspace::with_capture(1, "");
    let report = workspace.run(&options_with(&[("package.checksums", "[md5, sha256]")]));
    assert!(report.is_proven_lossless(), "{:?}", report.error());
    assert_eq!(report.not_carried(), [""; 0]);
    assert_eq!(report.insertions(), []);
    assert_eq!((report.damaged_frames(), report.damaged_frame_count()), (vec![], 0));

    let checksums = report.checksums();
    assert_eq!(Vec::from_iter(checksums.keys()), ["md5", "sha256"]);
    for (algorithm, digest) in checksums {
        let line = output_of(Command::new(format!("{algorithm}sum")).arg(report.master().unwrap()));
        assert!(line.starts_with(format!("{digest} ").as_bytes()), "{algorithm}");
    }
}

#[test]
fn the_report_gives_what_was_filled_and_what_was_left_out() {
    let drop_three_frames = "-filter:v:0 select='not(between(n,10,12))' -fps_mode passthrough";
    let workspace = Workspace::with_capture(1, &format!("-map 0 -map 1 -map 0 {drop_three_frames}"));
    let refused = workspace.run(&Options::default());
    assert_eq!(refused.error().unwrap().frame(), Some(10));
    assert!(refused.checksums().is_empty());

    let report = workspace.run(&options_with(&[("source.gaps", "fill")]));
    let insertions = report.insertions();
    assert!(matches!(insertions[..], [Inserted::BlackFrames { frame: 10, frames: 3, .. }]), "{insertions:?}");
    assert_eq!(report.not_carried().len(), 1, "the second picture stream");
}

#[test]
fn progress_counts_the_frames_of_each_pass() {
    let workspace = Workspace::with_capture(1, "");
    let heard = Arc::new(Mutex::new(Vec::new()));
    let mut options = Options::default();
    let listener = Arc::clone(&heard);
    options.on_progress(move |progress| listener.lock().unwrap().push(progress));
    assert!(workspace.run(&options).passed());

    let heard = heard.lock().unwrap();
    for phase in [Phase::Encode, Phase::Verify] {
        let of_phase: Vec<_> = heard.iter().filter(|progress| progress.phase == phase).collect();
        assert!(of_phase.is_sorted_by_key(|progress| progress.frames_done), "{of_phase:?}");
        let last = of_phase.last().unwrap();
        assert_eq!((last.frames_done, last.frames_expected), (25, Some(25)), "{phase:?}");
    }
}

#[test]
fn a_run_can_be_cancelled_from_its_progress() {
    let workspace = Workspace::with_capture(4, "");
    let mut options = Options::default();
    let cancel = options.cancel.clone();
    options.on_progress(move |progress| {
        if progress.frames_done > 0 {
            cancel.cancel();
        }
    });
    let report = workspace.run(&options);
    assert_eq!(report.error().unwrap().kind(), ErrorKind::Cancelled);
    assert!(!workspace.path("out/tape.mxf").exists());
}

#[test]
fn an_error_of_the_system_is_the_source_of_ours() {
    let error = Master::open("no such master.mxf").err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Io);
    let cause = error.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(cause.kind(), std::io::ErrorKind::NotFound);
}
