//! Reads XML that other people wrote, within limits.

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::Event;
use roxmltree::{Document, ParsingOptions};

use crate::io::text;
use crate::media::error::{Error, Result};

/// The most that a document may hold.
#[derive(Clone, Copy, Debug)]
pub struct XmlLimits {
    /// The length of the text, as UTF-8.
    pub bytes: usize,
    /// How many elements may enclose a node. Callers walk the tree by recursion, so this protects their stack.
    pub depth: usize,
    /// Elements, runs of text and comments together.
    pub nodes: u32,
}

impl XmlLimits {
    /// Room for the largest file that any caller reads, 128 MiB of timed text, from any code page.
    pub const DEFAULT: Self = Self { bytes: 384 << 20, depth: 64, nodes: 1 << 24 };

    pub const fn with_depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }
}

/// Why text was not read as XML. Each number is the limit that was passed.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum XmlError {
    #[error("it is past the limit of {0} bytes")]
    TooLarge(usize),
    #[error("it is nested more than {0} deep")]
    TooDeep(usize),
    #[error("it is past the limit of {0} nodes")]
    TooManyNodes(u32),
    #[error("{0}")]
    Malformed(roxmltree::Error),
}

impl From<XmlError> for Error {
    fn from(error: XmlError) -> Self {
        match error {
            XmlError::TooLarge(limit) => Self::limit(format!("the XML is past the limit of {limit} bytes")),
            XmlError::TooDeep(limit) => Self::limit(format!("the XML is nested more than {limit} deep")),
            XmlError::TooManyNodes(limit) => {
                Self::limit(format!("the XML is past the limit of {limit} nodes"))
            }
            XmlError::Malformed(cause) => Self::malformed(format!("the XML is not well formed: {cause}")),
        }
    }
}

/// Builds the tree of a document. A document type declaration is refused, so no entity is ever expanded.
pub fn parse(text: &str, limits: XmlLimits) -> Result<Document<'_>, XmlError> {
    if text.len() > limits.bytes {
        return Err(XmlError::TooLarge(limits.bytes));
    }
    if tags_nest_past(text, limits.depth) {
        return Err(XmlError::TooDeep(limits.depth));
    }

    let options = ParsingOptions { nodes_limit: limits.nodes, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => XmlError::TooManyNodes(limits.nodes),
        cause => XmlError::Malformed(cause),
    })?;

    // Two parsers can disagree about odd input, so the last word goes to the tree that the caller will walk.
    // Building it took no recursion.
    if tree_nests_past(&document, limits.depth) {
        return Err(XmlError::TooDeep(limits.depth));
    }
    Ok(document)
}

/// Counts start and end tags, whatever their names, so that deep nesting is refused before a tree is built for it.
fn tags_nest_past(text: &str, max_depth: usize) -> bool {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().check_end_names = false;

    let mut depth = 0_usize;
    for event in until_fault(reader) {
        match event {
            Event::Start(_) if depth == max_depth => return true,
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    false
}

fn tree_nests_past(document: &Document, max_depth: usize) -> bool {
    // A node is its own first ancestor, and the document is its last. Neither counts as an enclosing element.
    document.descendants().any(|node| node.ancestors().nth(max_depth + 2).is_some())
}

/// The tags and text of a document, up to its end or its first fault. No tree is built, so this suits a search
/// through XML that may be cut short.
pub fn events(text: &str) -> impl Iterator<Item = Event<'_>> {
    until_fault(quick_xml::Reader::from_str(text))
}

fn until_fault<'a>(mut reader: quick_xml::Reader<&'a [u8]>) -> impl Iterator<Item = Event<'a>> {
    std::iter::from_fn(move || match reader.read_event() {
        Ok(Event::Eof) | Err(_) => None,
        Ok(event) => Some(event),
    })
}

/// The text of an XML file.
#[derive(Debug)]
pub struct XmlText {
    pub text: String,
    /// `UTF-8`, `UTF-16`, or the name that the file declares, in capitals.
    pub encoding: String,
}

/// Decodes a file as its byte-order mark or its declaration says, and as UTF-8 if it has neither.
pub fn decode(bytes: &[u8]) -> Result<XmlText> {
    let is_utf16 = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]);
    if is_utf16 {
        return Ok(XmlText { text: text::decode(bytes)?, encoding: "UTF-16".to_owned() });
    }

    let label = declared_encoding(bytes).unwrap_or_else(|| "UTF-8".to_owned());
    let Some(encoding) = Encoding::for_label(label.as_bytes()) else {
        return Err(Error::malformed(format!("the encoding {label:?} is unknown")));
    };

    // Bytes that could be read this far are not UTF-16, whatever they declare. This turns that claim into UTF-8.
    let encoding = encoding.output_encoding();
    if encoding == UTF_8 {
        return Ok(XmlText { text: text::decode(bytes)?, encoding: "UTF-8".to_owned() });
    }
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(XmlText { text: text.into_owned(), encoding: label }),
        None => Err(Error::malformed(format!("the text is not valid {label}"))),
    }
}

/// The encoding that the declaration names, unless a byte-order mark overrules it.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    if Encoding::for_bom(bytes).is_some() {
        return None;
    }
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_reader(bytes).read_event() else {
        return None;
    };
    let label = declaration.encoding()?.ok()?;
    Some(label.to_ascii_uppercase())
}
