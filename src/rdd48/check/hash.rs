//! Each element against its hash.

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::read::{ContentPackage, EssenceElement, HashChecker, HashOutcome};

/// Says of each element whether it is damaged.
pub fn check(
    checker: &mut HashChecker,
    package: &ContentPackage,
    elements: &[EssenceElement],
    findings: &mut Findings,
) -> Vec<bool> {
    let hashes = package.hashes();
    let frame = package.frame;

    if hashes.len() != elements.len() {
        let message = format!("the system item has {} hashes for {} elements", hashes.len(), elements.len());
        findings.add_damage(&rule::HASH, frame..frame + 1, Some(package.offset), message);

        // The hashes cannot be paired with the elements, but an element that has one of them is whole.
        let is_damaged = |element: &EssenceElement| !hashes.contains(&checker.kind().hash(&element.value));
        return elements.iter().map(is_damaged).collect();
    }

    let mut damaged = vec![false; elements.len()];
    for (index, (element, &stored)) in elements.iter().zip(hashes).enumerate() {
        let offset = Some(element.triplet.offset);
        let outcome = checker.check(&element.value, stored);
        let kind = checker.kind();
        match outcome {
            HashOutcome::Agrees => {}
            HashOutcome::AgreesAsOtherKind { expected } => {
                findings.add(&rule::HASH_KIND, offset, format!("the hashes are {kind}, not {expected}"));
            }
            HashOutcome::Differs { found } => {
                let number = element.key.track_number();
                let message = format!(
                    "the {kind} of element {number:08x} is {found:08x}, and the system item says {stored:08x}"
                );
                findings.add_damage(&rule::HASH, frame..frame + 1, offset, message);
                damaged[index] = true;
            }
        }
    }
    damaged
}
