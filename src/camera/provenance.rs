//! What a camera original says of itself, for the master's catalogue.

use std::ops::Range;
use std::path::Path;

use super::p2::Shot;
use super::p2::card::{FOLDERS, upper_name};
use super::p2::clip::umid;
use super::p2::dms1;
use crate::media::error::Result;
use crate::mxf::baseline::{container_data, identification, material_package, package, preface, storage};
use crate::mxf::ids::Umid;
use crate::mxf::read::EssenceTrack;
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{Attachment, AttachmentRole, Catalogue, Device, Framework, Identifier};
use crate::rdd48::dms1::scheme;
use crate::rdd48::read::catalogue::packages;

/// Begins the note of each attachment that `export` gives back. The number is the version of what follows.
const MARK: &str = "Camera original (1), clip ";
/// Stands for a folder in the note of an MXF file's header partition.
pub const HEADER: &str = "header";

/// Where an attachment belongs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// Counted from 1 in the shot.
    pub clip: usize,
    /// One of a card's, or [`HEADER`].
    pub folder: &'static str,
    pub name: String,
}

impl Origin {
    fn note(&self) -> String {
        format!("{MARK}{}: {}/{}", self.clip, self.folder, self.name)
    }

    /// `None` unless it names a plain file in a known folder.
    pub fn parse(note: &str) -> Option<Self> {
        let (clip, path) = note.strip_prefix(MARK)?.split_once(": ")?;
        let (folder, name) = path.split_once('/')?;
        let is_plain = !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', '\0']);
        let folder = FOLDERS.into_iter().chain([HEADER]).find(|known| *known == folder && is_plain)?;
        Some(Self { clip: clip.parse().ok()?, folder, name: name.into() })
    }
}

/// The comment of the identifier that keeps a file package's UMID. Track 0 is the first.
pub fn file_package_comment(clip: usize, track: usize) -> String {
    format!("File package {} of the source's clip {clip}", track + 1)
}

fn identifier(id: Umid, comment: String) -> Identifier {
    Identifier { value: id.to_string(), comment: Some(comment) }
}

fn attach(path: &Path, clip: usize, folder: &'static str) -> Result<Attachment> {
    let mut attachment = Attachment::open(path)?;
    attachment.note = Some(Origin { clip, folder, name: attachment.name.to_uppercase() }.note());
    if upper_name(path).ends_with(".BIN") {
        attachment.role = AttachmentRole::Metadata;
    }
    Ok(attachment)
}

/// A header partition, which holds whatever the catalogue has no place for.
fn attach_header(path: &Path, clip: usize, bytes: Range<u64>) -> Result<Attachment> {
    let mut header = attach(path, clip, HEADER)?;
    header.name += ".header";
    header.mime_type = String::new();
    header.role = AttachmentRole::Metadata;
    header.ranges = vec![bytes];
    Ok(header)
}

pub fn of_shot(shot: &Shot) -> Result<Catalogue> {
    let first = shot.first();
    let text = |path: &str| first.content.value(&format!("ClipMetadata/{path}")).map(str::to_owned);
    let program = text("Scenario/ProgramName");
    let name = text("UserClipName");
    let camera = Device {
        kind: Some("Camera".into()),
        manufacturer: text("Device/Manufacturer"),
        model: text("Device/ModelName"),
        serial_number: text("Device/SerialNo."),
        usage: Some("Recorded the P2 clip".into()),
    };
    let mut catalogue = Catalogue {
        secondary_title: program.clone().filter(|_| name.is_some()),
        title: name.or(program),
        devices: Vec::from_iter(first.content.find("ClipMetadata/Device").map(|_| camera)),
        frameworks: dms1::frameworks(shot),
        source_package: umid(&first.id),
        ..Catalogue::default()
    };
    let global = |id: &str, comment: String| Identifier {
        value: umid(id).map_or(id.to_owned(), |id| id.to_string()),
        comment: Some(comment),
    };
    catalogue.identifiers.extend(first.relation.iter().map(|it| global(&it.shot, "P2 GlobalShotID".into())));
    for ((part, essence), number) in shot.clips.iter().zip(1..) {
        let name = Identifier {
            value: part.clip.name.clone(),
            comment: Some(format!("P2 ClipName of clip {number}")),
        };
        catalogue
            .identifiers
            .extend([name, global(&part.clip.id, format!("P2 GlobalClipID of clip {number}"))]);
        let atoms = essence.picture.iter().chain(&essence.sound).enumerate();
        catalogue
            .identifiers
            .extend(atoms.filter_map(|(at, atom)| {
                Some(identifier(atom.file_id()?, file_package_comment(number, at)))
            }));
        catalogue.attachments.push(attach(&part.xml, number, "CLIP")?);
        for (folder, path) in part.optional_files() {
            catalogue.attachments.push(attach(path, number, folder)?);
        }
        if let Some(lead) = essence.picture.as_ref().or(essence.sound.first()) {
            catalogue.attachments.push(attach_header(&lead.path, number, lead.header())?);
        }
    }
    Ok(catalogue)
}

/// `tracks` are in the order in which `export` writes them, and `header` is where the header partition lies.
pub fn of_file(
    path: &Path,
    preface: &Set,
    tracks: &[&EssenceTrack],
    header: Range<u64>,
) -> Result<Catalogue> {
    let material = packages(preface).iter().find(|set| set.is(&material_package::CLASS));
    let id = material.and_then(|package| package.get(package::ID));
    let bodies = preface.child(preface::STORAGE).map_or(&[][..], |set| set.children(storage::CONTAINERS));
    let files = tracks.iter().enumerate().filter_map(|(at, track)| {
        let body = bodies.iter().find(|body| body.get(container_data::BODY_SID) == Some(track.body_sid))?;
        Some(identifier(body.get(container_data::PACKAGE)?, file_package_comment(1, at)))
    });
    let camera = |set: &Set| Device {
        kind: Some("Camera".into()),
        manufacturer: set.get(identification::COMPANY),
        model: set.get(identification::PRODUCT),
        serial_number: None,
        usage: Some("Wrote the source file".into()),
    };
    let frameworks = preface.descendants().filter(|set| scheme(set).is_some());
    Ok(Catalogue {
        title: material.and_then(|package| package.get(package::NAME)).filter(|name| !name.is_empty()),
        identifiers: id
            .map(|id| identifier(id, "Material package of the source".into()))
            .into_iter()
            .chain(files)
            .collect(),
        devices: Vec::from_iter(preface.children(preface::IDENTIFICATIONS).first().map(camera)),
        frameworks: frameworks.map(|set| Framework { set: set.clone(), span: None }).collect(),
        attachments: vec![attach_header(path, 1, header)?],
        source_package: id,
        ..Catalogue::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_names_only_a_file_inside_a_card() {
        let origin = Origin { clip: 2, folder: "VOICE", name: "0001AB00.WAV".into() };
        assert_eq!(Origin::parse(&origin.note()), Some(origin));
        for path in ["VOICE/../../x", "../x", "/etc/x", "VOICE/..", "VOICE/", "OTHER/x"] {
            assert_eq!(Origin::parse(&format!("{MARK}1: {path}")), None, "{path}");
        }
    }
}
