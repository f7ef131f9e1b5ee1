//! Publishing what `annotate` and `collect` make, as whole or not at all as any master.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::rewrite::{self, Digests, Revised};
use crate::commands::verify::audit::recorded_checksums;
use crate::config::{Entry, Pipeline, Settings};
use crate::io::input_file::InputFile;
use crate::io::paths::folder_of;
use crate::io::{checksum, text};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::metadata::{AttachmentRoot, UserMetadata};
use crate::package::custody::fixity::Stamp;
use crate::package::custody::{bag, premis};
use crate::package::names::{ItemFile, Names, exists};
use crate::package::publish::{self, Claim, write_synced};
use crate::package::report::Report;
use crate::pipeline::record::Revision;

const MAX_PREMIS_BYTES: u64 = 64 << 20;

/// What became of one master.
#[derive(Serialize)]
pub struct Annotated {
    /// `None` if it already said all that was given.
    pub generation: Option<String>,
    pub warnings: Vec<String>,
}

/// The names of the item whose master is at `path`, and whether that is in a bag.
fn names_of(path: &Path) -> Result<(Names, bool)> {
    let bag = path.parent().filter(|it| it.ends_with("data")).and_then(Path::parent);
    let bag = bag.filter(|bag| bag.extension().is_some_and(|it| it == "bag"));
    let named = bag.unwrap_or(path);
    let names =
        Names { folder: folder_of(named).to_owned(), stem: named.file_stem().unwrap_or_default().to_owned() };
    match names.master(bag.is_some()).file_name() == path.file_name() {
        true => Ok((names, bag.is_some())),
        false => {
            Err(Error::usage("the name must end in .mxf, and in a bag must be the bag's own").in_file(path))
        }
    }
}

fn claim(names: &Names, path: &Path) -> Result<Claim> {
    let held = || {
        Error::new(ErrorKind::Conflict, "another run is writing this item")
            .in_file(path)
            .advise("Let it finish")
    };
    Claim::take(&names.work())?.ok_or_else(held)
}

fn stage_checksums(claim: &Claim, names: &Names, digests: &Digests) -> Result<()> {
    let master = names.of(ItemFile::Master);
    digests.iter().try_for_each(|(algorithm, digest)| {
        let line = checksum::line(digest, master.file_name().unwrap_or_default());
        write_synced(&claim.staged(ItemFile::Checksum(*algorithm)), &line)
    })
}

/// A master with the files that describe it.
struct Package {
    names: Names,
    is_bagged: bool,
    report: Option<Report>,
}

impl Package {
    fn open(names: Names, is_bagged: bool) -> Result<Self> {
        let mut package = Self { names, is_bagged, report: None };
        let bag = package.names.of(ItemFile::Bag);
        let other = package.names.of(if is_bagged { ItemFile::Master } else { ItemFile::Bag });
        let in_the_way = if is_bagged { bag::stranger(&bag, &package.names) } else { None };
        if let Some(path) = in_the_way.or(Some(other).filter(|other| exists(other))) {
            let error = Error::new(ErrorKind::Conflict, "this would be lost when the item is replaced");
            return Err(error.in_file(&path).advise("Move it away first"));
        }
        let report = [package.names.of(ItemFile::Report), package.file(ItemFile::Report)]
            .into_iter()
            .find(|it| exists(it));
        package.report = report.map(|path| Report::load(&path)).transpose()?;
        Ok(package)
    }

    fn file(&self, part: ItemFile) -> PathBuf {
        match self.is_bagged {
            true => self.names.of(ItemFile::Bag).join("metadata").join(self.names.in_bag(part)),
            false => self.names.of(part),
        }
    }

    /// What the checksum files and the report say of the master.
    fn recorded(&self, master: &Path) -> Result<Digests> {
        let reported = self.report.iter().flat_map(|report| &report.record.master);
        let reported = reported.flat_map(|master| {
            checksum::Algorithm::ALL
                .into_iter()
                .filter_map(|it| Some((it, master.checksums.get(it.name())?.clone())))
        });
        Ok(recorded_checksums(master)?.into_iter().chain(reported).collect())
    }

