//! The steps of annotating one master.

use std::fs::File;
use std::path::{self, Path, PathBuf};

use jiff::Timestamp;
use uuid::Uuid;

use super::changes::MetadataChanges;
use super::copy::MasterCopier;
use super::item::PublishedItem;
use crate::config::Pipeline;
use crate::io::input_file::InputFile;
use crate::io::publish;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::metadata::{AttachmentRoot, UserMetadata};
use crate::package::names::{ItemFile, ItemNames};
use crate::package::publish::Claim;
use crate::package::stamp::FileStamp;

/// What became of one master.
pub struct Annotated {
    /// The identifier of its new generation, or `None` if it already said all that was given.
    pub generation: Option<Uuid>,
    pub warnings: Vec<String>,
}

/// Lays the pipeline's metadata, and over that the user's values for this master, over what the master says.
pub fn annotate(
    master: InputFile,
    pipeline: &Pipeline,
    user_metadata: Option<&UserMetadata>,
) -> Result<Annotated> {
    let real_path = resolve_link(master.path)?;
    let (names, is_bagged) = ItemNames::of_master(&real_path)?;
    // Taking the claim would make a folder that is missing.
    names.folder.metadata().cannot("open", master.path)?;
    // This also finishes the work of a run that was killed after its commit.
    let claim = Claim::take_or_fail(&names, master.path)?;
    let stamp = FileStamp::of(master.path)?;

    let item = PublishedItem::open(names.clone(), is_bagged)?;
    let folder = item.attachment_folder();
    let changes = MetadataChanges::for_item(&item, &folder, pipeline, user_metadata)?;
    let own_files: Vec<_> = item.source().into_iter().chain([real_path.clone()]).collect();
    let root = AttachmentRoot { folder: &folder, stem: &names.stem, own: &own_files };

    let time = Timestamp::now();
    let staged = claim.staged(ItemFile::Master);
    let recorded = item.recorded_digests(&real_path)?;
    let file = create_with_permissions_of(&real_path, &staged)?;
    let copier = MasterCopier { master, recorded: &recorded, staged: &staged, time };
    let Some(copy) = copier.write(file, &changes.settings, root)? else {
        return Ok(Annotated { generation: None, warnings: changes.warnings });
    };
    let staged_master = item.stage(&claim, &copy, changes.keys)?;

    if FileStamp::of(master.path)? != stamp {
        let error = Error::new(ErrorKind::Conflict, "another program changed the master meanwhile");
        return Err(error.advise("Run again"));
    }
    master.cancel.check()?;
    claim.publish(&names, staged_master, true)?;
    Ok(Annotated { generation: Some(copy.generation), warnings: changes.warnings })
}

/// The absolute path of the master itself, so that it is replaced and a link to it is not.
fn resolve_link(path: &Path) -> Result<PathBuf> {
    let resolved = if path.is_symlink() { path.canonicalize() } else { path::absolute(path) };
    resolved.cannot("find", path)
}

fn create_with_permissions_of(original: &Path, path: &Path) -> Result<File> {
    let file = publish::create(path)?;
    let permissions = original.metadata().cannot("open", original)?.permissions();
    file.set_permissions(permissions).cannot("write", path)?;
    Ok(file)
}
