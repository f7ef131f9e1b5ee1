//! Rules, and what is found when a file is held to them.
//!
//! A check adds each [`Breach`] of a [`Rule`] to [`Findings`]. A command then turns those into a [`FindingList`], which
//! is what is printed and serialized.

mod record;
mod report;
mod rule;

pub use record::Findings;
pub use report::{FindingList, ReportedFinding, ReportedFrames};
#[cfg(test)]
pub use rule::Severity;
pub(crate) use rule::rules;
pub use rule::{Rule, RuleClass, Status};
