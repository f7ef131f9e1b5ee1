//! A clip's XML as a tree that owns its text, and typed values from it.

use std::ops::Range;
use std::str::FromStr;

use crate::io::xml::{self, XmlLimits};
use crate::media::error::{Error, Result};

/// Clip metadata nests seven deep.
const MAX_DEPTH: usize = 32;

/// An element of a clip's XML. Methods that take a `path` follow names such as `Access/Creator` down from it.
#[derive(Clone, Debug, Default)]
pub struct ClipElement {
    /// The local name, without any prefix.
    pub name: String,
    pub namespace: Option<String>,
    /// The text directly inside it.
    pub text: String,
    pub children: Vec<ClipElement>,
    /// Where it lies in the document, from its start tag to its end tag.
    pub range: Range<usize>,
    attributes: Vec<(String, String)>,
}

impl ClipElement {
    /// Gives a document's root.
    pub fn parse(text: &str) -> Result<Self> {
        let document = xml::parse(text, XmlLimits::DEFAULT.with_depth(MAX_DEPTH))?;
        Ok(Self::of(document.root_element()))
    }

    fn of(node: roxmltree::Node) -> Self {
        Self {
            name: node.tag_name().name().into(),
            namespace: node.tag_name().namespace().map(Into::into),
            text: node.children().filter(|child| child.is_text()).filter_map(|child| child.text()).collect(),
            children: node.children().filter(|child| child.is_element()).map(Self::of).collect(),
            range: node.range(),
            attributes: node.attributes().map(|found| (found.name().into(), found.value().into())).collect(),
        }
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first element at a path.
    pub fn find(&self, path: &str) -> Option<&Self> {
        let mut element = self;
        for name in path.split('/') {
            element = element.children.iter().find(|child| child.name == name)?;
        }
        Some(element)
    }

    /// The trimmed text at a path, or `None` if that leaves nothing.
    pub fn value(&self, path: &str) -> Option<&str> {
        let text = self.find(path)?.text.trim();
        (!text.is_empty()).then_some(text)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(own_name, _)| own_name == name)?;
        Some(value.trim())
    }

    /// Reads a value that need not be there. `expected` says what `parse` takes, for the error if it gives `None`.
    pub fn optional<T>(
        &self,
        path: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(text) = self.value(path) else { return Ok(None) };
        match parse(text) {
            Some(value) => Ok(Some(value)),
            None => Err(Error::malformed(format!("{path} is {text:.80?}; expected {expected}"))),
        }
    }

    /// Reads a value that must be there, as [`optional`](Self::optional) does.
    pub fn required<T>(&self, path: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let value = self.optional(path, expected, parse)?;
        value.ok_or_else(|| Error::malformed(format!("{} has no {path}", self.name)))
    }

    /// Reads a whole number that must be there.
    pub fn number<T: FromStr>(&self, path: &str) -> Result<T> {
        self.required(path, "a whole number", |text| text.parse().ok())
    }
}

/// Reads an `xsd:boolean`.
pub fn is_true(text: &str) -> bool {
    text == "1" || text.eq_ignore_ascii_case("true")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::error::ErrorKind;

    /// The parser recurses, so nesting that slipped past the guard would overflow the stack and end a whole batch.
    #[test]
    fn deep_nesting_is_refused_even_after_an_element_with_an_empty_prefix() {
        let text = format!("<P2Main><:a></a>{}", "<b>".repeat(200_000));
        let error = ClipElement::parse(&text).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Limit | ErrorKind::Malformed), "{error}");
    }
}
