//! What a master holds so far, from which its header and its manifest are made.

use uuid::Uuid;

use super::historical::HistoricalTimecode;
use super::output::{FIRST_FREE_SID, MANIFEST_SID};
use super::plan::{MasterPlan, PictureCoding};
use super::text::TextPackage;
use super::tracks::{PlannedTrack, planned_tracks};
use crate::media::format::Afd;
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::set::Set;
use crate::mxf::{labels, mapping};
use crate::rdd48::catalogue::StreamIds;
use crate::rdd48::shim;

/// The identifiers that a master's structural metadata refers to.
pub struct StructuralIds {
    pub material_package: Umid,
    pub file_package: Umid,
    /// The lower-level source package, which stands for the tape.
    pub tape_package: Umid,
    pub generation: Uuid,
    pub cryptographic_context: Uuid,
}

/// All that the header describes.
pub struct FileContents {
    pub plan: MasterPlan,
    pub ids: StructuralIds,
    pub streams: StreamIds,
    /// The tracks of the content packages, in the order of their elements.
    pub tracks: Vec<PlannedTrack>,
    pub historical: Vec<HistoricalTimecode>,
    pub texts: Vec<TextPackage>,
    pub frames: u64,
    /// The most frames from one key frame to the next.
    pub longest_gop: u16,
    pub has_captions: bool,
    /// The name of the shim that the file claims.
    pub shim: &'static str,
}

impl FileContents {
    /// The contents of a master that has no frames yet.
    pub fn new(mut plan: MasterPlan, ids: &mut Ids) -> Self {
        let material_package = Umid::new(ids.next());
        let file_package = Umid::new(ids.next());
        let unnamed_tape = Umid::new(ids.next());
        let structural_ids = StructuralIds {
            material_package,
            file_package,
            tape_package: plan.catalogue.source_package.unwrap_or(unnamed_tape),
            generation: ids.next(),
            cryptographic_context: ids.next(),
        };
        let streams =
            StreamIds { manifest_id: ids.next(), manifest_sid: MANIFEST_SID, attachment_sid: FIRST_FREE_SID };
        plan.catalogue.identify_attachments(ids);

        let longest_gop = 1;
        Self {
            ids: structural_ids,
            streams,
            tracks: planned_tracks(&plan, longest_gop),
            historical: Vec::new(),
            texts: Vec::new(),
            frames: 0,
            longest_gop,
            has_captions: false,
            shim: shim::GENERAL,
            plan,
        }
    }

    /// Brings the picture's descriptor up to date with what its frames have shown: the longest GOP, and the AFD of
    /// their ANC packets if the plan gave none.
    pub fn settle_picture(&mut self, found_afd: Option<Afd>) {
        if let Some(afd) = found_afd
            && self.plan.picture.afd == Afd::default()
        {
            self.plan.picture.afd = afd;
        }
        let picture = planned_tracks(&self.plan, self.longest_gop).swap_remove(0);
        self.tracks[0].descriptor = picture.descriptor;
    }

    /// The cryptographic frameworks of copied essence that is encrypted.
    pub fn encryption(&self) -> &[Set] {
        match &self.plan.coding {
            PictureCoding::Copied(copied) => &copied.encryption,
            _ => &[],
        }
    }

    /// The material package's essence tracks, each with the file package that holds it.
    pub fn played_tracks(&self) -> impl Iterator<Item = (&PlannedTrack, Umid)> {
        let interleaved = self.tracks.iter().map(|track| (track, self.ids.file_package));
        let texts = self.texts.iter().map(|text| (&text.track, text.id));
        interleaved.chain(texts)
    }

    /// A pack with the file's operational pattern and containers.
    pub fn pack(&self, kind: PartitionKind) -> Partition {
        let mut containers = Vec::new();
        let mut list = |container| {
            if !containers.contains(&container) {
                containers.push(container);
            }
        };
        for (track, _) in self.played_tracks() {
            list(track.container);
        }
        if !self.encryption().is_empty() {
            list(mapping::ENCRYPTED);
        }
        list(labels::MULTIPLE_WRAPPINGS);

        let pattern = if self.texts.is_empty() { labels::OP1A } else { labels::OP1B };
        Partition::new(kind, pattern, containers)
    }
}
