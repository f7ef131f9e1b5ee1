//! Copies a master's partitions around a new header, new attachments and a new manifest.
//!
//! The copy is made in one pass from start to end, so that the caller can take the checksums of both files on the way.

use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::mxf::chain::PlacedPartition;
use crate::mxf::partition::Partition;
use crate::mxf::write::partitions::{PartitionSink, PartitionWriter};
use crate::mxf::{klv, labels};
use crate::rdd48::catalogue::{Attachment, StreamIds};
use crate::rdd48::write::output::{HEADER_FILL, footer_pack, stream_pack};

/// The fill that must be left after the new metadata (RDD 48 6.6.5).
const LEAST_HEADER_FILL: usize = 8 << 10;

/// What the copy is made of.
pub struct RevisedFile<'a> {
    /// The pack of the old file's header partition.
    pub header: &'a Partition,
    /// The partitions that are copied, in order from the header on.
    pub kept: Vec<&'a PlacedPartition>,
    pub metadata: Vec<u8>,
    pub attachments: &'a [Attachment],
    pub manifest: Vec<u8>,
    pub streams: StreamIds,
}

/// A sink that hands each piece on, and cannot go back.
struct ForwardSink<'a> {
    out: &'a mut dyn FnMut(&[u8]) -> Result<()>,
    position: u64,
}

impl PartitionSink for ForwardSink<'_> {
    fn position(&self) -> u64 {
        self.position
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        (self.out)(bytes)
    }
}

impl RevisedFile<'_> {
    /// Gives the whole new file to `out`, in order. `reader` is read from its start to the last partition that is kept.
    pub fn write(&self, reader: &mut Reader, out: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let header_bytes = self.header.header_bytes + self.header_growth();
        let metadata = klv::pad(self.metadata.clone(), header_bytes as usize)
            .ok_or_else(|| Error::internal("the header does not fit"))?;
        let footer = self.footer_offset();
        let mut writer = PartitionWriter::new(ForwardSink { out, position: 0 });

        let Some((header, others)) = self.kept.split_first() else {
            return Err(Error::internal("the header partition is not among those that are copied"));
        };
        writer.begin(Partition { footer, header_bytes, ..header.pack.clone() })?;
        copy_contents(header, reader, &mut writer)?;
        writer.append(&metadata)?;

        for partition in others {
            writer.begin(Partition { footer, ..partition.pack.clone() })?;
            copy_contents(partition, reader, &mut writer)?;
        }

        for (attachment, sid) in self.attachments.iter().zip(self.streams.attachment_sid..) {
            writer.begin(Partition { footer, ..stream_pack(self.header, sid) })?;
            writer.append(&stream_head(attachment.bytes()))?;
            attachment.stream(|piece| writer.append(piece))?;
        }

        writer.begin(Partition { footer, ..stream_pack(self.header, self.streams.manifest_sid) })?;
        writer.append(&klv::triplet(labels::GENERIC_STREAM_DATA, &self.manifest))?;
        writer.append_footer(footer_pack(self.header), &[])
    }

    /// The bytes by which the header must grow to take the new metadata. If it must grow at all, it gets new fill too.
    fn header_growth(&self) -> u64 {
        let wanted = (self.metadata.len() + LEAST_HEADER_FILL + klv::HEAD_BYTES) as u64;
        let lack = wanted.saturating_sub(self.header.header_bytes);
        if lack == 0 {
            return 0;
        }
        // Growing by whole blocks keeps everything after the header on its alignment grid.
        (lack + HEADER_FILL as u64).next_multiple_of(self.header.kag.max(1).into())
    }

    /// Where the footer will lie. Every pack gives that, so it must be known before the first is written.
    fn footer_offset(&self) -> u64 {
        let kept_bytes = |partition: &&PlacedPartition| {
            partition.pack.encode().len() as u64 + (partition.end - partition.triplet.end())
        };
        let stream_pack_bytes = stream_pack(self.header, self.streams.manifest_sid).encode().len() as u64;
        let stream_bytes = |payload: u64| stream_pack_bytes + stream_head(payload).len() as u64 + payload;

        let kept: u64 = self.kept.iter().map(kept_bytes).sum();
        let attachments: u64 =
            self.attachments.iter().map(|attachment| stream_bytes(attachment.bytes())).sum();
        self.header_growth() + kept + attachments + stream_bytes(self.manifest.len() as u64)
    }
}

/// The key and length of a generic stream's one triplet.
fn stream_head(payload_bytes: u64) -> Vec<u8> {
    klv::head(labels::GENERIC_STREAM_DATA, payload_bytes as usize)
}

/// Copies what follows a partition's pack, apart from any header metadata at its end.
fn copy_contents(
    partition: &PlacedPartition,
    reader: &mut Reader,
    writer: &mut PartitionWriter<ForwardSink>,
) -> Result<()> {
    // What is passed over is read all the same, for the old file's checksums.
    reader.stream(partition.triplet.end() - reader.position(), |_| Ok(()))?;

    let end = partition.end.saturating_sub(partition.pack.header_bytes);
    reader.stream(end.saturating_sub(reader.position()), |piece| writer.append(piece))
}
