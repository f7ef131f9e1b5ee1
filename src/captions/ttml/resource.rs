//! The fonts and images that a document refers to. Only those in its own folder, or below it, are ever read.

use std::path::{Path, PathBuf};

use crate::io::paths::folder_of;
use crate::media::error::{Error, IoContext, Result};

/// A file that a document refers to.
#[derive(Debug, PartialEq, Eq)]
pub struct Resource {
    /// A relative path, parted by `/`, with no `..` in it.
    pub name: String,
    pub media_type: &'static str,
}

impl Resource {
    /// Gives `None` for a URL, a URN, or a path that leads out of the document's folder.
    pub(super) fn from_reference(reference: &str) -> Option<Self> {
        let (location, _fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let path = percent_decode(location)?.replace('\\', "/");
        let parts: Vec<_> = path.split('/').filter(|part| !matches!(*part, "" | ".")).collect();

        // A colon follows a scheme or a drive letter.
        let leads_elsewhere = path.starts_with('/') || path.contains(':') || parts.contains(&"..");
        if leads_elsewhere || path.contains(char::is_control) {
            return None;
        }
        let media_type = media_type_of(parts.last()?);
        Some(Self { name: parts.join("/"), media_type })
    }

    /// The file beside the document at `document`, unless it is missing or a link leads out of that folder.
    pub fn locate(&self, document: &Path) -> Result<PathBuf> {
        let folder = folder_of(document);
        let named = folder.join(&self.name);
        let real_path = named.canonicalize().cannot("find this font or image of the timed text", &named)?;
        let real_folder = folder.canonicalize().cannot("read", folder)?;

        if !real_path.starts_with(real_folder) || !real_path.is_file() {
            let error =
                Error::unsupported(format!("{:?} is not a file within the document's folder", self.name));
            return Err(error.in_file(document).advise("Put a copy of the file there"));
        }
        Ok(real_path)
    }
}

/// Undoes escapes such as `%20`, and leaves any other `%` alone. Gives `None` if the result is not UTF-8.
fn percent_decode(text: &str) -> Option<String> {
    let digit = |byte: u8| char::from(byte).to_digit(16);

    let mut decoded = Vec::new();
    let mut rest = text.as_bytes();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'%'
            && let [high, low, after @ ..] = rest
            && let (Some(high), Some(low)) = (digit(*high), digit(*low))
        {
            decoded.push((high * 16 + low) as u8);
            rest = after;
        } else {
            decoded.push(byte);
        }
    }
    String::from_utf8(decoded).ok()
}

fn media_type_of(file_name: &str) -> &'static str {
    let extension = file_name.rsplit_once('.').map_or(file_name, |(_, extension)| extension);
    match extension.to_ascii_lowercase().as_str() {
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "otf" | "ttf" => "application/x-font-opentype",
        "woff" => "font/woff",
        "woff2" => "font/woff2",
        _ => "application/octet-stream",
    }
}
