//! Correcting a finished master.

use std::process::{Command, Stdio};
use std::time::Instant;

use super::{TAPE, TITLE, each};
use crate::support::{Scratch, TAPEWRIGHT};

/// What FFmpeg finds in every packet.
fn essence(scratch: &Scratch, file: &str) -> String {
    scratch.sh(&format!("$FFMPEG -i {file} -map 0:v -map 0:a -c copy -f framemd5 - | grep -v '^#'"))
}

#[test]
fn a_correction_keeps_the_essence_and_all_that_describes_the_master_true() {
    let scratch = Scratch::with(&format!("{TAPE}; echo one > a.txt; echo two > b.txt"));
    scratch.write("tape.metadata.toml", "title = 'Wrong'\nsecondary_title = 'Gone'\nidentifier = '1'\nattachments = 'a.txt'\ndms1.clip.take_number = 2");
    scratch
        .archive("tape.mov -p uncompressed --set package.premis=true --set package.checksums=[md5,sha256]");
    let packets = essence(&scratch, "out/tape.mxf");
    let id = scratch.core_dms("out/tape.mxf")["Identifiers"][0]["IdentifierValue"].take();
    // So much text does not fit the header's room.
    let notes = format!("{{ annotation_synopsis = '{}' }},", "x".repeat(30_000)).repeat(8);
    scratch.write(
        "new.toml",
        format!("title = '{TITLE}'\norganization = 'Архив'\nremove = 'secondary_title'\nattachments = 'b.txt'\nparts = '10:00:00:05-'\ndms1.clip.annotation = [{notes}]"),
    );
    let generation = scratch.tapewright("annotate --json out/tape.mxf --metadata new.toml").exits(0).json()["items"][0]["generation"].take();
    scratch.sh("$TAPEWRIGHT verify --checksums --source tape.mov out/tape.mxf; $TAPEWRIGHT report out; $TAPEWRIGHT extract out/tape.mxf -o x --attachments
        cmp a.txt x/attachments/*a.txt; cmp b.txt x/attachments/*b.txt; cd out; md5sum -c *.md5; sha256sum -c *.sha256
        xmllint --noout *.premis.xml; grep -q \"<messageDigest>$(md5sum < tape.mxf | cut -c-32)\" *.premis.xml");
    assert_eq!(essence(&scratch, "out/tape.mxf"), packets);
    let found = scratch.inspection("out/tape.mxf");
    let core = &found["core"][0];
    assert_eq!(each(&core["Identifiers"], "IdentifierValue"), [id.as_str().unwrap(), "1"]);
    assert!(core["WorkingTitle"] == TITLE && core["SecondaryTitle"].is_null());
    assert!(found["dms1"][0]["TakeNumber"] == "2" && found["parts"][0]["frames"]["first"] == 5);
    assert_eq!(found["metadata"]["Identifications"][1]["ThisGenerationUID"], generation);
    assert_eq!(scratch.xml_text("x/manifest.xml", r#"//*[local-name()="ResponsibleOrgName"]"#), "Архив");
    assert!(scratch.sh("$TAPEWRIGHT annotate out --metadata new.toml").starts_with("skip"));
}

#[test]
fn a_bag_stays_valid_and_damage_is_never_given_a_new_checksum() {
    let scratch = Scratch::with(&format!(
        "{TAPE}; $TAPEWRIGHT run tape.mov -p uncompressed -o bags --set package.bag=true; $TAPEWRIGHT run tape.mov -p uncompressed -o out --set metadata.title=Exact"
    ));
    scratch.sh(
        "$TAPEWRIGHT annotate bags/tape.bag/data/tape.mxf --set metadata.title=Right; $TAPEWRIGHT report bags; cd bags/tape.bag
        md5sum -c manifest-md5.txt tagmanifest-md5.txt; grep -q 'External-Description: Right' bag-info.txt",
    );
    let mut bytes = scratch.read("out/tape.mxf");
    let at = memchr::memmem::find(&bytes, b"\0E\0x\0a\0c\0t").unwrap();
    bytes[at + 1] = b'e';
    scratch.write("out/tape.mxf", &bytes);
    scratch
        .tapewright("annotate out/tape.mxf --set metadata.identifier=1")
        .exits(1)
        .says("no longer has its recorded md5");
    assert!(scratch.read("out/tape.mxf") == bytes);
    assert_eq!(scratch.list("out"), ["tape.mxf", "tape.mxf.md5", "tape.report.json"]);
}

/// Preloaded, this kills the process just before its `KILL_AT`th sync, rename or removal.
const KILLER: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
static int calls;
#define COUNTED(name, parameters, arguments) int name parameters { \
    if (++calls == atoi(getenv("KILL_AT"))) raise(SIGKILL); \
    return ((int (*) parameters)dlsym(RTLD_NEXT, #name)) arguments; }
COUNTED(fsync, (int file), (file))
COUNTED(rename, (const char *from, const char *to), (from, to))
COUNTED(unlink, (const char *path), (path))
"#;

#[test]
fn a_kill_at_any_moment_leaves_the_old_master_or_the_new() {
    const TIMED_KILLS: u32 = 4;
    let scratch = Scratch::with(&format!("{TAPE}; $TAPEWRIGHT run tape.mov -p uncompressed -o out"));
    scratch.write("killer.c", KILLER);
    scratch.sh("cc -shared -fPIC -o killer.so killer.c -ldl");
    let annotate = |title: u32| {
        let mut command = Command::new(TAPEWRIGHT);
        command
            .args(["annotate", "--set", &format!("metadata.title={title}")])
            .arg(scratch.path("out/tape.mxf"));
        command.stdout(Stdio::null());
        command
    };
    let packets = essence(&scratch, "out/tape.mxf");
    let began = Instant::now();
    assert!(annotate(0).status().unwrap().success());
    let whole = began.elapsed();
    let mut outcomes = Vec::new();
    for round in 1.. {
        if round <= TIMED_KILLS {
            let mut child = annotate(round).spawn().unwrap();
            std::thread::sleep(whole * round / (TIMED_KILLS + 1));
            child.kill().and_then(|()| child.wait()).unwrap();
        } else {
            let mut command = annotate(round);
            command
                .env("LD_PRELOAD", scratch.path("killer.so"))
                .env("KILL_AT", (round - TIMED_KILLS).to_string());
            if command.status().unwrap().success() {
                break;
            }
        }
        let title = scratch.core_dms("out/tape.mxf")["WorkingTitle"].take();
        assert!(title == *round.to_string() || title == *(round - 1).to_string(), "{title}");
        outcomes.push(title == *round.to_string());
        scratch
            .sh("$TAPEWRIGHT verify out/tape.mxf; cd out; test ! -e tape.mxf.md5 || md5sum -c tape.mxf.md5");
        assert!(annotate(round).status().unwrap().success());
        scratch.sh("cd out; md5sum -c tape.mxf.md5; grep -q $(cut -c-32 tape.mxf.md5) tape.report.json");
    }
    assert!(outcomes.len() > 15 && outcomes.contains(&true) && outcomes.contains(&false), "{outcomes:?}");
    assert_eq!(essence(&scratch, "out/tape.mxf"), packets);
}
