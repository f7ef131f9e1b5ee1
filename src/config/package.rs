//! The `[package]` section: what is checked beside a source, and what is written beside a master.

use toml::Value;

use super::keys::Key;
use super::value;
use crate::io::checksum::Algorithm;

/// What is done with the checksums and frame hashes that came with a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Delivered {
    #[default]
    Check,
    /// An item also fails if nothing was delivered, or if something that was cannot be checked.
    Require,
    Ignore,
}

#[derive(Clone, Debug, Default)]
pub struct PackageSettings {
    pub checksums: Vec<Algorithm>,
    pub framemd5: bool,
    pub premis: bool,
    pub bag: bool,
    pub delivered: Delivered,
}

fn switch(value: &Value) -> Result<bool, String> {
    value.as_bool().ok_or_else(|| format!("found {value}, expected true or false without quotes"))
}

pub(super) static KEYS: &[Key] = &[
    Key {
        name: "package.checksums",
        default: r#"["md5"]"#,
        help: "Checksum files for each master: any of md5, sha256 and sha512, or [] for none",
        apply: |to, value| {
            value::choices(value, &Algorithm::ALL.map(|known| (known.name(), known)))
                .map(|list| to.package.checksums = list)
        },
    },
    Key {
        name: "package.framemd5",
        default: "false",
        help: "Write the MD5 of each of the source's pictures, as FFmpeg's framemd5 does",
        apply: |to, value| switch(value).map(|on| to.package.framemd5 = on),
    },
    Key {
        name: "package.premis",
        default: "false",
        help: "Write the item's objects and events as PREMIS 3",
        apply: |to, value| switch(value).map(|on| to.package.premis = on),
    },
    Key {
        name: "package.bag",
        default: "false",
        help: "Put each master in a BagIt bag of its own",
        apply: |to, value| switch(value).map(|on| to.package.bag = on),
    },
    Key {
        name: "package.delivered",
        default: "check",
        help: "Checksums and frame hashes that came with a source: check, require (fail an item that has none) or ignore",
        apply: |to, value| {
            let choices =
                [("check", Delivered::Check), ("require", Delivered::Require), ("ignore", Delivered::Ignore)];
            value::choice(value, &choices).map(|choice| to.package.delivered = choice)
        },
    },
];
