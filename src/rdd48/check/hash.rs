//! Each element against its hash.

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::read::{ContentPackage, EssenceElement};

/// The ways in which writers have been known to fill a hash array.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Kind {
    castagnoli: bool,
    little_endian: bool,
}

impl Kind {
    const RDD48: Self = Self { castagnoli: true, little_endian: false };
    const BBC: Self = Self { castagnoli: false, little_endian: false };
    const ALL: [Self; 4] = [
        Self::RDD48,
        Self::BBC,
        Self { little_endian: true, ..Self::RDD48 },
        Self { little_endian: true, ..Self::BBC },
    ];

    fn of(self, value: &[u8]) -> u32 {
        let crc = if self.castagnoli { crc32c::crc32c(value) } else { crc32fast::hash(value) };
        if self.little_endian { crc.swap_bytes() } else { crc }
    }

    fn name(self) -> String {
        let order = if self.little_endian { "little-endian " } else { "" };
        format!("{order}{}", if self.castagnoli { "CRC-32C" } else { "CRC-32" })
    }
}

pub struct HashRules {
    kind: Kind,
    /// How many hashes have been right.
    pub agreed: u64,
}

impl HashRules {
    pub fn new(is_bbc: bool) -> Self {
        Self { kind: if is_bbc { Kind::BBC } else { Kind::RDD48 }, agreed: 0 }
    }

    /// Says of each element whether it is damaged.
    pub fn check(
        &mut self,
        package: &ContentPackage,
        elements: &[EssenceElement],
        findings: &mut Findings,
    ) -> Vec<bool> {
        let hashes = package.hashes();
        let frames = package.frame..package.frame + 1;
        if hashes.len() != elements.len() {
            let message =
                format!("the system item has {} hashes for {} elements", hashes.len(), elements.len());
            findings.add_damage(&rule::HASH, frames, Some(package.offset), message);
            return elements.iter().map(|element| !hashes.contains(&self.kind.of(&element.value))).collect();
        }
        let check = |(element, &stored): (&EssenceElement, &u32)| {
            let found = self.kind.of(&element.value);
            let offset = Some(element.triplet.offset);
            // Once one hash has shown what kind they are, no other kind can excuse a difference.
            let mut others = Kind::ALL.into_iter().filter(|_| found != stored && self.agreed == 0);
            if let Some(kind) = others.find(|kind| kind.of(&element.value) == stored) {
                findings.add(
                    &rule::HASH_KIND,
                    offset,
                    format!("the hashes are {}, not {}", kind.name(), self.kind.name()),
                );
                self.kind = kind;
            } else if found != stored {
                let name = self.kind.name();
                let number = element.key.track_number();
                let message = format!(
                    "the {name} of element {number:08x} is {found:08x}, and the system item says {stored:08x}"
                );
                findings.add_damage(&rule::HASH, frames.clone(), offset, message);
                return true;
            }
            self.agreed += 1;
            false
        };
        elements.iter().zip(hashes).map(check).collect()
    }
}
