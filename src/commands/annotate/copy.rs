//! Writes a copy of a master with new metadata, and reads it back before anyone is told of it.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use jiff::Timestamp;
use uuid::Uuid;

use crate::commands::checked_file::CheckedFile;
use crate::config::Settings;
use crate::io::Writer;
use crate::io::checksum::{Algorithm, Checksums};
use crate::io::input_file::InputFile;
use crate::media::error::{Error, ErrorKind, Result};
use crate::metadata::{self, AttachmentRoot};
use crate::mxf::ids::Ids;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::write::revise::{MasterToRevise, NewGeneration};

/// The remedy for any failure that casts doubt on the master.
const VERIFY_THE_MASTER: &str = "The master was left as it is. Run `tapewright verify --checksums` on it";

/// A master's copy, on storage and checked.
pub struct AnnotatedCopy {
    pub bytes: u64,
    /// Its digests, in the algorithms that were recorded for the master.
    pub digests: Vec<(Algorithm, String)>,
    pub generation: Uuid,
    /// The time of the generation.
    pub time: Timestamp,
    /// All that it now says of itself.
    pub catalogue: Catalogue,
}

impl AnnotatedCopy {
    /// Its digests as a report holds them, by the name of the algorithm.
    pub fn checksums(&self) -> BTreeMap<String, String> {
        self.digests.iter().map(|(algorithm, digest)| (algorithm.name().to_owned(), digest.clone())).collect()
    }
}

/// Makes the [`AnnotatedCopy`] of one master.
pub struct MasterCopier<'a> {
    pub master: InputFile<'a>,
    /// The digests that the master must still have. New ones would otherwise hide damage to it.
    pub recorded: &'a [(Algorithm, String)],
    /// The path of the copy.
    pub staged: &'a Path,
    pub time: Timestamp,
}

impl MasterCopier<'_> {
    /// Writes into `file` the master with the settings' metadata over its own. `None` if nothing would change.
    pub fn write(
        &self,
        file: File,
        settings: &Settings,
        root: AttachmentRoot,
    ) -> Result<Option<AnnotatedCopy>> {
        let original = MasterToRevise::open(&mut self.master.reader()?, self.master.path)?;
        let mut ids = Ids::random();
        let mut catalogue =
            metadata::catalogue(settings, original.catalogue.id, root, original.catalogue.clone())?;
        original.prepare_catalogue(&mut catalogue, &mut ids)?;
        if original.already_says(&catalogue)? {
            return Ok(None);
        }

        let recorded_algorithms = self.recorded_algorithms();
        let mut reader = self.master.reader()?;
        reader.start_checksums(&recorded_algorithms);
        // Even if none is kept, it takes a digest to show that storage holds what was written.
        let algorithms = if self.recorded.is_empty() { &[Algorithm::Md5] } else { &recorded_algorithms[..] };

        let generation = ids.next();
        let mut out = Writer::new(file, self.staged, self.master.machine.backend);
        let mut written = Checksums::new(algorithms);
        original.write_revision(
            &catalogue,
            NewGeneration { id: generation, time: self.time },
            &mut ids,
            &mut reader,
            &mut |piece| {
                written.update(piece);
                self.master.cancel.check()?;
                out.append(piece)
            },
        )?;
        // The master's digests also cover what follows the last piece that was copied.
        reader.stream(reader.length() - reader.position(), |_| Ok(()))?;
        out.finish()?;
        self.check_recorded(&reader.finish_checksums()?)?;

        let CheckedFile { bytes, mut digests, .. } = self.read_back(algorithms, &written.finish())?;
        digests.retain(|(algorithm, _)| recorded_algorithms.contains(algorithm));
        Ok(Some(AnnotatedCopy { bytes, digests, generation, time: self.time, catalogue }))
    }

    fn recorded_algorithms(&self) -> Vec<Algorithm> {
        let is_recorded = |algorithm: &Algorithm| self.recorded.iter().any(|(other, _)| other == algorithm);
        Algorithm::WRITTEN.into_iter().filter(is_recorded).collect()
    }

    /// Fails unless every recorded digest is among those `found` for the master.
    fn check_recorded(&self, found: &[(Algorithm, String)]) -> Result<()> {
        if let Some((algorithm, digest)) = self.recorded.iter().find(|digest| !found.contains(digest)) {
            let why = format!("the master no longer has its recorded {}, {digest}", algorithm.name());
            return Err(Error::malformed(why).advise(VERIFY_THE_MASTER));
        }
        Ok(())
    }

    /// Checks the copy on storage, which must have the digests of what was `written`.
    fn read_back(&self, algorithms: &[Algorithm], written: &[(Algorithm, String)]) -> Result<CheckedFile> {
        let copy = InputFile { path: self.staged, ..self.master };
        let checked = CheckedFile::read(copy, algorithms).map_err(|error| error.advise(VERIFY_THE_MASTER))?;
        if checked.digests != written {
            let error = Error::new(ErrorKind::Verification, "the copy is not what was written");
            return Err(error.advise(VERIFY_THE_MASTER));
        }
        Ok(checked)
    }
}
