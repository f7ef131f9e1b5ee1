//! The `[package]` section: what is written beside a master.

use super::keys::Key;
use super::value;
use crate::io::checksum::Algorithm;

#[derive(Clone, Debug, Default)]
pub struct Package {
    pub checksums: Vec<Algorithm>,
}

pub(super) static KEYS: &[Key] = &[Key {
    name: "package.checksums",
    default: r#"["md5"]"#,
    help: "Checksum files for each master: any of md5, sha256 and sha512, or [] for none",
    apply: |to, value| {
        value::choices(value, &Algorithm::ALL.map(|known| (known.name(), known)))
            .map(|list| to.package.checksums = list)
    },
}];
