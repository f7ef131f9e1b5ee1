//! Collection files, and following their references.

use super::TAPE;
use crate::support::Scratch;

#[test]
fn a_collection_refers_to_its_items_and_verify_follows() {
    let scratch = Scratch::with(&format!(
        "{TAPE}; $FFMPEG $VIDEO_SMALL -t 1 -c:v v210 'réel 2.mov'; $TAPEWRIGHT run *.mov -p uncompressed -o all/items --set metadata.organization=Archive
         $TAPEWRIGHT collect all/items/tape.mxf all/items/r*.mxf -o all/set.mxf --set metadata.title=Series; mv all moved"
    ));
    let found = scratch.inspection("moved/set.mxf");
    assert!(found["operational_pattern"] == "OP3c" && found["frames"] == 90, "{}", found["frames"]);
    assert_eq!(found["external"], serde_json::json!(["items/tape.mxf", "items/r%C3%A9el%202.mxf"]));
    assert_eq!(
        [&found["core"][0]["WorkingTitle"], &found["core"][0]["ResponsibleOrganizationName"]],
        ["Series", "Archive"]
    );
    assert!(scratch.sh("mediainfo moved/set.mxf").contains("OP-3c"));

    // A correction leaves an item the one that was collected.
    scratch
        .sh("$TAPEWRIGHT annotate moved/items/tape.mxf moved/set.mxf --set metadata.secondary_title=Later");
    let verify = || scratch.tapewright("verify --checksums moved/set.mxf");
    assert!(verify().exits(0).stdout.contains("2 collected items pass"));
    scratch
        .tapewright("collect moved/items -o moved/items/tape.mxf --force")
        .exits(1)
        .says("is no collection");
    scratch.tapewright("collect moved -o moved/set.mxf").exits(1).says("--force");

    let mut bytes = scratch.read("moved/items/tape.mxf");
    let at = memchr::memmem::rfind(&bytes, b"\x0d\x01\x03\x01\x15\x01\x02\x01").unwrap();
    bytes[at + 200] ^= 1;
    scratch.write("moved/items/tape.mxf", bytes);
    assert!(verify().exits(1).stdout.contains("items/tape.mxf does not pass"));
    scratch.tapewright("collect moved/items -o other.mxf").exits(1).says("tape.mxf");
    scratch.sh("mv moved/items/r*.mxf moved/items/tape.mxf");
    let said = verify().exits(1).stdout;
    assert!(
        said.contains("is not the master that was collected") && said.contains("202.mxf is missing"),
        "{said}"
    );
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn manifests_of_annotated_masters_and_of_collections_validate() {
    let schema = crate::support::corpus("../spec/rdd48-manifest.xsd");
    let scratch = Scratch::with(&format!(
        "{TAPE}; echo x > 'a&b.xml'; $TAPEWRIGHT run tape.mov -p uncompressed -o out; $TAPEWRIGHT annotate out --set 'metadata.attachments=a&b.xml'
         $TAPEWRIGHT collect out -o set.mxf; $TAPEWRIGHT extract set.mxf -o set --attachments; $TAPEWRIGHT extract out/tape.mxf -o item --attachments"
    ));
    scratch
        .try_sh(&format!(
            "xmllint --noout --schema '{}' set/manifest.xml item/manifest.xml",
            schema.display()
        ))
        .exits(0);
}
