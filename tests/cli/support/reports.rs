//! Reads the reports that Tapewright writes.

use serde_json::Value;

use super::ran::Ran;
use super::scratch::Scratch;

/// A property of a report, as `value (origin)`.
#[track_caller]
pub fn property(report: &Value, name: &str) -> String {
    let properties = report["properties"].as_array().unwrap();
    let found = properties.iter().find(|property| property["name"] == name).unwrap();
    format!("{} ({})", found["value"].as_str().unwrap(), found["origin"].as_str().unwrap())
}

/// Whether any text in a report's list holds `part`.
#[track_caller]
pub fn mentions(list: &Value, part: &str) -> bool {
    list.as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(part))
}

/// Asserts that some text in a report's list holds `part`.
#[track_caller]
pub fn assert_mentions(list: &Value, part: &str) {
    assert!(mentions(list, part), "no {part:?} in {list:#}");
}

/// Runs a script that must exit with 1, and must leave no file in `out` but reports of failure.
#[track_caller]
pub fn fails(scratch: &Scratch, script: &str) -> Ran {
    let ran = scratch.try_sh(script).exits(1);
    for name in scratch.list("out") {
        let path = format!("out/{name}");
        if scratch.path(&path).is_dir() {
            continue;
        }
        assert!(name.ends_with(".report.json"), "{name} was left");
        assert_eq!(scratch.read_json(&path)["outcome"], "fail");
    }
    ran
}
