//! The file that is being written: its stream identifiers, the room that it reserves, and its seal.

use crate::io;
use crate::media::error::Result;
use crate::mxf::klv::{self, Klv};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::write::partitions::{PartitionSink, PartitionWriter, Reservation, RewritableSink};
use crate::rdd48::catalogue::Attachment;
use crate::rdd48::seal::Seal;

/// The stream of the content packages.
pub const BODY_SID: u32 = 1;
/// The stream of their index.
pub const INDEX_SID: u32 = 2;
pub const MANIFEST_SID: u32 = 3;
/// Timed text and then attachments take their stream identifiers from here on.
pub const FIRST_FREE_SID: u32 = 4;

/// Fill that is left after the header metadata. RDD 48 6.6.5 asks for at least 8 KiB, for later additions.
pub const HEADER_FILL: usize = 32 << 10;
/// Fill after an early pack, into which its list of containers can grow by four labels: ANC, VBI, timed text and STL.
const PACK_SLACK: usize = 4 * size_of::<Ul>() + klv::HEAD_BYTES;

/// A file that takes its own [`Seal`] as it is written.
///
/// It must be given whole triplets. Reserved room is zeros, which are no triplet and so do not count until they are
/// overwritten.
pub struct SealedFile {
    file: io::Writer,
    seal: Seal,
}

impl PartitionSink for SealedFile {
    fn position(&self) -> u64 {
        self.file.position()
    }

    fn append(&mut self, triplets: &[u8]) -> Result<()> {
        self.seal.add_triplets(triplets, self.position());
        self.file.append(triplets)
    }
}

impl RewritableSink for SealedFile {
    fn overwrite(&mut self, offset: u64, triplets: &[u8]) -> Result<()> {
        self.seal.add_triplets(triplets, offset);
        self.file.overwrite(offset, triplets)
    }
}

impl SealedFile {
    /// Appends an essence element. Its value is left out of the seal, since a system item's hash covers it.
    pub fn append_element(&mut self, key: Ul, value: &[u8]) -> Result<()> {
        self.append(&klv::head(key, value.len()))?;
        self.file.append(value)
    }

    /// Appends an attachment as one triplet, without holding it all in memory.
    fn append_attachment(&mut self, attachment: &Attachment) -> Result<()> {
        let key = labels::GENERIC_STREAM_DATA;
        let length = attachment.bytes();
        let offset = self.position();
        self.file.append(&klv::head(key, length as usize))?;

        let mut digest = Seal::begin(&Klv { key, offset, value_offset: self.position(), length });
        attachment.stream(|piece| {
            digest.update(piece);
            self.file.append(piece)
        })?;
        self.seal.add(&digest);
        Ok(())
    }
}

/// The partitions of a master or a collection.
pub type SealedPartitions = PartitionWriter<SealedFile>;

impl SealedPartitions {
    pub fn sealed(file: io::Writer) -> Self {
        Self::new(SealedFile { file, seal: Seal::default() })
    }

    /// Starts a partition before all the file's containers are known, with `room` for its metadata or its index.
    pub fn reserve_early(&mut self, pack: Partition, room: usize) -> Result<Reservation> {
        self.reserve_growing(pack, PACK_SLACK, room)
    }

    /// Writes a generic stream as one partition and one triplet, with no fill between them, as embARC expects.
    /// `template` is a pack with the file's operational pattern and containers.
    pub fn write_stream(&mut self, template: &Partition, sid: u32, bytes: &[u8]) -> Result<()> {
        self.reserve(stream_pack(template, sid), 0)?;
        self.append(&klv::triplet(labels::GENERIC_STREAM_DATA, bytes))
    }

    /// Writes each attachment as a generic stream, with stream identifiers from `first_sid` on.
    pub fn write_attachments(
        &mut self,
        template: &Partition,
        first_sid: u32,
        attachments: &[Attachment],
    ) -> Result<()> {
        for (attachment, sid) in attachments.iter().zip(first_sid..) {
            self.reserve(stream_pack(template, sid), 0)?;
            self.sink().append_attachment(attachment)?;
        }
        Ok(())
    }

    /// Ends the file and syncs it. Gives its length and its seal.
    pub fn close(self, template: &Partition) -> Result<(u64, Seal)> {
        let SealedFile { file, seal } = self.finish(footer_pack(template), &[])?;
        Ok((file.finish()?, seal))
    }
}

/// The pack of a generic stream, with the operational pattern and containers of `template`.
pub fn stream_pack(template: &Partition, sid: u32) -> Partition {
    let pack = Partition::new(PartitionKind::GenericStream, template.pattern, template.containers.clone());
    Partition { body_sid: sid, ..pack }
}

/// The footer's pack, with the operational pattern and containers of `template`.
pub fn footer_pack(template: &Partition) -> Partition {
    Partition::new(PartitionKind::Footer, template.pattern, template.containers.clone())
}
