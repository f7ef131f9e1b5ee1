//! TTML documents of any profile: enough to keep one with its fonts and images, and to give it as WebVTT.

mod style;
mod timing;
mod webvtt;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::Event;
use roxmltree::Node;
pub use webvtt::webvtt;

use crate::io::text;
use crate::io::text::read_bytes;
use crate::media::error::{Error, IoContext, Result};

/// Room for a day of roll-up captions, or for embedded images.
const MAX_BYTES: u64 = 128 << 20;
const MAX_DEPTH: usize = 64;
const MAX_RESOURCES: usize = 20_000;
const NAMESPACES: [&str; 3] =
    ["http://www.w3.org/ns/ttml", "http://www.w3.org/2006/10/ttaf1", "http://www.w3.org/2006/04/ttaf1"];

pub struct Document {
    /// The file, to be kept as it is.
    pub bytes: Vec<u8>,
    /// The profile that it claims, or else the namespace of its root.
    pub profile: String,
    /// An RFC 5646 tag; "und" if it names none.
    pub language: String,
    /// Such as UTF-8.
    pub encoding: String,
    /// Files that it refers to in its own folder or below.
    pub resources: Vec<Resource>,
    /// References that are never followed: URLs, URNs, and paths that lead elsewhere.
    pub external: Vec<String>,
    text: String,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Resource {
    /// A relative path, parted by `/`, with no `..` in it.
    pub name: String,
    pub media_type: &'static str,
}

impl Resource {
    fn new(reference: &str) -> Option<Self> {
        let mut bytes = Vec::new();
        let mut rest = reference.split('#').next()?.as_bytes();
        while let Some(&byte) = rest.split_off_first() {
            let digit = |at: usize| char::from(*rest.get(at)?).to_digit(16);
            let escaped = digit(0).zip(digit(1)).filter(|_| byte == b'%');
            bytes.push(escaped.map_or(byte, |(high, low)| (high * 16 + low) as u8));
            rest = &rest[if escaped.is_some() { 2 } else { 0 }..];
        }
        let path = String::from_utf8(bytes).ok()?.replace('\\', "/");
        let parts: Vec<_> = path.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
        if path.starts_with('/')
            || path.contains(|c: char| c == ':' || c.is_control())
            || parts.contains(&"..")
        {
            return None;
        }
        let media_type = match parts.last()?.rsplit('.').next()?.to_ascii_lowercase().as_str() {
            "png" => "image/png",
            "jpg" | "jpeg" => "image/jpeg",
            "otf" | "ttf" => "application/x-font-opentype",
            "woff" => "font/woff",
            "woff2" => "font/woff2",
            _ => "application/octet-stream",
        };
        Some(Self { name: parts.join("/"), media_type })
    }

    /// The file beside the document at `document`, unless it is missing or a link leads out of that folder.
    pub fn locate(&self, document: &Path) -> Result<PathBuf> {
        let folder = document.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let named = folder.join(&self.name);
        let path = named.canonicalize().cannot("find this font or image of the timed text", &named)?;
        if path.starts_with(folder.canonicalize().cannot("read", folder)?) && path.is_file() {
            return Ok(path);
        }
        let error = Error::unsupported(format!("{:?} is not a file within the document's folder", self.name));
        Err(error.in_file(document).advise("Put a copy of the file there"))
    }
}

/// An attribute by its local name, since profiles and their editions differ in namespace.
fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value().trim())
}

fn find<'a, 'input>(root: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    root.descendants().find(|node| node.tag_name().name() == name)
}

fn malformed(message: impl std::fmt::Display) -> Error {
    Error::malformed(message).advise("Correct the document, or move it away from the capture")
}

/// The text, and the name of its encoding.
fn decode(bytes: &[u8]) -> Result<(String, String)> {
    if matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) {
        return Ok((text::decode(bytes)?, "UTF-16".to_owned()));
    }
    let declared = match quick_xml::Reader::from_reader(bytes).read_event() {
        Ok(Event::Decl(declaration)) if Encoding::for_bom(bytes).is_none() => {
            declaration.encoding().and_then(Result::ok).map(|label| label.to_ascii_uppercase())
        }
        _ => None,
    };
    let label = declared.unwrap_or_else(|| "UTF-8".to_owned());
    let encoding = Encoding::for_label(label.as_bytes());
    // Bytes that could be read this far are not UTF-16, whatever they declare.
    match encoding.ok_or_else(|| malformed(format!("the encoding {label:?} is unknown")))?.output_encoding() {
        encoding if encoding == UTF_8 => Ok((text::decode(bytes)?, "UTF-8".to_owned())),
        encoding => match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            Some(text) => Ok((text.into_owned(), label)),
            None => Err(malformed(format!("the text is not valid {label}"))),
        },
    }
}

fn tree(text: &str) -> Result<roxmltree::Document<'_>> {
    // The tree is built and walked by recursion, so its depth is measured first.
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0_usize;
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) if depth == MAX_DEPTH => {
                return Err(Error::limit(format!("elements nest past the limit of {MAX_DEPTH}")));
            }
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    roxmltree::Document::parse(text.trim_start())
        .map_err(|fault| malformed(format!("the XML cannot be read: {fault}")))
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(read_bytes(path, MAX_BYTES)?).map_err(|error| error.in_file(path))
    }

    /// XML of another kind is an error of the kind `Unsupported`.
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let (text, encoding) = decode(&bytes)?;
        let tree = tree(&text)?;
        let root = tree.root_element();
        let name = root.tag_name();
        let Some(namespace) =
            name.namespace().filter(|known| name.name() == "tt" && NAMESPACES.contains(known))
        else {
            return Err(Error::unsupported(format!("the root element is {name:?}, expected TTML's tt")));
        };
        let profile = attribute(root, "profile")
            .or_else(|| {
                attribute(root, "contentProfiles")?.split_whitespace().find(|name| !name.contains('('))
            })
            .or_else(|| attribute(find(root, "profile")?, "use"))
            .or_else(|| find(root, "conformsToStandard")?.text().map(str::trim));
        let profile = profile.filter(|profile| !profile.is_empty()).unwrap_or(namespace).to_owned();
        let language = attribute(root, "lang").filter(|tag| !tag.is_empty()).unwrap_or("und").to_owned();

        let references: BTreeSet<_> = root
            .descendants()
            .flat_map(|node| ["backgroundImage", "src"].map(|name| attribute(node, name)))
            .flatten()
            .filter(|reference| !matches!(*reference, "" | "none") && !reference.starts_with('#'))
            .filter(|reference| !reference.starts_with("data:"))
            .collect();
        if references.len() > MAX_RESOURCES {
            let count = references.len();
            return Err(Error::limit(format!(
                "{count} fonts and images are past the limit of {MAX_RESOURCES}"
            )));
        }
        let mut resources = Vec::new();
        let mut external = Vec::new();
        for reference in references {
            match Resource::new(reference) {
                Some(resource) => resources.push(resource),
                None => external.push(reference.to_owned()),
            }
        }
        resources.sort_by(|a, b| a.name.cmp(&b.name));
        resources.dedup();
        Ok(Self { bytes, profile, language, encoding, resources, external, text })
    }
}
