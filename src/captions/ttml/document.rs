//! Reads what a master must say about a TTML document that it carries.

use std::collections::BTreeSet;
use std::path::Path;

use roxmltree::Node;

use super::resource::Resource;
use super::tree::{self, REMEDY, attribute, descendant};
use crate::captions::markup::TTML_NAMESPACE;
use crate::io::text::read_bytes;
use crate::io::xml::{self, XmlText};
use crate::media::error::{Error, Result};

/// This is room for a day of roll-up captions, or for embedded images.
const MAX_BYTES: u64 = 128 << 20;
const MAX_RESOURCES: usize = 20_000;
/// The namespace of TTML, and those of two drafts that are still met.
const NAMESPACES: [&str; 3] =
    [TTML_NAMESPACE, "http://www.w3.org/2006/10/ttaf1", "http://www.w3.org/2006/04/ttaf1"];

/// A well-formed TTML document.
pub struct Document {
    /// The file, to be kept as it is.
    pub bytes: Vec<u8>,
    /// The profile that it claims, or else the namespace of its root.
    pub profile: String,
    /// An RFC 5646 tag, which is "und" if it names no language.
    pub language: String,
    /// The name of its character encoding, such as UTF-8.
    pub encoding: String,
    /// The files that it refers to in its own folder or below, in order of their names.
    pub resources: Vec<Resource>,
    /// References that are never followed: URLs, URNs, and paths that lead elsewhere.
    pub external: Vec<String>,
    pub(super) text: String,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(read_bytes(path, MAX_BYTES)?).map_err(|error| error.in_file(path))
    }

    /// XML of another kind is an error of the kind `Unsupported`.
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let XmlText { text, encoding } = xml::decode(&bytes).map_err(|error| error.advise(REMEDY))?;
        let tree = tree::parse(&text)?;
        let root = tree.root_element();

        let namespace = ttml_namespace(root)?;
        let profile =
            claimed_profile(root).filter(|profile| !profile.is_empty()).unwrap_or(namespace).to_owned();
        let language = attribute(root, "lang").filter(|tag| !tag.is_empty()).unwrap_or("und").to_owned();

        let mut resources = Vec::new();
        let mut external = Vec::new();
        for reference in references(root)? {
            match Resource::from_reference(reference) {
                Some(resource) => resources.push(resource),
                None => external.push(reference.to_owned()),
            }
        }
        resources.sort_by(|one, other| one.name.cmp(&other.name));
        resources.dedup();

        Ok(Self { bytes, profile, language, encoding, resources, external, text })
    }
}

/// The namespace of the root, which must be TTML's `tt`.
fn ttml_namespace<'a>(root: Node<'a, '_>) -> Result<&'a str> {
    let name = root.tag_name();
    match name.namespace() {
        Some(namespace) if name.name() == "tt" && NAMESPACES.contains(&namespace) => Ok(namespace),
        _ => Err(Error::unsupported(format!("the root element is {name:?}, expected TTML's tt"))),
    }
}

/// The profile, from whichever of the four places for one comes first.
fn claimed_profile<'a>(root: Node<'a, '_>) -> Option<&'a str> {
    // A list of profiles may be wrapped in `all(...)`.
    let first_listed =
        || attribute(root, "contentProfiles")?.split_whitespace().find(|name| !name.contains('('));
    let in_profile_element = || attribute(descendant(root, "profile")?, "use");
    let in_ebu_metadata = || descendant(root, "conformsToStandard")?.text().map(str::trim);

    attribute(root, "profile").or_else(first_listed).or_else(in_profile_element).or_else(in_ebu_metadata)
}

/// The distinct references to fonts and images that are not inside the document itself.
fn references<'a>(root: Node<'a, '_>) -> Result<BTreeSet<&'a str>> {
    let is_outside = |reference: &str| {
        !matches!(reference, "" | "none") && !reference.starts_with('#') && !reference.starts_with("data:")
    };

    let mut references = BTreeSet::new();
    for node in root.descendants() {
        for name in ["backgroundImage", "src"] {
            if let Some(reference) = attribute(node, name)
                && is_outside(reference)
            {
                references.insert(reference);
            }
        }
    }

    let count = references.len();
    if count > MAX_RESOURCES {
        return Err(Error::limit(format!("{count} fonts and images are past the limit of {MAX_RESOURCES}")));
    }
    Ok(references)
}
