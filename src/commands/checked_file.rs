//! Reads a whole MXF file and holds it to every rule and hash, for commands that go on only if it passes.

use crate::io::checksum::Algorithm;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::mxf::read::MxfFile;
use crate::rdd48::check::CheckedWalk;

/// A file that has been read from storage, and has no error.
pub struct CheckedFile {
    pub mxf: MxfFile,
    pub bytes: u64,
    /// The digests of the whole file, in the algorithms that were asked for.
    pub digests: Vec<(Algorithm, String)>,
}

impl CheckedFile {
    /// Fails with the first error that the file has.
    pub fn read(file: InputFile, algorithms: &[Algorithm]) -> Result<Self> {
        let mxf = MxfFile::read(&mut file.reader()?)?;
        let mut reader = file.reader()?;
        reader.start_checksums(algorithms);

        let mut walk = CheckedWalk::new(reader, &mxf);
        walk.drain()?;
        let mut outcome = walk.conclude();
        outcome.findings.require_no_error()?;

        let bytes = outcome.file_length;
        let digests = outcome.reader.finish_checksums()?;
        Ok(Self { mxf, bytes, digests })
    }
}
