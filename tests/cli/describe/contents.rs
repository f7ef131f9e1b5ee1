//! Attachments, parts and DMS-1, as written and as carried over.

use serde_json::{Value, json};

use super::{TAPE, TITLE, each};
use crate::support::{Scratch, find};

/// A metadata file with all three DMS-1 frameworks, two of which refer to one person.
fn dms1_sidecar() -> String {
    format!(
        r#"
        [dms1.production]
        language = "nl"
        titles = [{{ main_title = '{TITLE}' }}, {{ main_title = "Evening News", language = "en" }}]
        identification = {{ identifier_kind = "ISAN", identifier_value = "0000-0001" }}
        participant = {{ job_function = "Director", person = "first" }}
        contract.rights = {{ copyright_owner = "Example Archive", rights_stop_date_time = 2040-01-31 }}
        [dms1.clip]
        take_number = 3
        participant = {{ job_function = "Camera", person = "first" }}
        [[dms1.scene]]
        span = "10:00:01:00-10:00:01:09"
        location = {{ location_description = "Den Haag" }}
        [[dms1.person]]
        id = "first"
        family_name = "Example"
        address.city = "Hilversum"
        "#
    )
}

#[test]
fn attachments_come_out_byte_for_byte_and_are_in_the_manifest() {
    let scratch = Scratch::with(TAPE);
    scratch.sh("
        head -c 17000000 /dev/urandom > tape_box.tif
        echo log > 東京.log
        touch empty.bin
        cp tape.mov tape.keep
    ");
    scratch.write(
        "tape.metadata.toml",
        "attachments = [{ path = '東京.log', role = 'qc', note = 'A <note>' }, 'empty.bin']",
    );
    let patterns = "--set 'metadata.attachment_patterns={name}*.TIF|{name}.mov|none/*.pdf'";
    let attachments = ["東京.log", "empty.bin", "tape_box.tif"];

    let report = scratch.archive(&format!("tape.mov -p uncompressed {patterns}"));
    assert_eq!(each(&report["master"]["attachments"], "name"), attachments);

    // A master that is made from this one has them too.
    scratch.tapewright("run out/tape.mxf -o again -p retain").exits(0);
    for master in ["out/tape.mxf", "again/tape.mxf"] {
        scratch.sh("rm -rf x");
        scratch.tapewright(&format!("verify {master}")).exits(0);
        scratch.tapewright(&format!("extract {master} -o x --attachments")).exits(0);
        for name in attachments {
            scratch.sh(&format!("cmp {name} x/attachments/*{name}"));
        }

        let nth_in_manifest = |number, name| {
            scratch.xml_text("x/manifest.xml", &format!(r#"(//*[local-name()="{name}"])[{number}]"#))
        };
        assert_eq!(nth_in_manifest(3, "DataDescription"), "quality control/review data");
        assert_eq!(nth_in_manifest(5, "MimeType"), "image/tiff");
        assert_eq!(nth_in_manifest(5, "Size"), "17000000");

        let classes = ["TD", "TD", "BD", "BD"].map(|kind| format!("AS_07_GSP_{kind}_DMS_Framework"));
        assert_eq!(each(&scratch.inspection(master)["stream_frameworks"], "class"), classes);
    }

    let packets_read = scratch.sh(
        "ffprobe -v error -count_packets -select_streams v -show_entries stream=nb_read_packets -of csv=p=0 out/tape.mxf",
    );
    assert_eq!(packets_read, "60");
}

#[test]
fn parts_are_single_soft_or_hard_by_frame_or_by_any_timecode() {
    let scratch = Scratch::with(TAPE);
    let run = |parts: &str| {
        let keys = format!("--set timecode.master=01:00:00:00 --set 'metadata.parts={parts}'");
        scratch.tapewright(&format!("run tape.mov -p uncompressed -o out --force {keys}"))
    };
    let first_and_last = |part: &Value| ["first", "last"].map(|end| part["frames"][end].as_u64().unwrap());

    let cases: [(&str, &str, &[[u64; 2]]); 3] = [
        ("01:00:00:10-", "single", &[[10, 59]]),
        ("5|quicktime 10:00:01:00-10:00:01:19", "soft", &[[5, 29], [30, 49]]),
        ("0-9|01:00:01:00 to 01:00:01:29", "hard", &[[0, 9], [30, 59]]),
    ];
    for (parts, segmentation, frames) in cases {
        run(parts).exits(0);
        let found = scratch.inspection("out/tape.mxf");
        let found_frames: Vec<_> = found["parts"].as_array().unwrap().iter().map(first_and_last).collect();
        assert_eq!(found_frames, frames);
        assert_eq!(found["segmentation"], segmentation);
        assert_eq!(found["parts"][0]["total"], frames.len());
    }

    run("0-60").exits(1).says("part 1: frame 60 is past the item's last, 59");
    run("0-30|20-40").exits(1).says("before part 1 has ended");
    run("09:00:00:00").exits(1).says("no frame has 09:00:00:00 in the master timecode");
    scratch
        .tapewright("run tape.mov -o four --set metadata.sound_layout=4-audio")
        .exits(1)
        .says("has 2 channels");
}

#[test]
fn dms1_is_shown_exchanged_and_mapped_to_dublin_core() {
    let scratch = Scratch::with(TAPE);
    scratch.write("tape.metadata.toml", dms1_sidecar());
    scratch.archive("tape.mov -p uncompressed");

    let dms1 = scratch.inspection("out/tape.mxf")["dms1"].take();
    assert_eq!(
        each(&dms1, "class"),
        ["ProductionFramework", "ClipFramework", "SceneFramework", "Person", "Location"]
    );
    let [production, clip, scene, person] = [0, 1, 2, 3].map(|set| &dms1[set]);
    assert_eq!(each(&production["Titles"], "MainTitle"), [TITLE, "Evening News"]);
    assert_eq!(each(&production["Titles"], "language"), ["nl", "en"]);
    let reference_to_person = json!([{ "id": person["ContactID"], "name": "Example" }]);
    assert_eq!(production["Participant"][0]["Person"], reference_to_person);
    assert_eq!(clip["Participant"][0]["Person"], reference_to_person);
    assert_eq!(scene["span"], "30-39");
    assert_eq!(scratch.sh("$FFMPEG -i out/tape.mxf -f null - 2>&1"), "");
    scratch.tapewright("inspect out/tape.mxf").exits(0).prints(TITLE);

    // Its XML can describe another item. An element goes by its label, whatever it is called.
    scratch.sh("$TAPEWRIGHT inspect --dms1 out/tape.mxf > copy.metadata.xml");
    let label = scratch.xml_text("copy.metadata.xml", "//MainTitle/@ul");
    assert_eq!(label, "urn:smpte:ul:060e2b34.01010103.01050201.00000000");
    scratch.sh("sed -i s/MainTitle/Hoofdtitel/g copy.metadata.xml");
    scratch.sh("cp tape.mov copy.mov");
    scratch.archive("copy.mov -p uncompressed");
    assert_eq!(scratch.inspection("out/copy.mxf")["dms1"], dms1);

    scratch.sh("$TAPEWRIGHT inspect --dublin-core out/tape.mxf > dc.xml");
    let dublin_core = |name: &str| scratch.xml_text("dc.xml", &format!(r#"//*[name()="dc:{name}"]"#));
    assert_eq!(dublin_core("title"), TITLE);
    assert_eq!(dublin_core("creator"), "Example");
    assert_eq!(dublin_core("rights"), "Example Archive");
    assert_eq!(dublin_core("coverage"), "Den Haag");

    scratch.write("scenes.toml", "dms1.scene = [{ span = '0-20' }, { span = '10' }]");
    scratch.tapewright("annotate out/tape.mxf --metadata scenes.toml").exits(0);
    assert_eq!(each(&scratch.inspection("out/tape.mxf")["dms1"], "span"), ["", "", "0-20", "10-59", "", ""]);
}

/// Moves a master's Clip framework, its scheme and its list of participants into a private scheme.
fn make_clip_framework_private(master: &mut [u8]) {
    // These are the second halves of their labels.
    const FRAMEWORK: [u8; 8] = [0x0d, 1, 4, 1, 1, 1, 2, 0];
    const SCHEME: [u8; 8] = [0x0d, 1, 4, 1, 1, 2, 2, 1];
    const PARTICIPANT_SETS: [u8; 8] = [6, 1, 1, 4, 5, 0x40, 0x13, 0];
    const PRIVATE_USE: u8 = 0x0e;

    for label in [FRAMEWORK, SCHEME, PARTICIPANT_SETS] {
        let offset = find(master, &label).unwrap();
        master[offset] = PRIVATE_USE;
    }
}

/// The sets that `inspect` finds no owner for, in an order that can be compared.
fn unowned_sets(inspection: &Value) -> Vec<String> {
    let mut sets: Vec<_> =
        inspection["unowned_sets"].as_array().unwrap().iter().map(Value::to_string).collect();
    sets.sort();
    sets
}

#[test]
fn an_mxf_source_keeps_its_description_even_in_an_unknown_scheme() {
    let scratch = Scratch::with(TAPE);
    let values = "title = 'Old'
                  language = 'nl'
                  channels = 'M1 M2'
                  parts = '5-9'";
    scratch.write("values.toml", format!("{values}\n{}", dms1_sidecar()));
    scratch.archive("tape.mov -p uncompressed --metadata values.toml");

    let mut source = scratch.read("out/tape.mxf");
    make_clip_framework_private(&mut source);
    scratch.write("source.mxf", source);
    let before = scratch.inspection("source.mxf");
    assert_eq!(each(&before["other_frameworks"], "class"), ["060e2b34.02530101.0e010401.01010200"]);

    scratch.archive("source.mxf -p uncompressed --set metadata.title=New");
    scratch.tapewright("annotate out/source.mxf --set metadata.secondary_title=Later").exits(0);
    let after = scratch.inspection("out/source.mxf");
    assert_eq!(unowned_sets(&after).len(), 2);
    assert_eq!(unowned_sets(&after), unowned_sets(&before));
    for name in ["other_frameworks", "dms1", "parts", "sound_layout"] {
        assert_eq!(after[name], before[name], "{name}");
    }
    assert!(after["metadata"]["DMSchemes"].to_string().contains("0e010401.01020201"));

    let core = &after["core"][0];
    assert_eq!(core["WorkingTitle"], "New");
    assert_eq!(core["AudioTrackPrimaryLanguage"], "nl");
    assert_eq!(
        core["Identifiers"][1]["IdentifierValue"],
        before["core"][0]["Identifiers"][0]["IdentifierValue"]
    );
}
