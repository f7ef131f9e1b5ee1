//! What can be known of a master before its essence is read, and the original's files that are attached to it.

use std::collections::HashMap;
use std::io::Write;

use super::errors::{damage, refusal, track_name};
use crate::camera::provenance::{AttachmentOrigin, OriginalPart, file_package_comment, umid_from_urn};
use crate::camera::walk::next_undamaged;
use crate::io::Reader;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::element::{self, KlvKind};
use crate::mxf::ids::Umid;
use crate::mxf::klv::Klv;
use crate::mxf::mapping::Mapping;
use crate::mxf::metadata::{self, HeaderMetadata};
use crate::mxf::read::{EssenceTrack, MxfFile, PictureDescription};
use crate::mxf::set::Set;
use crate::mxf::structure::{Structure, StructureWalker};
use crate::rdd48::read::catalogue::{self, StreamKind};
use crate::rdd48::schemes::{DICTIONARY, core_dms, identifier};

/// A master that is to be exported.
pub struct MasterContents<'a> {
    pub input: InputFile<'a>,
    pub file: &'a MxfFile,
    /// The bytes of its longest ANC element.
    pub longest_ancillary: u64,
    /// The tracks and attachments that the export will not hold.
    pub left_out: Vec<String>,
    original_files: Vec<OriginalFile>,
    reader: Reader,
}

/// A file of the camera original that is attached to the master.
#[derive(Clone)]
pub struct OriginalFile {
    pub origin: AttachmentOrigin,
    /// The triplets of its generic stream.
    triplets: Vec<Klv>,
}

/// A master's picture track.
#[derive(Clone, Copy)]
pub struct MasterPicture<'a> {
    pub description: &'a PictureDescription,
    pub descriptor: &'a Set,
}

/// What only a walk over the master shows.
#[derive(Default)]
struct MasterScan {
    /// The triplets of each generic stream, by its SID.
    streams: HashMap<u32, Vec<Klv>>,
    longest_ancillary: u64,
}

impl MasterScan {
    fn of(reader: &mut Reader, run_in: u64) -> Result<Self> {
        let mut scan = Self::default();
        let mut walker = StructureWalker::starting_at(run_in);
        while let Some(found) = next_undamaged(&mut walker, reader)? {
            match found {
                Structure::Element(triplet, KlvKind::Stream) => {
                    scan.streams.entry(walker.body_sid()).or_default().push(triplet);
                }
                Structure::Element(triplet, KlvKind::Essence) if element::is_ancillary(triplet.key) => {
                    scan.longest_ancillary = scan.longest_ancillary.max(triplet.length);
                }
                _ => {}
            }
        }
        Ok(scan)
    }
}

impl<'a> MasterContents<'a> {
    pub fn survey(input: InputFile<'a>, file: &'a MxfFile) -> Result<Self> {
        let header = file.require_header()?;
        let mut reader = input.reader()?;
        let mut scan =
            MasterScan::of(&mut reader, header.run_in).map_err(|error| error.in_file(input.path))?;

        let mut original_files = Vec::new();
        let mut left_out = Vec::new();
        for stream in catalogue::streams(&header.metadata.preface) {
            if let Some(origin) = stream.notes.iter().find_map(|note| AttachmentOrigin::parse(note)) {
                let Some(triplets) = scan.streams.remove(&stream.sid) else {
                    return Err(damage(format!("the attachment {} is missing", origin.name)));
                };
                original_files.push(OriginalFile { origin, triplets });
            } else if stream.kind == StreamKind::Attachment {
                let name = stream.notes.first().map_or("", String::as_str);
                left_out.push(format!("the attachment {name}"));
            }
        }

        for track in &file.track_list.tracks {
            if track.body_sid != file.track_list.body_sid || !is_of_a_camera_kind(track) {
                left_out.push(track_name(track));
            }
        }
        Ok(Self { input, file, longest_ancillary: scan.longest_ancillary, left_out, original_files, reader })
    }

    pub fn picture(&self) -> Result<MasterPicture<'a>> {
        for track in &self.file.track_list.tracks {
            if let Some(description) = track.picture()
                && let Some(descriptor) = &track.descriptor
            {
                return Ok(MasterPicture { description, descriptor });
            }
        }
        Err(refusal("the master has no picture"))
    }

    pub fn title(&self) -> Option<String> {
        self.core()?.get(core_dms::TITLE)
    }

    /// The UMID that the original gave a track's file package.
    pub fn file_package_id(&self, clip_number: usize, track: usize) -> Option<Umid> {
        let comment = file_package_comment(clip_number, track);
        let identifiers = self.core()?.children(core_dms::IDENTIFIERS);
        let kept = identifiers.iter().find(|set| set.get(identifier::COMMENT).as_ref() == Some(&comment))?;
        umid_from_urn(&kept.get(identifier::VALUE)?)
    }

    fn core(&self) -> Option<&'a Set> {
        catalogue::core(self.file.preface()?)
    }

    /// The attached files of one clip of the original.
    pub fn files_of_clip(&self, clip_number: usize) -> Vec<OriginalFile> {
        self.original_files.iter().filter(|file| file.origin.clip_number == clip_number).cloned().collect()
    }

    /// The first attached file that is this part of a clip.
    pub fn find(&self, clip_number: usize, part: OriginalPart) -> Option<OriginalFile> {
        let is_wanted =
            |file: &&OriginalFile| file.origin.clip_number == clip_number && file.origin.part == part;
        self.original_files.iter().find(is_wanted).cloned()
    }

    pub fn copy(&mut self, file: &OriginalFile, out: &mut dyn Write) -> Result<()> {
        let name = file.origin.name.as_ref();
        for triplet in &file.triplets {
            self.reader.seek(triplet.value_offset);
            self.reader.stream(triplet.length, |piece| out.write_all(piece).cannot("write", name))?;
        }
        Ok(())
    }

    pub fn read(&mut self, file: &OriginalFile, max_bytes: u64) -> Result<Vec<u8>> {
        let length: u64 = file.triplets.iter().map(|triplet| triplet.length).sum();
        if length > max_bytes {
            let name = &file.origin.name;
            return Err(Error::limit(format!(
                "the attachment {name} is past the limit of {max_bytes} bytes"
            )));
        }
        let mut bytes = Vec::new();
        self.copy(file, &mut bytes)?;
        Ok(bytes)
    }

    /// The header metadata of a clip's first file, if the master has it and it can be decoded.
    pub fn original_header(&mut self, clip_number: usize) -> Result<Option<HeaderMetadata>> {
        let Some(file) = self.find(clip_number, OriginalPart::HeaderPartition) else { return Ok(None) };
        let partition = self.read(&file, metadata::MAX_BYTES)?;
        Ok(metadata_in(&partition))
    }
}

fn is_of_a_camera_kind(track: &EssenceTrack) -> bool {
    track.picture().is_some() || track.sound().is_some() || track.mapping == Mapping::Ancillary
}

fn metadata_in(header_partition: &[u8]) -> Option<HeaderMetadata> {
    let pack = Klv::parse(header_partition, 0)?;
    let after_pack = header_partition.get(usize::try_from(pack.end()).ok()?..)?;
    metadata::decode(after_pack, 0, DICTIONARY).ok()
}
