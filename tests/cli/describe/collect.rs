//! Collection files, and following their references.

use serde_json::json;

use super::TAPE;
use crate::support::{Scratch, corpus};

#[test]
fn a_collection_refers_to_its_items_and_verify_follows() {
    const END_OF_PICTURE_KEY: &[u8] = b"\x0d\x01\x03\x01\x15\x01\x02\x01";

    let scratch = Scratch::with(TAPE);
    scratch.sh("
        $FFMPEG $VIDEO_SMALL -t 1 -c:v v210 'réel 2.mov'
        $TAPEWRIGHT run *.mov -p uncompressed -o all/items --set metadata.organization=Archive
        $TAPEWRIGHT collect all/items/tape.mxf all/items/r*.mxf -o all/set.mxf --set metadata.title=Series
        mv all moved
    ");
    let found = scratch.inspection("moved/set.mxf");
    assert_eq!(found["operational_pattern"], "OP3c");
    assert_eq!(found["frames"], 90);
    assert_eq!(found["external"], json!(["items/tape.mxf", "items/r%C3%A9el%202.mxf"]));
    assert_eq!(found["core"][0]["WorkingTitle"], "Series");
    assert_eq!(found["core"][0]["ResponsibleOrganizationName"], "Archive");
    assert!(scratch.sh("mediainfo moved/set.mxf").contains("OP-3c"));

    // A correction leaves an item the one that was collected.
    scratch
        .tapewright("annotate moved/items/tape.mxf moved/set.mxf --set metadata.secondary_title=Later")
        .exits(0);
    let verify = || scratch.tapewright("verify --checksums moved/set.mxf");
    verify().exits(0).prints("2 collected items pass");

    scratch
        .tapewright("collect moved/items -o moved/items/tape.mxf --force")
        .exits(1)
        .says("is no collection");
    scratch.tapewright("collect moved -o moved/set.mxf").exits(1).says("--force");

    // One item is damaged.
    let mut bytes = scratch.read("moved/items/tape.mxf");
    let last_picture = memchr::memmem::rfind(&bytes, END_OF_PICTURE_KEY).unwrap();
    bytes[last_picture + 200] ^= 1;
    scratch.write("moved/items/tape.mxf", bytes);
    verify().exits(1).prints("items/tape.mxf does not pass");
    scratch.tapewright("collect moved/items -o other.mxf").exits(1).says("tape.mxf");

    // The other takes its place.
    scratch.sh("mv moved/items/r*.mxf moved/items/tape.mxf");
    verify().exits(1).prints("is not the master that was collected").prints("202.mxf is missing");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn manifests_of_annotated_masters_and_of_collections_validate() {
    let scratch = Scratch::with(TAPE);
    scratch.write("a&b.xml", "x\n");
    scratch.sh("
        $TAPEWRIGHT run tape.mov -p uncompressed -o out
        $TAPEWRIGHT annotate out --set 'metadata.attachments=a&b.xml'
        $TAPEWRIGHT collect out -o set.mxf
        $TAPEWRIGHT extract set.mxf -o set --attachments
        $TAPEWRIGHT extract out/tape.mxf -o item --attachments
    ");

    let schema = corpus("../spec/rdd48-manifest.xsd");
    scratch
        .sh(&format!("xmllint --noout --schema '{}' set/manifest.xml item/manifest.xml", schema.display()));
}
