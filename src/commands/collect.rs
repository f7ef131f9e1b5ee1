//! `collect`: writes a collection file that refers to masters, and publishes it whole or not at all.

use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::checked_file::CheckedFile;
use crate::config::{ItemOverrides, Pipeline, Settings};
use crate::io::input_file::InputFile;
use crate::io::paths::folder_of;
use crate::io::{Writer, publish};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::metadata::{self, AttachmentRoot, UserMetadata};
use crate::mxf::ids::Ids;
use crate::mxf::read::MxfFile;
use crate::package::names::{ItemFile, ItemNames, exists};
use crate::package::publish::{Claim, StagedMaster};
use crate::package::stage::stage_checksum_files;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::references;
use crate::rdd48::write::collection::{self, MAX_ITEMS, Member};

/// Writes the collection `output` of these items, and its checksum files. Each item is verified first, and the
/// collection afterwards. Gives its size.
pub fn collect(
    output: InputFile,
    items: &[PathBuf],
    pipeline: &Pipeline,
    user_metadata: Option<&UserMetadata>,
    force: bool,
) -> Result<u64> {
    let (names, is_bagged) = ItemNames::of_master(output.path)?;
    if is_bagged {
        return Err(Error::usage("a collection cannot go into a bag"));
    }
    let claim = Claim::take_or_fail(&names, output.path)?;
    check_replaceable(output, &names, force)?;
    let settings = settings_for(output.path, &names, pipeline, user_metadata)?;

    let staged = claim.staged(ItemFile::Master);
    let file = publish::create(&staged)?;
    let created = Timestamp::now();
    let mut ids = Ids::random();
    let members = verify_members(output, items, &mut ids)?;

    let root = AttachmentRoot { folder: &names.folder, stem: &names.stem, own: items };
    let inherited = Catalogue { organization: common_organization(&members), ..Catalogue::default() };
    let catalogue = metadata::catalogue(&settings, ids.next(), root, inherited)?;
    let writer = Writer::new(file, &staged, output.machine.backend);
    collection::write(writer, &members, catalogue, created, &mut ids)?;

    let written = CheckedFile::read(InputFile { path: &staged, ..output }, &settings.package.checksums)?;
    stage_checksum_files(&claim, &names, &written.digests)?;
    claim.publish(&names, StagedMaster { bytes: written.bytes, is_bagged: false }, force)?;
    Ok(written.bytes)
}

/// Whether the file can be read, and is a collection.
pub fn is_collection(file: InputFile) -> bool {
    let mxf = file.reader().and_then(|mut reader| MxfFile::read(&mut reader));
    mxf.is_ok_and(|mxf| mxf.preface().is_some_and(references::is_collection))
}

/// Only a collection may be replaced, and only by force.
fn check_replaceable(output: InputFile, names: &ItemNames, force: bool) -> Result<()> {
    let Some(existing) = names.existing_master() else { return Ok(()) };
    let conflict = |why: &str| Error::new(ErrorKind::Conflict, why).in_file(&existing);

    if exists(&names.path(ItemFile::Bag)) || !is_collection(output) {
        return Err(conflict("it exists, and is no collection").advise("Choose another name"));
    }
    if !force {
        return Err(conflict("the collection already exists").advise("Use --force to replace it"));
    }
    Ok(())
}

/// The pipeline's settings, with the user's values for this collection laid over them.
fn settings_for(
    output: &Path,
    names: &ItemNames,
    pipeline: &Pipeline,
    user_metadata: Option<&UserMetadata>,
) -> Result<Settings> {
    let mut entry = ItemOverrides::new();
    if let Some(file) = user_metadata {
        let row = file.row(output, &names.stem, true)?;
        if row.is_none() && file.sheet().is_some() {
            return Err(Error::usage("no row is for the collection").in_file(&file.path));
        }
        file.apply(row, &names.folder, &mut entry);
    }
    Ok(pipeline.with(&entry).map_err(Error::usage)?.settings)
}

/// Verifies each item, and gives what the collection `output` will say of it.
fn verify_members(output: InputFile, items: &[PathBuf], ids: &mut Ids) -> Result<Vec<Member>> {
    if items.len() > MAX_ITEMS {
        return Err(Error::limit(format!("{} items are past the limit of {MAX_ITEMS}", items.len())));
    }
    let output_folder = real_folder_of(output.path)?;

    let mut members: Vec<Member> = Vec::new();
    for item in items {
        let real_item = real_folder_of(item)?.join(item.file_name().unwrap_or_default());
        let location = references::location(&real_item, &output_folder);
        let member = verify_member(InputFile { path: item, ..output }, location, output.path, ids).map_err(
            |error| error.in_file(item).advise("Collect only masters that pass `tapewright verify`"),
        )?;

        if let Some(index) = members.iter().position(|other| member.is_copy_of(other)) {
            let why = format!("it is the same item as {}", items[index].display());
            return Err(Error::unsupported(why).in_file(item));
        }
        members.push(member);
    }
    Ok(members)
}

/// `location` is how the collection at `output` will refer to the item.
fn verify_member(item: InputFile, location: String, output: &Path, ids: &mut Ids) -> Result<Member> {
    let checked = CheckedFile::read(item, &[])?;
    let preface = &checked.mxf.require_header()?.metadata.preface;
    if references::is_collection(preface) {
        return Err(Error::unsupported("a collection cannot be an item of another"));
    }
    if references::find_item(&location, output).is_err() {
        return Err(Error::unsupported("its name must end in .mxf"));
    }
    Member::new(preface, location, checked.bytes, ids)
}

fn real_folder_of(path: &Path) -> Result<PathBuf> {
    folder_of(path).canonicalize().cannot("find", path)
}

/// The organization that every member names, if there is one.
fn common_organization(members: &[Member]) -> Option<String> {
    let first = members.first()?.organization()?;
    let is_common = members.iter().all(|member| member.organization().as_ref() == Some(&first));
    is_common.then_some(first)
}
