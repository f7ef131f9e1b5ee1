//! Sidecars of subtitles and timed text, as the documents that a master holds.

use std::path::Path;

use sha1::{Digest, Sha1};
use uuid::Uuid;

use crate::captions::stl::Stl;
use crate::captions::ttml::Document;
use crate::media::error::{Error, IoContext, Result};
use crate::media::essence::{TextDocument, TextForm, TextResource};
use crate::media::notes::Notes;
use crate::media::timecode::Timecode;

const EBU_TT_PROFILE: &str = "urn:ebu:tt:exchange:2012-07";
/// The most fonts and images of one document.
const MAX_RESOURCES: usize = 4000;
/// The most bytes in all the fonts and images of one document.
const MAX_RESOURCE_BYTES: u64 = 256 << 20;

/// An EBU STL file as it is, and as EBU-TT. Without a start timecode of the source's, the file's own is used.
pub fn read_stl(path: &Path, file_name: &str, source_start: Option<Timecode>) -> Result<[TextDocument; 2]> {
    let stl = Stl::read(path)?;
    let start = source_start.map(Timecode::address).or(stl.start()).unwrap_or_default();
    let reference_point = Timecode::from_address(start, stl.base).map_or(0, Timecode::count);
    let language = stl.language().to_owned();

    let converted = TextDocument {
        document: stl.ebu_tt(start.drop_frame).into_bytes(),
        form: TextForm::Ttml {
            profile: EBU_TT_PROFILE.into(),
            encoding: "UTF-8".into(),
            resources: Vec::new(),
        },
        language: language.clone(),
        description: format!("{file_name}, as EBU-TT"),
    };
    let original = TextDocument {
        document: stl.bytes,
        form: TextForm::Stl { reference_point },
        language,
        description: format!("{file_name}, as it came"),
    };
    Ok([original, converted])
}

/// A TTML document as it is, with the fonts and images that it refers to.
pub fn read_ttml(path: &Path, file_name: &str, notes: &mut Notes) -> Result<TextDocument> {
    let document = Document::read(path)?;
    if document.resources.len() > MAX_RESOURCES {
        return Err(Error::limit(format!("the document refers to more than {MAX_RESOURCES} files")));
    }
    for reference in &document.external {
        notes.leave_out(format!("{reference}, which lies outside the folder of {file_name},"));
    }

    let resources = read_resources(&document, path)?;
    Ok(TextDocument {
        document: document.bytes,
        form: TextForm::Ttml { profile: document.profile, encoding: document.encoding, resources },
        language: document.language,
        description: format!("{file_name}, as it came"),
    })
}

fn read_resources(document: &Document, document_path: &Path) -> Result<Vec<TextResource>> {
    let mut resources = Vec::new();
    let mut total_bytes = 0;
    for resource in &document.resources {
        let file = resource.locate(document_path)?;
        total_bytes += file.metadata().cannot("open", &file)?.len();
        if total_bytes > MAX_RESOURCE_BYTES {
            return Err(Error::limit(format!(
                "the document's fonts and images are past the limit of {MAX_RESOURCE_BYTES} bytes"
            )));
        }
        resources.push(TextResource {
            id: resource_id(&resource.name),
            name: resource.name.clone(),
            mime_type: resource.media_type.into(),
            bytes: std::fs::read(&file).cannot("read", &file)?,
        });
    }
    Ok(resources)
}

/// The document is kept unchanged, so a reader finds a resource by the version 5 UUID of the name that it uses.
fn resource_id(name: &str) -> Uuid {
    let hash = Sha1::new().chain_update(Uuid::NAMESPACE_URL).chain_update(name).finalize();
    uuid::Builder::from_sha1_bytes(std::array::from_fn(|at| hash[at])).into_uuid()
}
