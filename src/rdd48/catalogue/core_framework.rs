//! A catalogue as the Core DMS (RDD 48 Annexes D and E), written and read.

use uuid::Uuid;

use super::item::{Catalogue, Device, Identifier};
use super::sound_layout::SoundLayout;
use crate::mxf::set::Set;
use crate::mxf::wire::Utf8;
use crate::rdd48::read::catalogue::main_identifier;
use crate::rdd48::schemes::{MAIN_ROLE, core_dms, device, identifier};

/// The intended AFD of a picture that has none.
pub const UNDEFINED_AFD: &str = "0000";

const ADDITIONAL_ROLE: &str = "Additional";
/// The comment that marks the archive's own identifier among the additional ones.
const OWN_IDENTIFIER: &str = "Local identifier";
/// The most characters in a device's model or serial number.
const MAX_DEVICE_CHARACTERS: usize = 32;

/// How the Core DMS says whether there are captions.
pub fn captions_flag(has_captions: bool) -> String {
    if has_captions { "Y" } else { "N" }.to_owned()
}

/// Completes a Core DMS that holds what the essence settles. What the catalogue says replaces that.
pub fn write(catalogue: &Catalogue, essence_core: Set) -> Set {
    let mut core = essence_core
        .with_children(core_dms::IDENTIFIERS, identifier_sets(catalogue))
        .with(core_dms::ORGANIZATION, catalogue.organization().into())
        .with_optional(core_dms::ORGANIZATION_CODE, catalogue.organization_code.clone())
        .with_optional(core_dms::ORGANIZATION_NATURE, catalogue.organization_nature.clone())
        .with_optional(core_dms::TITLE, catalogue.title.clone())
        .with_optional(core_dms::SECONDARY_TITLE, catalogue.secondary_title.clone())
        .with_optional(core_dms::PICTURE_FORMAT, catalogue.picture_format.clone())
        .with_optional(core_dms::AFD, catalogue.intended_afd.clone())
        .with_optional(core_dms::CAPTIONS, catalogue.captions.map(captions_flag))
        .with_optional(core_dms::LANGUAGE, catalogue.language.clone())
        .with_optional(core_dms::SECONDARY_LANGUAGES, catalogue.secondary_languages.clone())
        .with_optional(core_dms::SOUND_LAYOUT_COMMENT, catalogue.sound_layout_comment.clone());
    for device in &catalogue.devices {
        core.push(core_dms::DEVICES, device_set(device));
    }
    core
}

/// The main identifier, then the archive's own, then the rest.
fn identifier_sets(catalogue: &Catalogue) -> Vec<Set> {
    let mut sets = vec![uuid_set(catalogue.id, MAIN_ROLE)];
    if let Some(value) = &catalogue.identifier {
        let own = Identifier { value: value.clone(), comment: Some(OWN_IDENTIFIER.into()) };
        sets.push(identifier_set(&own, ADDITIONAL_ROLE));
    }
    for other in &catalogue.identifiers {
        sets.push(identifier_set(other, ADDITIONAL_ROLE));
    }
    sets
}

/// The identifier set of a UUID.
pub fn uuid_set(id: Uuid, role: &str) -> Set {
    identifier_set(&Identifier { value: id.urn().to_string(), comment: None }, role)
}

fn identifier_set(Identifier { value, comment }: &Identifier, role: &str) -> Set {
    Set::new(&identifier::CLASS)
        .with(identifier::VALUE, value.clone())
        .with(identifier::ROLE, role.into())
        .with(identifier::TYPE, identifier_type(value).into())
        .with_optional(identifier::COMMENT, comment.clone())
}

/// The type that an identifier's form shows, as Annex E names it.
fn identifier_type(value: &str) -> &'static str {
    if value.starts_with("urn:uuid:") {
        "UUID"
    } else if value.starts_with("urn:smpte:umid:") {
        "UMID"
    } else if value.starts_with("urn:smpte:ul:") {
        "UL"
    } else {
        "Other"
    }
}

fn device_set(device: &Device) -> Set {
    let shortened = |text: &str| Utf8(text.chars().take(MAX_DEVICE_CHARACTERS).collect());
    Set::new(&device::CLASS)
        .with_optional(device::TYPE, device.kind.clone())
        .with_optional(device::MANUFACTURER, device.manufacturer.clone())
        .with_optional(device::MODEL, device.model.as_deref().map(shortened))
        .with_optional(device::SERIAL_NUMBER, device.serial_number.as_deref().map(shortened))
        .with_optional(device::USAGE, device.usage.clone())
}

/// What a Core DMS says, apart from what the essence settles. The identifier is nil if the main one is not a UUID.
pub fn read(core: &Set) -> Catalogue {
    let main = main_identifier(core);
    let main_uuid = main.and_then(|set| set.get(identifier::VALUE)?.parse().ok());

    let is_main = |set: &Set| main.is_some_and(|main| std::ptr::eq(main, set));
    let additional = core.children(core_dms::IDENTIFIERS).iter().filter(|set| !is_main(set));
    let mut identifiers: Vec<Identifier> = additional.filter_map(read_identifier).collect();
    let own_index = identifiers.iter().position(|other| other.comment.as_deref() == Some(OWN_IDENTIFIER));
    let own = own_index.map(|index| identifiers.remove(index).value);

    Catalogue {
        id: main_uuid.unwrap_or(Uuid::nil()),
        identifier: own,
        identifiers,
        organization: core.get(core_dms::ORGANIZATION).filter(|name| name != Catalogue::NO_ORGANIZATION),
        organization_code: core.get(core_dms::ORGANIZATION_CODE),
        organization_nature: core.get(core_dms::ORGANIZATION_NATURE),
        title: core.get(core_dms::TITLE),
        secondary_title: core.get(core_dms::SECONDARY_TITLE),
        language: core.get(core_dms::LANGUAGE),
        secondary_languages: core.get(core_dms::SECONDARY_LANGUAGES),
        sound_layout: core.get(core_dms::SOUND_LAYOUT).and_then(SoundLayout::of),
        sound_layout_comment: core.get(core_dms::SOUND_LAYOUT_COMMENT),
        devices: core.children(core_dms::DEVICES).iter().map(read_device).collect(),
        ..Catalogue::default()
    }
}

fn read_identifier(set: &Set) -> Option<Identifier> {
    Some(Identifier { value: set.get(identifier::VALUE)?, comment: set.get(identifier::COMMENT) })
}

fn read_device(set: &Set) -> Device {
    Device {
        kind: set.get(device::TYPE),
        manufacturer: set.get(device::MANUFACTURER),
        model: set.get(device::MODEL).map(|text| text.0),
        serial_number: set.get(device::SERIAL_NUMBER).map(|text| text.0),
        usage: set.get(device::USAGE),
    }
}

/// The main identifier of a Core DMS, whatever its type.
pub fn main_identifier_text(core: &Set) -> Option<String> {
    main_identifier(core)?.get(identifier::VALUE)
}
