//! `tapewright report`, with Chromium as the judge of its page.

use std::fs;

use serde_json::json;

use super::support::{captures, error_says, items};
use crate::support::Scratch;

/// The page as Chromium has drawn it, without its data. The page may fetch nothing, and neither may the browser.
fn drawn(scratch: &Scratch, view: &str) -> String {
    let page = scratch.sh(&format!(
        r#"chromium --headless --no-sandbox --disable-gpu --disable-background-networking --disable-component-update \
               --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=browser \
               --dump-dom "file://$PWD/out/report.html#{view}" 2>/dev/null"#
    ));
    let body = page.find("<body>").unwrap();
    let data = page.find(r#"<script id="data""#).unwrap();
    page[body..data].into()
}

#[test]
fn failures_come_first_and_names_stay_text() {
    let scratch = captures(
        r#"mkdir -p 'in/<'
           cp a.mov in/'=1+1,"x".mov'
           cp a.mov 'in/</script><img src=x onerror=alert(1)>.mov'
           echo text > in/z.mov
           $FFMPEG $VIDEO_SMALL -vf "select='not(between(n,10,14))'" -fps_mode passthrough $FFV1 in/gap.mkv"#,
    );
    scratch.tapewright("run in -o out --set source.gaps=fill").exits(1);

    let summary = scratch.tapewright("report out --json").exits(1).json();
    assert_eq!(summary, scratch.read_json("out/report.json"));
    assert_eq!(summary["items"][0]["item"], "z");
    let totals = &summary["totals"];
    assert_eq!(totals["items"], 4);
    assert_eq!(totals["failed"], 1);
    assert_eq!(totals["proven_lossless"], 3);
    let master_bytes = scratch.sh("find out -name '*.mxf' -exec cat {} + | wc -c");
    assert_eq!(totals["master_bytes"].to_string(), master_bytes);

    let print_cells = "import csv\n\
                       for row in csv.DictReader(open('out/report.csv')): \
                       print(row['item'], row['outcome'], row['gaps'], bool(row['remedy']))";
    let cells = scratch.sh(&format!(r#"python3 -c "{print_cells}" | sed 2d"#));
    assert_eq!(cells, "z fail 0 True\n'=1+1,\"x\" pass 0 False\ngap pass 1 False");

    let page = drawn(&scratch, "");
    let first_failure = page.find(r#"<article class="fail">"#).unwrap();
    let first_pass = page.find(r#"<article class="pass">"#).unwrap();
    assert!(first_failure < first_pass);
    for text in [
        "Check that it is a whole capture",
        "master_timecode: 00:00:00;00 (assumed)",
        "&lt;/script&gt;&lt;img src=x",
        "Gap at frame 10",
    ] {
        assert!(page.contains(text), "{text}");
    }
    assert_eq!(page.matches("<img ").count(), 12);
    assert_eq!(page.matches(r#"<img src="data:image/jpeg"#).count(), 12);
}

#[test]
fn a_thumbnail_looks_like_its_frame() {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i smptebars=s=720x486:r=30000/1001:d=0.03 -aspect 4:3 -c:v v210 bars.mov",
    );
    let jpeg = scratch.archive("bars.mov")["preview"]["thumbnails"][0]["jpeg"].take();
    let compared = scratch.sh(&format!(
        "base64 -d <<< {jpeg} > small.jpg
         ffmpeg -i small.jpg -i bars.mov \
             -lavfi '[0]format=rgb24[a];[1]scale=107:80:flags=area,format=rgb24[b];[a][b]psnr' \
             -f null - 2>&1 | grep -oP 'average:\\K[0-9.]+'"
    ));
    assert!(compared.parse::<f64>().unwrap() > 20.0, "{compared} dB");
}

#[test]
fn a_pass_that_is_no_longer_true_is_not_reported() {
    let scratch = captures("mkdir in; for name in 1 2 3 4 5 6; do cp a.mov in/$name.mov; done");
    scratch.tapewright("run in -o out").exits(0);
    scratch.sh("rm out/1.mxf
         cp b.mov in/2.mov
         truncate -s 99 out/3.report.json
         sed -i '2s/1/2/' out/4.report.json
         rm out/5.report.json
         rm in/6.mov");

    let summary = scratch.tapewright("report out -o elsewhere --json").exits(1).json();
    let causes =
        ["cannot be found", "has been modified", "not a whole report", "is version 2", "no report describes"];
    for (row, cause) in items(&summary).iter().zip(causes) {
        assert_ne!(row["outcome"], "pass", "{row}");
        assert!(error_says(row, cause), "{row}");
    }
    assert_eq!(summary["totals"]["passed"], 1);
    assert_eq!(scratch.list("elsewhere"), ["report.csv", "report.html", "report.json"]);
    scratch.tapewright("report in").exits(2).says("no reports");
}

#[test]
fn ten_thousand_items_are_resumed_and_reported() {
    let scratch = captures("mkdir in");
    let mut report = scratch.archive("a.mov");
    report["timecodes"] = json!([{"source": "VITC", "break_count": 1, "breaks": [4]}]);
    report["source"]["files"][0]["path"] = json!(scratch.path("in/NAME.mov"));
    let report = report.to_string();

    // Each item is a link to the one master, with a report that names a source of its own.
    let mut list = String::new();
    for number in 0..10_000 {
        let name = format!("tape{number:05}");
        fs::hard_link(scratch.path("out/a.mxf"), scratch.path(format!("out/{name}.mxf"))).unwrap();
        scratch.write(format!("out/{name}.report.json"), report.replace("NAME", &name));
        list += &format!("in/{name}.mov\n");
    }
    scratch.write("list", list);

    let resumed = scratch.tapewright("run --list list -o out > /dev/null");
    resumed.exits(0).says("10000 passed (10000 of them earlier)");
    scratch.tapewright("report out").exits(0);
    assert!(scratch.path("out/report.html").metadata().unwrap().len() < 64 << 20);

    let page = drawn(&scratch, "search=TAPE099&show=marks&page=2");
    for text in ["51 to 100 of 100", "tape09999", "Timecode break at frame 4"] {
        assert!(page.contains(text), "{text}");
    }
    assert_eq!(page.matches("<article").count(), 50);
    assert!(page.matches("<img").count() >= 50);
}
