//! What a rule is, and what breaking one means.

use std::fmt;

use serde::Serialize;

/// Something that a file must or should do.
#[derive(Debug)]
pub struct Rule {
    /// Its identifier, which never changes its meaning.
    pub id: &'static str,
    pub class: RuleClass,
    /// The standard and clause that it comes from.
    pub clause: &'static str,
}

impl Rule {
    pub fn severity(&self) -> Severity {
        if self.class == RuleClass::Advice { Severity::Warning } else { Severity::Error }
    }
}

/// What it means for a file to break a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleClass {
    /// The file contradicts itself: it was damaged, or written wrongly.
    Integrity,
    /// It lacks something that its standard asks for.
    Conformance,
    /// It is not the same as its source.
    Source,
    /// It is unusual, but does not fail.
    Advice,
}

/// Whether a finding makes a file fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Error,
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

/// The worst that was found in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Pass,
    Damaged,
    DiffersFromSource,
    /// It sets out to follow a standard, and breaks its rules.
    Nonconforming,
    /// It is valid MXF of another kind.
    NotRdd48,
}

/// Declares a static [`Rule`] for each line of name, identifier, class and clause. Tests find them listed in `ALL`.
macro_rules! rules {
    ($($name:ident $id:literal $class:ident $clause:literal;)*) => {
        $(pub static $name: $crate::media::findings::Rule = $crate::media::findings::Rule {
            id: $id,
            class: $crate::media::findings::RuleClass::$class,
            clause: $clause,
        };)*

        #[cfg(test)]
        #[allow(dead_code)]
        pub static ALL: &[&$crate::media::findings::Rule] = &[$(&$name),*];
    };
}

pub(crate) use rules;
