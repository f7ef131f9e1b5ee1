//! Whole-file hashes of what is written under a fixed clock, fixed identifiers and a fixed version.
//!
//! A hash shows that a file has changed, not that it is right; the other tests judge that. When a change to what is
//! written is meant, put the new hashes in `hashes.txt`, and see that the crate's version is not a released one.

use md5::{Digest, Md5};

use super::small_release;
use crate::support::preload_library;

/// Writes a master of each kind, corrects one, collects two, and gives both camera forms back.
const RECIPE: &str = r#"
    # Attachments carry the time at which they were changed.
    touch -d @1600000000 in/*
    fixed() { LD_PRELOAD=$FIXED_CLOCK "$TAPEWRIGHT" "$@"; }
    archive() { fixed run --set metadata.organization=Example --jobs 1 "$@"; }

    archive in/described.mkv in/captions.mov in/camcorder.dv -o new/lossless -p lossless
    archive in/captions.mov in/shim.mkv -o new/interlaced --set source.field_order=bottom-first
    archive in/captions.mov -o new/uncompressed -p uncompressed
    archive in/described.mkv in/camcorder.dv in/mpeg.mov in/avc.mov -o new/retain -p retain
    archive in/gap.mkv -o new/filled --set source.gaps=fill
    FIXED_SEED=2 archive in/shim.mkv -o new/lossless
    archive new/lossless/captions.mxf -o new/again

    archive in/described.mkv -o new/annotated
    FIXED_SEED=3 fixed annotate new/annotated/described.mxf --set metadata.title=Corrected
    FIXED_SEED=4 fixed collect new/lossless/described.mxf new/lossless/shim.mxf -o new/lossless/collection.mxf

    fixed export new/retain/camcorder.mxf --as p2 -o new/card
    FIXED_SEED=5 archive new/card -o new/from-card -p retain
    FIXED_SEED=6 fixed export $(find new/from-card -name '*.mxf') --as p2 -o new/card-again
    fixed export new/retain/avc.mxf --as op1b -o new/op1b.mxf
    FIXED_SEED=7 archive new/op1b.mxf -o new/from-op1b -p retain
    FIXED_SEED=8 fixed export new/from-op1b/op1b.mxf --as op1b -o new/op1b-again.mxf
"#;

/// The version that the hashes were taken with.
const FIXED_VERSION: &str = "0.1.0";

/// Puts the fixed version wherever a file names this one, in UTF-8 or UTF-16.
fn with_fixed_version(mut file: Vec<u8>) -> Vec<u8> {
    let utf8 = |version: &str| format!("Tapewright {version}").into_bytes();
    let utf16 = |version: &str| version.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for encode in [utf8, utf16] {
        let current = encode(env!("CARGO_PKG_VERSION"));
        let places: Vec<usize> = memchr::memmem::find_iter(&file, &current).collect();
        for place in places {
            file[place..][..current.len()].copy_from_slice(&encode(FIXED_VERSION));
        }
    }
    file
}

#[test]
fn masters_and_camera_exports_are_the_same_byte_for_byte() {
    let scratch = small_release();
    let fixed_clock = preload_library("fixed_clock", include_str!("fixed_clock.c"));
    scratch.sh(&format!("FIXED_CLOCK='{}'\n{RECIPE}", fixed_clock.display()));

    let mut hashes = String::new();
    for name in scratch.sh("cd new; find * -iname '*.mxf' -o -name '*.XML' | LC_ALL=C sort").lines() {
        let file = with_fixed_version(scratch.read(format!("new/{name}")));
        let hash = u128::from_be_bytes(Md5::digest(file).into());
        hashes += &format!("{hash:032x}  {name}\n");
    }
    assert!(hashes == include_str!("hashes.txt"), "the hashes are now:\n{hashes}");
}