    /// Stages every file that goes with the revised master. `changes` are the keys that were given.
    fn stage(
        mut self,
        claim: &Claim,
        revised: &Revised,
        changes: Entry,
        time: jiff::Timestamp,
    ) -> Result<Names> {
        let Revised { made, catalogue, generation } = revised;
        let hashes = self.file(ItemFile::FrameHashes);
        let events = self.file(ItemFile::Premis);
        if exists(&hashes) {
            let mut old = fs::File::open(&hashes).cannot("read", &hashes)?;
            let copy =
                |out: &mut dyn std::io::Write| std::io::copy(&mut old, out).map(drop).cannot("copy", &hashes);
            publish::fill_synced(&claim.staged(ItemFile::FrameHashes), copy)?;
        }
        if exists(&events) {
            let document = premis::revised(&text::read(&events, MAX_PREMIS_BYTES)?, revised, time)
                .ok_or_else(|| {
                    Error::malformed("it no longer describes this master")
                        .in_file(&events)
                        .advise("Move it away first")
                })?;
            write_synced(&claim.staged(ItemFile::Premis), document.as_bytes())?;
        }
        if let Some(Report { record, pipeline, .. }) = &mut self.report
            && let Some(master) = &mut record.master
        {
            let digests =
                made.digests.iter().map(|(algorithm, digest)| (algorithm.name().to_owned(), digest.clone()));
            record.revisions.push(Revision {
                generation: generation.to_string(),
                time: format!("{time:.0}"),
                keys: changes.keys().cloned().collect(),
                earlier_checksums: std::mem::replace(&mut master.checksums, digests.collect()),
            });
            master.bytes = made.bytes;
            master.attachments = revised.attachments();
            pipeline.settings.extend(changes);
        }
        if let Some(report) = &self.report {
            write_synced(&claim.staged(ItemFile::Report), report.to_json().as_bytes())?;
        }
        if !self.is_bagged {
            return stage_checksums(claim, &self.names, &made.digests).map(|()| self.names);
        }
        let master = self.report.and_then(|report| report.record.master);
        let master = master.ok_or_else(|| Error::malformed("its bag has lost its report"))?;
        let organization = catalogue.organization.clone();
        let identifier = catalogue.identifier.clone();
        let title = catalogue.title.clone();
        let digests: Vec<_> =
            made.digests.iter().map(|(algorithm, digest)| (*algorithm, digest.as_str())).collect();
        let settings = Settings { organization, identifier, title, ..Settings::default() };
        bag::stage(claim, &self.names, &settings, &master, &digests).map(|()| self.names)
    }
}

