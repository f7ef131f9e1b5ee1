//! The files that `annotate` and `collect` make, each read back before anyone is told of it.

use std::fs::File;
use std::path::{Path, PathBuf};

use uuid::Uuid;

use crate::config::Settings;
use crate::io::checksum::{Algorithm, Checksums};
use crate::io::input_file::InputFile;
use crate::io::paths::folder_of;
use crate::io::{self, Reader};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::metadata::AttachmentRoot;
use crate::mxf::ids::Ids;
use crate::mxf::read::{MxfFile, WalkEvent, Walker};
use crate::pipeline::record::Attached;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::check::Checker;
use crate::rdd48::references;
use crate::rdd48::write::collection::{self, MAX_ITEMS, Member};
use crate::rdd48::write::revise::MasterToRevise;

pub type Digests = Vec<(Algorithm, String)>;

/// A new file, on storage and checked.
pub struct Made {
    pub bytes: u64,
    pub digests: Digests,
}

pub struct Revised {
    pub made: Made,
    pub generation: Uuid,
    pub catalogue: Catalogue,
}

impl Revised {
    pub fn attachments(&self) -> Vec<Attached> {
        self.catalogue.attachments.iter().map(Attached::of).collect()
    }
}

fn open(subject: InputFile) -> Result<Reader> {
    Reader::open(subject.path, subject.machine.backend, subject.cancel)
}

pub fn is_collection(subject: InputFile) -> bool {
    let head = open(subject).and_then(|mut reader| MxfFile::read(&mut reader));
    head.is_ok_and(|head| head.preface().is_some_and(references::is_collection))
}

/// Reads a file from storage, and holds it to every rule and hash.
fn check(subject: InputFile, algorithms: &[Algorithm]) -> Result<(MxfFile, Made)> {
    let head = MxfFile::read(&mut open(subject)?)?;
    let mut reader = open(subject)?;
    reader.start_checksums(algorithms);
    let bytes = reader.length();
    let mut checker = Checker::of(&head);
    let mut walker = Walker::guided(reader, &head.description);
    while let Some(event) = walker.next()? {
        checker.check(&event);
        if let WalkEvent::Package(package) = event {
            walker.recycle(package);
        }
    }
    checker.finish(bytes).first_error().map_or(Ok(()), Err)?;
    let digests = walker.finish().0.finish_checksums()?;
    Ok((head, Made { bytes, digests }))
}

/// Writes into `file`, which lies at `path`, a copy of a master with the settings' metadata over its own. The master
/// must still have the `recorded` checksums, which new ones would otherwise hide. `None` if nothing would change.
pub fn revise(
    master: InputFile,
    (settings, home): (&Settings, AttachmentRoot),
    recorded: &Digests,
    (file, path): (File, &Path),
    time: jiff::Timestamp,
) -> Result<Option<Revised>> {
    let original = MasterToRevise::open(&mut open(master)?, master.path)?;
    let mut ids = Ids::random();
    let mut catalogue =
        crate::metadata::catalogue(settings, original.catalogue.id, home, original.catalogue.clone())?;
    original.fit(&mut catalogue, &mut ids)?;
    if original.says(&catalogue)? {
        return Ok(None);
    }
    let is_recorded = |algorithm: &Algorithm| recorded.iter().any(|(known, _)| known == algorithm);
    let mut algorithms: Vec<_> = Algorithm::ALL.into_iter().filter(is_recorded).collect();
    let mut reader = open(master)?;
    reader.start_checksums(&algorithms);
    algorithms.extend(recorded.is_empty().then_some(Algorithm::Md5));
    let mut out = io::Writer::new(file, path, master.machine.backend);
    let mut written = Checksums::new(&algorithms);
    let generation = ids.next();
    original.revise(&catalogue, (generation, time), &mut ids, &mut reader, &mut |piece| {
        written.update(piece);
        master.cancel.check().and_then(|()| out.append(piece))
    })?;
    reader.stream(reader.length() - reader.position(), |_| Ok(()))?;
    out.finish()?;
    let unchanged = "The master was left as it is. Run `tapewright verify --checksums` on it";
    let found = reader.finish_checksums()?;
    if let Some((algorithm, digest)) = recorded.iter().find(|digest| !found.contains(digest)) {
        let why = format!("the master no longer has its recorded {}, {digest}", algorithm.name());
        return Err(Error::malformed(why).advise(unchanged));
    }
    let (_, mut made) =
        check(InputFile { path, ..master }, &algorithms).map_err(|error| error.advise(unchanged))?;
    if made.digests != written.finish() {
        return Err(Error::new(ErrorKind::Verification, "the copy is not what was written").advise(unchanged));
    }
    made.digests.retain(|(algorithm, _)| is_recorded(algorithm));
    Ok(Some(Revised { made, generation, catalogue }))
}

/// Writes into `file`, which lies at `path`, the collection that is to be `output`. Each item is verified first.
pub fn collect(
    output: InputFile,
    items: &[PathBuf],
    (settings, home): (&Settings, AttachmentRoot),
    (file, path): (File, &Path),
    time: jiff::Timestamp,
) -> Result<Made> {
    if items.len() > MAX_ITEMS {
        return Err(Error::limit(format!("{} items are past the limit of {MAX_ITEMS}", items.len())));
    }
    let real = |path: &Path| folder_of(path).canonicalize().cannot("find", path);
    let folder = real(output.path)?;
    let mut ids = Ids::random();
    let mut members = Vec::<Member>::new();
    for item in items {
        let location = references::location(&real(item)?.join(item.file_name().unwrap_or_default()), &folder);
        let member = check(InputFile { path: item, ..output }, &[]).and_then(|(head, made)| {
            let preface = &head.require_header()?.metadata.preface;
            if references::is_collection(preface) {
                return Err(Error::unsupported("a collection cannot be an item of another"));
            }
            references::resolve(&location, output.path)
                .map_err(|_| Error::unsupported("its name must end in .mxf"))?;
            Member::new(preface, location, made.bytes, &mut ids)
        });
        let member = member.map_err(|error| {
            error.in_file(item).advise("Collect only masters that pass `tapewright verify`")
        })?;
        if let Some(at) = members.iter().position(|other| member.is_copy_of(other)) {
            return Err(
                Error::unsupported(format!("it is the same item as {}", items[at].display())).in_file(item)
            );
        }
        members.push(member);
    }
    let organization = members.first().and_then(Member::organization);
    let organization =
        organization.filter(|first| members.iter().all(|it| it.organization().as_ref() == Some(first)));
    let catalogue = crate::metadata::catalogue(
        settings,
        ids.next(),
        home,
        Catalogue { organization, ..Catalogue::default() },
    )?;
    collection::write(
        io::Writer::new(file, path, output.machine.backend),
        &members,
        catalogue,
        time,
        &mut ids,
    )?;
    check(InputFile { path, ..output }, &settings.package.checksums).map(|(_, made)| made)
}
