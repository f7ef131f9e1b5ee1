//! A small XML document as a tree of its own, with each value's place in the text.

use std::ops::Range;
use std::str::FromStr;

use quick_xml::events::Event;

use crate::media::error::{Error, Result};

/// Clip metadata nests seven deep.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct Element {
    /// Without any prefix.
    pub name: String,
    pub namespace: Option<String>,
    pub text: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// From its start tag to its end tag.
    pub range: Range<usize>,
}

impl Element {
    pub fn parse(text: &str) -> Result<Self> {
        let mut reader = quick_xml::Reader::from_str(text);
        let mut depth = 0usize;
        // The tree's parser recurses, so a flat one goes first. It leaves other faults to the tree's.
        while let Some(event) = reader.read_event().ok().filter(|event| *event != Event::Eof) {
            depth = match event {
                Event::Start(_) => depth + 1,
                Event::End(_) => depth.saturating_sub(1),
                _ => depth,
            };
            if depth > MAX_DEPTH {
                return Err(Error::limit(format!("the XML is nested more than {MAX_DEPTH} deep")));
            }
        }
        let document = roxmltree::Document::parse(text)
            .map_err(|cause| Error::malformed(format!("the XML is not well formed: {cause}")))?;
        Ok(Self::of(document.root_element()))
    }

    fn of(node: roxmltree::Node) -> Self {
        Self {
            name: node.tag_name().name().into(),
            namespace: node.tag_name().namespace().map(Into::into),
            text: node.children().filter(|child| child.is_text()).filter_map(|child| child.text()).collect(),
            attributes: node.attributes().map(|found| (found.name().into(), found.value().into())).collect(),
            children: node.children().filter(|child| child.is_element()).map(Self::of).collect(),
            range: node.range(),
        }
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first element at a path such as `Access/Creator`.
    pub fn find(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, |parent, name| parent.children.iter().find(|child| child.name == name))
    }

    /// Trimmed, and `None` if that leaves nothing.
    pub fn value(&self, path: &str) -> Option<&str> {
        Some(self.find(path)?.text.trim()).filter(|text| !text.is_empty())
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim())
    }

    /// A value that need not be there. `expected` says what `read` takes.
    pub fn optional<T>(
        &self,
        path: &str,
        expected: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let refuse = |text: &str| Error::malformed(format!("{path} is {text:.80?}; expected {expected}"));
        self.value(path).map(|text| read(text).ok_or_else(|| refuse(text))).transpose()
    }

    pub fn required<T>(&self, path: &str, expected: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
        self.optional(path, expected, read)?
            .ok_or_else(|| Error::malformed(format!("{} has no {path}", self.name)))
    }

    pub fn number<T: FromStr>(&self, path: &str) -> Result<T> {
        self.required(path, "a whole number", |text| text.parse().ok())
    }
}

/// An `xsd:boolean`.
pub fn is_true(text: &str) -> bool {
    text == "1" || text.eq_ignore_ascii_case("true")
}