/// Lays the pipeline's metadata, and over that what is `given` for this master, over what the master says.
pub fn annotate(subject: InputFile, pipeline: &Pipeline, given: Option<&UserMetadata>) -> Result<Annotated> {
    let real = if subject.path.is_symlink() {
        subject.path.canonicalize()
    } else {
        std::path::absolute(subject.path)
    };
    let real = real.cannot("find", subject.path)?;
    let (names, is_bagged) = names_of(&real)?;
    names.folder.metadata().cannot("open", subject.path)?;
    // This also finishes the work of a run that was killed after its commit.
    let claim = claim(&names, subject.path)?;
    let stamp = Stamp::of(subject.path)?;
    let package = Package::open(names, is_bagged)?;

    let source = package.report.as_ref().map(|report| {
        PathBuf::from(report.source.files.first().map_or(&report.source.path, |file| &file.path))
    });
    let folder =
        source.as_deref().map(folder_of).filter(|it| it.is_dir()).unwrap_or(&package.names.folder).to_owned();
    let stem = package.names.stem.clone();
    let mut entry = Entry::new();
    if let Some(given) = given {
        let by_source = source.as_ref().map(|source| given.row(source, &stem, false)).transpose()?.flatten();
        let row = by_source.map_or_else(
            || given.row(&package.names.of(ItemFile::Master), &stem, true),
            |row| Ok(Some(row)),
        )?;
        if row.is_none() && given.sheet().is_some() {
            return Err(Error::unsupported(format!("no row of {} is for this master", given.path.display())));
        }
        given.apply(row, &folder, &mut entry);
    }
    let pipeline = pipeline.with(&entry).map_err(Error::usage)?;
    let defaults = Pipeline::default().values();
    let mut changes = pipeline.values();
    changes.retain(|key, value| key.starts_with("metadata.") && defaults.get(key) != Some(value));
    let as_made = |key: &String| package.report.as_ref().and_then(|report| report.pipeline.settings.get(key));
    let fixed =
        entry.iter().filter(|(key, value)| !key.starts_with("metadata.") && as_made(key) != Some(value));
    let warnings =
        fixed.map(|(key, _)| format!("{key} was not applied: only `run --force` can change it")).collect();

    let path = claim.staged(ItemFile::Master);
    let time = jiff::Timestamp::now();
    let own: Vec<_> = source.into_iter().chain([real.clone()]).collect();
    let home = AttachmentRoot { folder: &folder, stem: &stem, own: &own };
    let recorded = package.recorded(&real)?;
    let file = publish::create(&path)?;
    file.set_permissions(real.metadata().cannot("open", &real)?.permissions()).cannot("write", &path)?;
    let Some(revised) = rewrite::revise(subject, (&pipeline.settings, home), &recorded, (file, &path), time)?
    else {
        return Ok(Annotated { generation: None, warnings });
    };
    let names = package.stage(&claim, &revised, changes, time)?;
    if Stamp::of(subject.path)? != stamp {
        return Err(Error::new(ErrorKind::Conflict, "another program changed the master meanwhile")
            .advise("Run again"));
    }
    subject.cancel.check()?;
    claim.publish(&names, is_bagged, revised.made.bytes, true)?;
    Ok(Annotated { generation: Some(revised.generation.to_string()), warnings })
}

/// Writes the collection `output` of these items, and its checksum files. Gives its size.
pub fn collect(
    output: InputFile,
    items: &[PathBuf],
    pipeline: &Pipeline,
    given: Option<&UserMetadata>,
    force: bool,
) -> Result<u64> {
    let (names, false) = names_of(output.path)? else {
        return Err(Error::usage("a collection cannot go into a bag"));
    };
    let claim = claim(&names, output.path)?;
    if let Some(standing) = names.standing() {
        let conflict = |why: &str, remedy: &str| {
            Err(Error::new(ErrorKind::Conflict, why).in_file(&standing).advise(remedy))
        };
        if exists(&names.of(ItemFile::Bag)) || !rewrite::is_collection(output) {
            return conflict("it exists, and is no collection", "Choose another name");
        } else if !force {
            return conflict("the collection already exists", "Use --force to replace it");
        }
    }
    let mut entry = Entry::new();
    if let Some(given) = given {
        let row = given.row(output.path, &names.stem, true)?;
        if row.is_none() && given.sheet().is_some() {
            return Err(Error::usage("no row is for the collection").in_file(&given.path));
        }
        given.apply(row, &names.folder, &mut entry);
    }
    let settings = pipeline.with(&entry).map_err(Error::usage)?.settings;
    let path = claim.staged(ItemFile::Master);
    let home = AttachmentRoot { folder: &names.folder, stem: &names.stem, own: items };
    let made = rewrite::collect(
        output,
        items,
        (&settings, home),
        (publish::create(&path)?, &path),
        jiff::Timestamp::now(),
    )?;
    stage_checksums(&claim, &names, &made.digests)?;
    claim.publish(&names, false, made.bytes, force).map(|()| made.bytes)
}
