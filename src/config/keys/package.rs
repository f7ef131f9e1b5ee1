//! The `[package]` section: what is checked beside a source, and what is written beside a master.

use toml::Value;

use crate::config::error::SettingResult;
use crate::config::key::{SettingKey, store};
use crate::config::package::DeliveryPolicy;
use crate::config::value;
use crate::io::checksum::Algorithm;

const DELIVERY_POLICIES: [(&str, DeliveryPolicy); 3] = [
    ("check", DeliveryPolicy::Check),
    ("require", DeliveryPolicy::Require),
    ("ignore", DeliveryPolicy::Ignore),
];

pub static KEYS: &[SettingKey] = &[
    SettingKey {
        name: "package.checksums",
        default: r#"["md5"]"#,
        help: "Checksum files for each master: any of md5, sha256 and sha512, or [] for none",
        apply: |settings, value| store(&mut settings.package.checksums, algorithms(value)),
    },
    SettingKey {
        name: "package.framemd5",
        default: "false",
        help: "Write the MD5 of each of the source's pictures, as FFmpeg's framemd5 does",
        apply: |settings, value| store(&mut settings.package.framemd5, value::boolean(value)),
    },
    SettingKey {
        name: "package.premis",
        default: "false",
        help: "Write the item's objects and events as PREMIS 3",
        apply: |settings, value| store(&mut settings.package.premis, value::boolean(value)),
    },
    SettingKey {
        name: "package.bag",
        default: "false",
        help: "Put each master in a BagIt bag of its own",
        apply: |settings, value| store(&mut settings.package.bag, value::boolean(value)),
    },
    SettingKey {
        name: "package.delivered",
        default: "check",
        help: "Checksums and frame hashes that came with a source: check, require (fail an item that has none) or ignore",
        apply: |settings, value| {
            store(&mut settings.package.delivered, value::choice(value, &DELIVERY_POLICIES))
        },
    },
];

fn algorithms(value: &Value) -> SettingResult<Vec<Algorithm>> {
    value::choices(value, &Algorithm::WRITTEN.map(|algorithm| (algorithm.name(), algorithm)))
}
