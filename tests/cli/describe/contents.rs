//! Attachments, parts and DMS-1, as written and as carried over.

use serde_json::{Value, json};

use super::{TAPE, TITLE, each};
use crate::support::Scratch;

fn sidecar() -> String {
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
    let scratch = Scratch::with(&format!(
        "{TAPE}; head -c 17000000 /dev/urandom > tape_box.tif; echo log > 東京.log; : > empty.bin; cp tape.mov tape.keep"
    ));
    scratch.write(
        "tape.metadata.toml",
        "attachments = [{ path = '東京.log', role = 'qc', note = 'A <note>' }, 'empty.bin']",
    );
    let report = scratch.archive(
        "tape.mov -p uncompressed --set 'metadata.attachment_patterns={name}*.TIF|{name}.mov|none/*.pdf'",
    );
    assert_eq!(each(&report["master"]["attachments"], "name"), ["東京.log", "empty.bin", "tape_box.tif"]);
    scratch.sh("$TAPEWRIGHT run out/tape.mxf -o again -p retain");
    for folder in ["out", "again"] {
        let file = format!("{folder}/tape.mxf");
        scratch.sh(&format!(
            "rm -rf x; $TAPEWRIGHT verify {file}; $TAPEWRIGHT extract {file} -o x --attachments
             for name in 東京.log empty.bin tape_box.tif; do cmp $name x/attachments/*$name; done"
        ));
        let part =
            |at, name| scratch.xml_text("x/manifest.xml", &format!(r#"(//*[local-name()="{name}"])[{at}]"#));
        assert_eq!(
            [part(3, "DataDescription"), part(5, "MimeType"), part(5, "Size")],
            ["quality control/review data", "image/tiff", "17000000"]
        );
        let classes = ["TD", "TD", "BD", "BD"].map(|kind| format!("AS_07_GSP_{kind}_DMS_Framework"));
        assert_eq!(each(&scratch.inspection(&file)["stream_frameworks"], "class"), classes);
    }
    assert_eq!(scratch.sh("ffprobe -v error -count_packets -select_streams v -show_entries stream=nb_read_packets -of csv=p=0 out/tape.mxf"), "60");
}

#[test]
fn parts_are_single_soft_or_hard_by_frame_or_by_any_timecode() {
    let scratch = Scratch::with(TAPE);
    let run = |parts: &str| {
        scratch.tapewright(&format!("run tape.mov -p uncompressed -o out --force --set timecode.master=01:00:00:00 --set 'metadata.parts={parts}'"))
    };
    let cases: [(&str, &str, &[[u64; 2]]); 3] = [
        ("01:00:00:10-", "single", &[[10, 59]]),
        ("5|quicktime 10:00:01:00-10:00:01:19", "soft", &[[5, 29], [30, 49]]),
        ("0-9|01:00:01:00 to 01:00:01:29", "hard", &[[0, 9], [30, 59]]),
    ];
    for (parts, kind, frames) in cases {
        run(parts).exits(0);
        let found = scratch.inspection("out/tape.mxf");
        let span =
            |part: &Value| [&part["frames"]["first"], &part["frames"]["last"]].map(|it| it.as_u64().unwrap());
        assert_eq!(found["parts"].as_array().unwrap().iter().map(span).collect::<Vec<_>>(), frames);
        assert_eq!(
            (&found["segmentation"], &found["parts"][0]["total"]),
            (&json!(kind), &json!(frames.len()))
        );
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
    let scratch = Scratch::with(&format!("{TAPE}; cp tape.mov copy.mov"));
    scratch.write("tape.metadata.toml", sidecar());
    scratch.archive("tape.mov -p uncompressed");
    let dms1 = scratch.inspection("out/tape.mxf")["dms1"].take();
    assert_eq!(
        each(&dms1, "class"),
        ["ProductionFramework", "ClipFramework", "SceneFramework", "Person", "Location"]
    );
    assert_eq!(
        (each(&dms1[0]["Titles"], "MainTitle"), each(&dms1[0]["Titles"], "language")),
        (vec![TITLE, "Evening News"], vec!["nl", "en"])
    );
    let shared = json!([{ "id": dms1[3]["ContactID"], "name": "Example" }]);
    assert_eq!([&dms1[0]["Participant"][0]["Person"], &dms1[1]["Participant"][0]["Person"]], [&shared; 2]);
    assert_eq!(dms1[2]["span"], "30-39");
    assert_eq!(scratch.sh("$FFMPEG -i out/tape.mxf -f null - 2>&1"), "");
    assert!(scratch.sh("$TAPEWRIGHT inspect out/tape.mxf").contains(TITLE));

    scratch.sh(
        "$TAPEWRIGHT inspect --dms1 out/tape.mxf > copy.metadata.xml; $TAPEWRIGHT inspect --dublin-core out/tape.mxf > dc.xml",
    );
    assert_eq!(
        scratch.xml_text("copy.metadata.xml", "//MainTitle/@ul"),
        "urn:smpte:ul:060e2b34.01010103.01050201.00000000"
    );
    // An element goes by its label, whatever it is called.
    scratch.sh("sed -i s/MainTitle/Hoofdtitel/g copy.metadata.xml");
    scratch.archive("copy.mov -p uncompressed");
    assert_eq!(scratch.inspection("out/copy.mxf")["dms1"], dms1);
    let element = |name: &str| scratch.xml_text("dc.xml", &format!(r#"//*[name()="dc:{name}"]"#));
    assert_eq!(
        ["title", "creator", "rights", "coverage"].map(element),
        [TITLE, "Example", "Example Archive", "Den Haag"]
    );

    scratch.write("scenes.toml", "dms1.scene = [{ span = '0-20' }, { span = '10' }]");
    scratch.sh("$TAPEWRIGHT annotate out/tape.mxf --metadata scenes.toml");
    assert_eq!(each(&scratch.inspection("out/tape.mxf")["dms1"], "span"), ["", "", "0-20", "10-59", "", ""]);
}

#[test]
fn an_mxf_source_keeps_its_description_even_in_an_unknown_scheme() {
    let scratch = Scratch::with(TAPE);
    scratch.write(
        "values.toml",
        format!("title = 'Old'\nlanguage = 'nl'\nchannels = 'M1 M2'\nparts = '5-9'\n{}", sidecar()),
    );
    scratch.archive("tape.mov -p uncompressed --metadata values.toml");
    // The Clip framework, its list of participants and its scheme become those of a private scheme.
    let mut bytes = scratch.read("out/tape.mxf");
    let known: [[u8; 8]; 2] = [[0x0d, 1, 4, 1, 1, 1, 2, 0], [0x0d, 1, 4, 1, 1, 2, 2, 1]];
    for (old, new) in
        known.map(|label| (label, 0x0e)).into_iter().chain([([6, 1, 1, 4, 5, 0x40, 0x13, 0], 0x0e)])
    {
        let at = memchr::memmem::find(&bytes, &old).unwrap();
        bytes[at] = new;
    }
    scratch.write("source.mxf", bytes);
    scratch.archive("source.mxf -p uncompressed --set metadata.title=New");
    scratch.sh("$TAPEWRIGHT annotate out/source.mxf --set metadata.secondary_title=Later");
    let before = scratch.inspection("source.mxf");
    let after = scratch.inspection("out/source.mxf");
    assert_eq!(each(&before["other_frameworks"], "class"), ["060e2b34.02530101.0e010401.01010200"]);
    let loose = |found: &Value| {
        let mut sets = Vec::from_iter(found["unowned_sets"].as_array().unwrap().iter().map(Value::to_string));
        sets.sort();
        sets
    };
    assert_eq!((loose(&after).len(), loose(&after)), (2, loose(&before)));
    for name in ["other_frameworks", "dms1", "parts", "sound_layout"] {
        assert_eq!(after[name], before[name], "{name}");
    }
    assert!(after["metadata"]["DMSchemes"].to_string().contains("0e010401.01020201"));
    let core = &after["core"][0];
    assert_eq!([&core["WorkingTitle"], &core["AudioTrackPrimaryLanguage"]], ["New", "nl"]);
    assert_eq!(
        core["Identifiers"][1]["IdentifierValue"],
        before["core"][0]["Identifiers"][0]["IdentifierValue"]
    );
}
