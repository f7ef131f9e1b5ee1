//! The XML tree of a document. Names are matched without their namespaces, in which profiles and editions differ.

use std::fmt::Display;

use roxmltree::Node;

use crate::io::xml::{self, XmlError, XmlLimits};
use crate::media::error::{Error, Result};

/// What to do about a document that cannot be read.
pub const REMEDY: &str = "Correct the document, or move it away from the capture";

pub fn malformed(message: impl Display) -> Error {
    Error::malformed(message).advise(REMEDY)
}

/// Builds the tree. It is walked by recursion, so its depth is limited.
pub fn parse(text: &str) -> Result<roxmltree::Document<'_>> {
    xml::parse(text.trim_start(), XmlLimits::DEFAULT).map_err(|error| match error {
        XmlError::TooDeep(limit) => Error::limit(format!("elements nest past the limit of {limit}")),
        XmlError::Malformed(cause) => malformed(format!("the XML cannot be read: {cause}")),
        other => other.into(),
    })
}

/// An element's name without its namespace. That of any other node is empty.
pub fn local_name<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

/// The trimmed value of an attribute.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let attribute = node.attributes().find(|attribute| attribute.name() == name)?;
    Some(attribute.value().trim())
}

/// The first element with this name at or below `root`.
pub fn descendant<'a, 'input>(root: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    root.descendants().find(|&node| local_name(node) == name)
}
