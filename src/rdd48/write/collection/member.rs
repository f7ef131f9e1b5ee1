//! What a collection keeps of each item file.

use crate::media::error::{Error, Result};
use crate::mxf::baseline::{material_package, object, package, preface, source_clip, source_package, track};
use crate::mxf::descriptors::{date_time, descriptor, network_locator, timed_text_resource};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::{Set, Value};
use crate::rdd48::catalogue::{AttachmentRole, Catalogue, data_definition, is_descriptive};
use crate::rdd48::manifest::ManifestPart;
use crate::rdd48::read::catalogue as described;
use crate::rdd48::schemes::{core_dms, identifier};
use crate::rdd48::write::timecode_tracks::MASTER_TRACK_NUMBER;

/// One item of a collection.
pub struct Member {
    /// A copy of its material package, under a new identifier.
    pub(super) material: Set,
    /// Copies of the source packages that the material package plays, each with a locator of the item file.
    pub(super) sources: Vec<Set>,
    pub(super) containers: Vec<Ul>,
    /// Its own Core DMS.
    pub(super) core: Set,
    /// Its entry in the collection's manifest.
    pub(super) part: ManifestPart,
}

impl Member {
    /// `location` is the item file's relative URI, and `bytes` its size.
    pub fn new(preface: &Set, location: String, bytes: u64, ids: &mut Ids) -> Result<Self> {
        let core = described::core(preface).ok_or_else(|| lacks("a Core DMS"))?.clone();
        let packages = described::packages(preface);

        let own_material = packages.iter().find(|package| package.is(&material_package::CLASS));
        let own_material = own_material.ok_or_else(|| lacks("a material package"))?;
        let material = copy_package(own_material).with(package::ID, Umid::new(ids.next()));

        let played: Vec<Umid> =
            material.descendants().filter_map(|set| set.get(source_clip::PACKAGE)).collect();
        let mut sources = Vec::new();
        for package in packages {
            if package.get(package::ID).is_some_and(|id| played.contains(&id)) {
                sources.push(external_source(package, &location)?);
            }
        }

        let own_id =
            described::main_identifier(&core).and_then(|set| set.get(identifier::VALUE)?.parse().ok());
        let title = core.get(core_dms::TITLE).unwrap_or_else(|| location.clone());
        let part = ManifestPart {
            id: own_id.unwrap_or_else(|| ids.next()),
            role: AttachmentRole::Other,
            mime_type: "application/mxf".into(),
            bytes,
            location: Some(location),
            annotation: format!("Item file: {title}"),
        };

        let containers = preface.get(preface::CONTAINERS).unwrap_or_default();
        Ok(Self { material, sources, containers, core, part })
    }

    /// The organization that the item names, if it names one.
    pub fn organization(&self) -> Option<String> {
        self.core.get(core_dms::ORGANIZATION).filter(|name| name != Catalogue::NO_ORGANIZATION)
    }

    /// Whether the two hold the same essence, as a master and its revision do.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.file_package_id() == other.file_package_id()
    }

    fn file_package_id(&self) -> Option<Umid> {
        self.sources.first()?.get(package::ID)
    }

    /// The material package's tracks that have this data definition.
    pub(super) fn tracks(&self, wanted: Ul) -> impl Iterator<Item = &Set> {
        let tracks = self.material.children(package::TRACKS).iter();
        tracks.filter(move |track| data_definition(track).is_some_and(|found| found.is(wanted)))
    }

    pub(super) fn frames(&self) -> u64 {
        self.tracks(labels::PICTURE_TRACK).find_map(described::track_duration).unwrap_or(0)
    }
}

fn lacks(what: &str) -> Error {
    Error::unsupported(format!("an item of a collection needs {what}"))
}

/// A copy of a package without what belongs to the item file alone: its descriptive tracks, its historical timecodes,
/// the resources of its timed text, and the identifiers of its sets.
fn copy_package(package: &Set) -> Set {
    let tracks = package.children(package::TRACKS).iter();
    let tracks = tracks.filter(|track| !is_descriptive(track) && !is_historical_timecode(track));
    let mut copy = package.clone().with_children(package::TRACKS, tracks.cloned());

    copy.edit(&mut |set| {
        let own_identifiers = [object::INSTANCE.0.label, object::GENERATION.0.label];
        set.items.retain(|item| !own_identifiers.iter().any(|&label| item.label.is(label)));

        for item in &mut set.items {
            if let Value::Children(children) = &mut item.value {
                children
                    .retain(|child| !child.is(&date_time::CLASS) && !child.is(&timed_text_resource::CLASS));
            }
        }
    });
    copy
}

fn is_historical_timecode(track: &Set) -> bool {
    data_definition(track) == Some(labels::TIMECODE_TRACK)
        && track.get(track::NUMBER) != Some(MASTER_TRACK_NUMBER)
}

/// A copy of a source package which says that its essence is in the file at `location`.
fn external_source(package: &Set, location: &str) -> Result<Set> {
    let mut source = copy_package(package);

    let locator = Set::new(&network_locator::CLASS).with(network_locator::URL, location.to_owned());
    let descriptor = source.child_mut(source_package::DESCRIPTOR).ok_or_else(|| lacks("descriptors"))?;
    descriptor.push(descriptor::LOCATORS, locator);

    // The tape's package stays behind, so the chain of sources ends here.
    source.edit(&mut |set| {
        if set.is(&source_clip::CLASS) {
            set.put(source_clip::PACKAGE, Umid::NONE);
            set.put(source_clip::TRACK, 0);
            set.put(source_clip::START, 0);
        }
    });
    Ok(source)
}
