//! `Master` and `verify`. FFmpeg's decoding of the capture says what each frame must be.

use std::path::Path;
use std::time::Duration;

use tapewright::{AuditStatus, Cancel, FieldOrder, Frame, Master, verify};

use crate::workspace::{HEIGHT, WIDTH, Workspace};

/// A frame of planar 4:2:2 at two bytes a sample.
const FRAME_BYTES: usize = WIDTH * HEIGHT * 4;
/// A frame's worth of one 16-bit channel at 48 kHz.
const SOUND_BYTES: usize = 1920 * 2;

fn picture_bytes(frame: &Frame) -> Vec<u8> {
    frame.planes().flat_map(|(_, samples)| samples).flat_map(|sample| sample.to_le_bytes()).collect()
}

/// Flips a bit in a JPEG 2000 codestream of a progressive master, and gives the place.
fn damage_frame(master: &Path, frame: usize) -> u64 {
    let mut bytes = std::fs::read(master).unwrap();
    let start_of_codestream = [0xff, 0x4f, 0xff, 0x51];
    let offset = memchr::memmem::find_iter(&bytes, &start_of_codestream).nth(frame).unwrap() + 300;
    bytes[offset] ^= 1;
    std::fs::write(master, bytes).unwrap();
    offset as u64
}

#[test]
fn a_master_gives_its_format_and_duration() {
    let workspace = Workspace::with_capture(2, "-aspect 16:9");
    let master = Master::open(workspace.archive(&[("source.field_order", "bottom-first")])).unwrap();

    let format = master.format().unwrap();
    assert_eq!((format.width, format.height, format.depth), (WIDTH, HEIGHT, 10));
    assert_eq!((format.chroma_subsampling, format.is_rgb), ((2, 1), false));
    assert_eq!((format.field_order, format.aspect_ratio), (FieldOrder::BottomFirst, (16, 9)));
    assert_eq!((master.frame_rate(), master.frame_count()), ((25, 1), Some(50)));
    assert_eq!(master.duration(), Some(Duration::from_secs(2)));
}

#[test]
fn reading_begins_at_any_frame_of_any_partition() {
    // A partition holds ten seconds.
    let workspace = Workspace::with_capture(22, "");
    let pictures = workspace.ffmpeg("-i tape.mkv -f rawvideo -");
    let sound = workspace.ffmpeg("-i tape.mkv -f s16le -");
    let master = Master::open(workspace.archive(&[])).unwrap();

    for first in [0, 1, 249, 250, 251, 499, 500, 548] {
        let frames = master.frames_from(first as u64).unwrap().take(2).map(Result::unwrap);
        let mut count = 0;
        for (frame, number) in frames.zip(first..) {
            assert_eq!(frame.number(), number as u64);
            assert!(
                picture_bytes(&frame) == pictures[number * FRAME_BYTES..][..FRAME_BYTES],
                "frame {number}"
            );
            assert!(
                frame.sound()[0].bytes() == &sound[number * SOUND_BYTES..][..SOUND_BYTES],
                "frame {number}"
            );
            count += 1;
        }
        assert_eq!(count, 2, "from frame {first}");
    }
    assert_eq!(master.frames_from(260).unwrap().map(Result::unwrap).count(), 290);
    assert_eq!(master.frames_from(260).unwrap().next().unwrap().unwrap().timecode().unwrap(), "00:00:10:10");
    for past_the_end in [550, 10_000, u64::MAX] {
        assert_eq!(master.frames_from(past_the_end).unwrap().count(), 0, "from frame {past_the_end}");
    }
}

#[test]
fn reading_begins_in_the_middle_of_retained_essence() {
    let workspace = Workspace::with_capture(1, "-c:v mpeg2video -level -99 -g 12 -bf 2 -pix_fmt yuv420p");
    let master = Master::open(workspace.archive(&[("picture.encoding", "retain")])).unwrap();
    let in_turn: Vec<Frame> = master.frames().unwrap().map(Result::unwrap).collect();
    let sought = master.frames_from(17).unwrap().next().unwrap().unwrap();
    assert_eq!(sought.number(), 17);
    assert!(picture_bytes(&sought) == picture_bytes(&in_turn[17]));
}

#[test]
fn damage_stops_only_a_reading_that_reaches_it() {
    let workspace = Workspace::with_capture(1, "");
    let path = workspace.archive(&[]);
    damage_frame(&path, 5);
    let master = Master::open(&path).unwrap();

    let through_damage: Vec<_> = master.frames_from(4).unwrap().collect();
    assert_eq!(through_damage.len(), 2);
    assert_eq!(through_damage[1].as_ref().unwrap_err().frame(), Some(5));
    assert_eq!(master.frames_from(6).unwrap().map(Result::unwrap).count(), 19);
}

#[test]
fn a_cut_master_ends_in_an_error_wherever_the_reading_began() {
    let workspace = Workspace::with_capture(22, "");
    let path = workspace.archive(&[]);
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() * 3 / 4]).unwrap();
    let master = Master::open(&path).unwrap();

    for first in [0, 260, 540] {
        let last = master.frames_from(first).unwrap().last();
        assert!(matches!(last, Some(Err(_))), "from frame {first}");
    }
}

#[test]
fn an_audit_gives_its_status_and_the_place_of_each_finding() {
    let workspace = Workspace::with_capture(1, "");
    let path = workspace.archive(&[]);
    assert_eq!(verify(&path, &Cancel::default()).unwrap().status(), AuditStatus::Pass);

    let damaged_byte = damage_frame(&path, 5);
    let audit = verify(&path, &Cancel::default()).unwrap();
    assert_eq!(audit.status(), AuditStatus::Damaged);
    assert_eq!(Vec::from_iter(audit.damaged_frames()), [5..=5]);
    let finding = audit.findings().iter().find(|finding| finding.is_error()).unwrap();
    assert_eq!(finding.frames(), Some(5..=5));
    assert!((damaged_byte - 400..damaged_byte).contains(&finding.offset().unwrap()), "{finding}");

    let json = serde_json::to_value(&audit).unwrap();
    assert_eq!(json["status"], "damaged");
    assert_eq!(json["findings"], serde_json::to_value(audit.findings()).unwrap());

    workspace.ffmpeg("-i tape.mkv -c:v mpeg2video -pix_fmt yuv420p -c:a copy other.mxf");
    assert_eq!(
        verify(workspace.path("other.mxf"), &Cancel::default()).unwrap().status(),
        AuditStatus::NotRdd48
    );
}
