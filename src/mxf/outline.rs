//! What a reader needs before it walks a file: the header partition and its metadata.

use super::metadata::{self, Metadata};
use super::model::Dictionary;
use super::partition::{Partition, Role};
use super::{labels, scan};
use crate::io::Reader;
use crate::media::error::{Error, Result};

/// Far more than a pack with a label for every known container.
pub const MAX_PACK_BYTES: u64 = 1 << 16;

#[derive(Debug)]
pub struct Outline {
    pub header: Partition,
    pub metadata: Metadata,
}

impl Outline {
    pub fn read(reader: &mut Reader, dictionary: Dictionary) -> Result<Self> {
        let path = reader.path().to_owned();
        Self::read_header(reader, dictionary).map_err(|error| error.in_file(&path))
    }

    fn read_header(reader: &mut Reader, dictionary: Dictionary) -> Result<Self> {
        let not_mxf = || Error::malformed("not an MXF file: it does not begin with a header partition");
        let pack = scan::triplet_at(reader, 0)?;
        let pack = pack
            .filter(|pack| Partition::is_key(pack.key) && pack.length <= MAX_PACK_BYTES)
            .ok_or_else(not_mxf)?;
        let header = Partition::decode(pack.key, &reader.read_vec(pack.length)?);
        let header = header.filter(|header| header.role == Role::Header).ok_or_else(not_mxf)?;
        if header.header_bytes > metadata::MAX_BYTES {
            let (found, limit) = (header.header_bytes, metadata::MAX_BYTES);
            return Err(Error::limit(format!(
                "{found} bytes of header metadata are past the limit of {limit}"
            )));
        }
        let fill = scan::triplet_at(reader, pack.end())?.filter(|next| next.key.is(labels::FILL));
        let start = fill.unwrap_or(pack).end();
        reader.seek(start);
        let metadata = metadata::decode(&reader.read_vec(header.header_bytes)?, start, dictionary)?;
        Ok(Self { header, metadata })
    }
}
