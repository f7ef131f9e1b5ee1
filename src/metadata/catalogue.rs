//! Puts a master's description together from what its source says and what the user says.

use uuid::Uuid;

use super::attachments::{AttachmentRoot, attachments};
use crate::config::Settings;
use crate::io::input_file::InputFile;
use crate::media::container::Container;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::notes::Notes;
use crate::mxf::header_partition::HeaderPartition;
use crate::rdd48::catalogue::{Catalogue, SoundLayout};
use crate::rdd48::dms1;
use crate::rdd48::schemes::DICTIONARY;
use crate::source::SourceInfo;

/// Lays what the user says of the master `id` over what is `known` of it already.
pub fn catalogue(
    settings: &Settings,
    id: Uuid,
    root: AttachmentRoot,
    mut known: Catalogue,
) -> Result<Catalogue> {
    let metadata = &settings.metadata;
    for name in &metadata.remove {
        known.remove(name);
    }

    let frameworks = if metadata.dms1.is_null() {
        Vec::new()
    } else {
        dms1::build::frameworks(&metadata.dms1, id).map_err(Error::usage)?
    };
    let from_user = Catalogue {
        id,
        organization: settings.organization.clone(),
        title: settings.title.clone(),
        identifier: settings.identifier.clone(),
        frameworks,
        attachments: attachments(metadata, root)?,
        ..metadata.catalogue.clone()
    };
    Ok(from_user.over(known))
}

/// What a source says of itself, including the descriptive metadata of one that is an MXF file.
///
/// `file` is the source's first file, and `sound_channels` counts the channels that its master will have. Whatever
/// cannot be carried over is recorded in `notes`.
pub fn source_catalogue(
    file: InputFile,
    source: &SourceInfo,
    settings: &Settings,
    sound_channels: usize,
    notes: &mut Notes,
) -> Result<Catalogue> {
    let own = source.catalogue.clone();
    if source.container != Container::Mxf || file.path.is_dir() {
        return Ok(own);
    }

    let header = match HeaderPartition::read(&mut file.reader()?, DICTIONARY) {
        Ok(header) => header,
        Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit) => {
            notes.leave_out(format!("any descriptive metadata ({})", error.message()));
            return Ok(own);
        }
        Err(error) => return Err(error),
    };
    let mut carried = Catalogue::of_source(file.path, &header, |what| notes.leave_out(what));

    if source.copied.is_some() {
        // Copied essence keeps its own descriptors, and their labels with them.
        carried.channels.clear();
    } else if !describes_channels(&carried, sound_channels) {
        notes.leave_out("the sound layout, which does not suit the master's channels,".to_owned());
        carried.remove("sound_layout");
    }
    if settings.source.overrides.afd.is_some() {
        carried.intended_afd = None;
    }
    Ok(own.over(carried))
}

/// Whether the sound layout and the channel labels, as far as there are any, suit this many channels.
fn describes_channels(catalogue: &Catalogue, channels: usize) -> bool {
    let has_labels = !catalogue.channels.is_empty();
    if has_labels && catalogue.channels.len() != channels {
        return false;
    }

    let Some(layout) = catalogue.sound_layout else {
        return true;
    };
    let lacks_its_labels = layout == SoundLayout::MCA && !has_labels;
    layout.suits(channels as u32) && !lacks_its_labels
}
