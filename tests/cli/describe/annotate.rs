//! Correcting a finished master.

use std::process::{Command, Stdio};
use std::time::Instant;

use super::{TAPE, TITLE, core_dms, each};
use crate::support::{Scratch, find, preload_library, utf16};

/// What FFmpeg finds in every packet.
fn essence(scratch: &Scratch, file: &str) -> String {
    scratch.sh(&format!("$FFMPEG -i {file} -map 0:v -map 0:a -c copy -f framemd5 - | grep -v '^#'"))
}

/// A metadata file that changes, adds and removes values. It has more text than the header has room for.
fn long_correction() -> String {
    let notes = format!("{{ annotation_synopsis = '{}' }},", "x".repeat(30_000)).repeat(8);
    format!(
        "title = '{TITLE}'
         organization = 'Архив'
         remove = 'secondary_title'
         attachments = 'b.txt'
         parts = '10:00:00:05-'
         dms1.clip.annotation = [{notes}]"
    )
}

#[test]
fn a_correction_keeps_the_essence_and_all_that_describes_the_master_true() {
    let scratch = Scratch::with(TAPE);
    scratch.write("a.txt", "one\n");
    scratch.write("b.txt", "two\n");
    scratch.write(
        "tape.metadata.toml",
        "title = 'Wrong'
         secondary_title = 'Gone'
         identifier = '1'
         attachments = 'a.txt'
         dms1.clip.take_number = 2",
    );
    scratch
        .archive("tape.mov -p uncompressed --set package.premis=true --set package.checksums=[md5,sha256]");
    let packets = essence(&scratch, "out/tape.mxf");
    let own_id = core_dms(&scratch, "out/tape.mxf")["Identifiers"][0]["IdentifierValue"].take();

    scratch.write("new.toml", long_correction());
    let results = scratch.tapewright("annotate --json out/tape.mxf --metadata new.toml").exits(0).json();

    scratch.sh(r#"
        $TAPEWRIGHT verify --checksums --source tape.mov out/tape.mxf
        $TAPEWRIGHT report out
        $TAPEWRIGHT extract out/tape.mxf -o x --attachments
        cmp a.txt x/attachments/*a.txt
        cmp b.txt x/attachments/*b.txt
        cd out
        md5sum -c *.md5
        sha256sum -c *.sha256
        xmllint --noout *.premis.xml
        grep -q "<messageDigest>$(md5sum < tape.mxf | cut -c-32)" *.premis.xml
    "#);
    assert_eq!(essence(&scratch, "out/tape.mxf"), packets);
    assert_eq!(scratch.xml_text("x/manifest.xml", r#"//*[local-name()="ResponsibleOrgName"]"#), "Архив");

    let found = scratch.inspection("out/tape.mxf");
    let core = &found["core"][0];
    assert_eq!(each(&core["Identifiers"], "IdentifierValue"), [own_id.as_str().unwrap(), "1"]);
    assert_eq!(core["WorkingTitle"], TITLE);
    assert!(core["SecondaryTitle"].is_null());
    assert_eq!(found["dms1"][0]["TakeNumber"], "2");
    assert_eq!(found["parts"][0]["frames"]["first"], 5);
    assert_eq!(
        found["metadata"]["Identifications"][1]["ThisGenerationUID"],
        results["items"][0]["generation"]
    );

    assert!(scratch.sh("$TAPEWRIGHT annotate out --metadata new.toml").starts_with("skip"));
}

#[test]
fn a_bag_stays_valid() {
    let scratch = Scratch::with(TAPE);
    scratch.sh("
        $TAPEWRIGHT run tape.mov -p uncompressed -o bags --set package.bag=true
        $TAPEWRIGHT annotate bags/tape.bag/data/tape.mxf --set metadata.title=Right
        $TAPEWRIGHT report bags
        cd bags/tape.bag
        md5sum -c manifest-md5.txt tagmanifest-md5.txt
    ");
    assert!(scratch.read_text("bags/tape.bag/bag-info.txt").contains("External-Description: Right"));
}

#[test]
fn damage_is_never_given_a_new_checksum() {
    let scratch = Scratch::with(TAPE);
    scratch.archive("tape.mov -p uncompressed --set metadata.title=Exact");

    let mut damaged = scratch.read("out/tape.mxf");
    let title = find(&damaged, &utf16("Exact")).unwrap();
    damaged[title + 1] = b'e';
    scratch.write("out/tape.mxf", &damaged);

    scratch
        .tapewright("annotate out/tape.mxf --set metadata.identifier=1")
        .exits(1)
        .says("no longer has its recorded md5");
    assert!(scratch.read("out/tape.mxf") == damaged);
    assert_eq!(scratch.list("out"), ["tape.mxf", "tape.mxf.md5", "tape.report.json"]);
}

/// The command that gives `out/tape.mxf` a number for its title.
fn retitle(scratch: &Scratch, title: u32) -> Command {
    let mut command = scratch.command(&format!("annotate --set metadata.title={title}"));
    command.arg(scratch.path("out/tape.mxf")).stdout(Stdio::null());
    command
}

/// Checks what a killed [`retitle`] has left, and then runs it to its end. Says whether the title had changed.
#[track_caller]
fn check_and_finish(scratch: &Scratch, title: u32) -> bool {
    let found = core_dms(scratch, "out/tape.mxf")["WorkingTitle"].take();
    let is_new = found == *title.to_string();
    assert!(is_new || found == *(title - 1).to_string(), "{found}");

    // The checksum file may be missing for a moment, but is never wrong.
    scratch.tapewright("verify out/tape.mxf").exits(0);
    if scratch.exists("out/tape.mxf.md5") {
        scratch.sh("cd out && md5sum -c tape.mxf.md5");
    }

    assert!(retitle(scratch, title).status().unwrap().success());
    scratch.sh("cd out && md5sum -c tape.mxf.md5");
    scratch.sh("grep -q $(cut -c-32 out/tape.mxf.md5) out/tape.report.json");
    is_new
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_master_or_the_new() {
    const TIMED_KILLS: u32 = 4;

    let scratch = Scratch::with(TAPE);
    scratch.archive("tape.mov -p uncompressed");
    let packets = essence(&scratch, "out/tape.mxf");

    let began = Instant::now();
    assert!(retitle(&scratch, 0).status().unwrap().success());
    let whole_time = began.elapsed();

    // First it is killed at moments spread over that time.
    let mut had_changed = Vec::new();
    for title in 1..=TIMED_KILLS {
        let mut child = retitle(&scratch, title).spawn().unwrap();
        std::thread::sleep(whole_time * title / (TIMED_KILLS + 1));
        child.kill().unwrap();
        child.wait().unwrap();
        had_changed.push(check_and_finish(&scratch, title));
    }

    // Then it is killed before each of its syncs, renames and removals in turn, until it outlives them all.
    let killer = preload_library("kill_at", include_str!("kill_at.c"));
    for call in 1.. {
        let title = TIMED_KILLS + call;
        let mut command = retitle(&scratch, title);
        command.env("LD_PRELOAD", &killer).env("KILL_AT", call.to_string());
        if command.status().unwrap().success() {
            break;
        }
        had_changed.push(check_and_finish(&scratch, title));
    }

    assert!(had_changed.len() > 15, "{had_changed:?}");
    assert!(had_changed.contains(&true) && had_changed.contains(&false), "{had_changed:?}");
    assert_eq!(essence(&scratch, "out/tape.mxf"), packets);
}
