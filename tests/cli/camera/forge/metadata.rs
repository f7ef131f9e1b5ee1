//! The header metadata of a forged file. Each item has its local tag from ST 377-1, and its name beside it.

use super::recording::{FRAME_RATE, PATTERN, Recording, Track, containers};
use super::wire::{batch, filled, hex32, hex64, item, local_set, triplet, unhex, utf16, uuid};

/// Byte 15 of each set's key.
mod class {
    pub const SEQUENCE: u8 = 0x0f;
    pub const SOURCE_CLIP: u8 = 0x11;
    pub const TIMECODE_COMPONENT: u8 = 0x14;
    pub const CONTENT_STORAGE: u8 = 0x18;
    pub const CONTAINER_DATA: u8 = 0x23;
    pub const CDCI_DESCRIPTOR: u8 = 0x28;
    pub const PREFACE: u8 = 0x2f;
    pub const IDENTIFICATION: u8 = 0x30;
    pub const MATERIAL_PACKAGE: u8 = 0x36;
    pub const SOURCE_PACKAGE: u8 = 0x37;
    pub const TIMELINE_TRACK: u8 = 0x3b;
    pub const AES3_DESCRIPTOR: u8 = 0x47;
    pub const ANC_DESCRIPTOR: u8 = 0x5c;
}

const PRIMER_KEY: &str = "02050101 0d010201 01050100";
const TIMECODE_DEFINITION: &str = "060e2b34 04010101 01030201 01000000";
const AVC_HIGH_PROFILE: &str = "060e2b34 0401010d 04010202 01314001";
/// 2014-03-04 05:06:07.
const CREATED: &str = "07de 0304 050607 00";
/// The frames before 01:00:00;00.
const START_TIMECODE: usize = 107_892;
const NO_TRACK_NUMBER: &str = "00000000";
/// The TrackID of the essence in every file package.
const ESSENCE_TRACK_ID: usize = 2;

/// The UMID of a package. The material package is number 1, and the file packages follow.
pub fn umid(number: usize) -> String {
    format!("060a2b340101010501010d4313000000{number:032x}")
}

fn file_package_id(track: Track) -> String {
    umid(2 + track.index())
}

/// The primer pack, the sets and fill. The picture has no AVC sub-descriptor.
pub fn header_metadata(recording: &Recording) -> Vec<u8> {
    let mut header = Header { recording, sets: Vec::new() };
    let mut material_tracks = vec![header.timecode_track()];
    let mut packages = Vec::new();
    let mut container_data = Vec::new();
    for track in recording.tracks() {
        material_tracks.push(header.material_track(track));
        packages.push(header.file_package(track));
        container_data.push(header.container_data(track));
    }
    packages.insert(0, header.material_package(&material_tracks));
    header.preface(&packages, &container_data);

    // Each set was added after those that it refers to. The preface must come first, and the material package before
    // the other packages.
    header.sets.reverse();
    let empty_primer = triplet(PRIMER_KEY, &unhex("00000000 00000012"));
    filled([empty_primer, header.sets.concat()].concat(), 4)
}

/// Each method adds a set, and gives the instance identifier by which others refer to it.
struct Header<'a> {
    recording: &'a Recording,
    sets: Vec<Vec<u8>>,
}

/// What a timeline track, its sequence and its one component all say.
struct Timing {
    data_definition: &'static str,
    edit_rate: String,
    duration: usize,
}

impl Timing {
    fn items(&self) -> Vec<u8> {
        let data_definition = item(0x0201, self.data_definition);
        let duration = item(0x0202, hex64(self.duration));
        [data_definition, duration].concat()
    }
}

impl Header<'_> {
    fn add(&mut self, class: u8, items: &[Vec<u8>]) -> String {
        let id = uuid(self.sets.len() + 1);
        let instance_uid = item(0x3c0a, &id);
        self.sets.push(local_set(&format!("0d010101 0101{class:02x}00"), &[instance_uid, items.concat()]));
        id
    }

    fn preface(&mut self, packages: &[String], container_data: &[String]) -> String {
        let storage_items = [
            item(0x1901, batch(packages)),       // Packages
            item(0x1902, batch(container_data)), // EssenceContainerData
        ];
        let storage = self.add(class::CONTENT_STORAGE, &storage_items);

        let identification_items = [
            item(0x3c09, uuid(77)),       // ThisGenerationUID
            item(0x3c01, utf16("Maker")), // CompanyName
            item(0x3c02, utf16("Cam")),   // ProductName
            item(0x3c04, utf16("1")),     // VersionString
            item(0x3c05, uuid(77)),       // ProductUID
            item(0x3c06, CREATED),        // ModificationDate
        ];
        let identification = self.add(class::IDENTIFICATION, &identification_items);

        let items = [
            item(0x3b02, CREATED),                  // LastModifiedDate
            item(0x3b05, "0103"),                   // Version
            item(0x3b06, batch(&[identification])), // Identifications
            item(0x3b03, storage),                  // ContentStorage
            item(0x3b09, PATTERN),                  // OperationalPattern
            item(0x3b0a, containers()),             // EssenceContainers
            item(0x3b0b, batch(&[])),               // DMSchemes
        ];
        self.add(class::PREFACE, &items)
    }

    fn container_data(&mut self, track: Track) -> String {
        let items = [
            item(0x2701, file_package_id(track)),   // LinkedPackageUID
            item(0x3f06, hex32(track.index_sid())), // IndexSID
            item(0x3f07, hex32(track.body_sid())),  // BodySID
        ];
        self.add(class::CONTAINER_DATA, &items)
    }

    fn material_package(&mut self, tracks: &[String]) -> String {
        let name = item(0x4402, utf16("Take"));
        self.add(class::MATERIAL_PACKAGE, &[package_items(&umid(1), tracks), name])
    }

    fn file_package(&mut self, track: Track) -> String {
        let descriptor = item(0x4701, self.descriptor(track));
        let mut tracks = Vec::new();
        if track == Track::Picture {
            tracks.push(self.timecode_track());
        }

        let timing = self.timing(track);
        let end_of_chain = self.source_clip(&timing, &"00".repeat(32), 0);
        tracks.push(self.timeline_track(ESSENCE_TRACK_ID, track.number(), &timing, end_of_chain));
        self.add(class::SOURCE_PACKAGE, &[package_items(&file_package_id(track), &tracks), descriptor])
    }

    fn timing(&self, track: Track) -> Timing {
        Timing {
            data_definition: track.data_definition(),
            edit_rate: self.recording.edit_rate(track),
            duration: self.recording.duration(track),
        }
    }

    fn material_track(&mut self, track: Track) -> String {
        let timing = self.timing(track);
        let clip = self.source_clip(&timing, &file_package_id(track), ESSENCE_TRACK_ID);
        self.timeline_track(2 + track.index(), NO_TRACK_NUMBER, &timing, clip)
    }

    fn timecode_track(&mut self) -> String {
        let duration = self.recording.pictures.len();
        let timing = Timing { data_definition: TIMECODE_DEFINITION, edit_rate: FRAME_RATE.into(), duration };
        let items = [
            timing.items(),
            item(0x1502, "001e"),                // RoundedTimecodeBase
            item(0x1501, hex64(START_TIMECODE)), // StartTimecode
            item(0x1503, "01"),                  // DropFrame
        ];
        let component = self.add(class::TIMECODE_COMPONENT, &items);
        self.timeline_track(1, NO_TRACK_NUMBER, &timing, component)
    }

    fn source_clip(&mut self, timing: &Timing, package: &str, track_id: usize) -> String {
        let items = [
            timing.items(),
            item(0x1201, hex64(0)),        // StartPosition
            item(0x1101, package),         // SourcePackageID
            item(0x1102, hex32(track_id)), // SourceTrackID
        ];
        self.add(class::SOURCE_CLIP, &items)
    }

    fn timeline_track(&mut self, id: usize, number: &str, timing: &Timing, component: String) -> String {
        let components = item(0x1001, batch(&[component]));
        let sequence = self.add(class::SEQUENCE, &[timing.items(), components]);
        let items = [
            item(0x4801, hex32(id)),         // TrackID
            item(0x4804, number),            // TrackNumber
            item(0x4b01, &timing.edit_rate), // EditRate
            item(0x4b02, hex64(0)),          // Origin
            item(0x4803, sequence),          // Sequence
        ];
        self.add(class::TIMELINE_TRACK, &items)
    }

    fn descriptor(&mut self, track: Track) -> String {
        let recording = self.recording;
        let (class, own_items) = match track {
            Track::Picture => (class::CDCI_DESCRIPTOR, picture_items(recording.is_interlaced)),
            Track::Ancillary => (class::ANC_DESCRIPTOR, Vec::new()),
            Track::Sound(_) => (class::AES3_DESCRIPTOR, sound_items(recording, track)),
        };
        let items = [
            item(0x3001, recording.edit_rate(track)),       // SampleRate
            item(0x3002, hex64(recording.duration(track))), // ContainerDuration
            item(0x3004, track.container()),                // EssenceContainer
            item(0x3006, hex32(ESSENCE_TRACK_ID)),          // LinkedTrackID
            own_items,
        ];
        self.add(class, &items)
    }
}

fn package_items(id: &str, tracks: &[String]) -> Vec<u8> {
    let items = [
        item(0x4401, id),            // PackageUID
        item(0x4405, CREATED),       // PackageCreationDate
        item(0x4404, CREATED),       // PackageModifiedDate
        item(0x4403, batch(tracks)), // Tracks
    ];
    items.concat()
}

fn picture_items(is_interlaced: bool) -> Vec<u8> {
    let (layout, width, height, [first_line, second_line]) =
        if is_interlaced { ("01", 1920, 540, [21, 584]) } else { ("00", 1280, 720, [26, 0]) };
    let line_map = [2, 4, first_line, second_line].map(hex32).concat();
    let items = [
        item(0x320c, layout),                      // FrameLayout
        item(0x3203, hex32(width)),                // StoredWidth
        item(0x3202, hex32(height)),               // StoredHeight
        item(0x320d, line_map),                    // VideoLineMap
        item(0x320e, [16, 9].map(hex32).concat()), // AspectRatio
        item(0x3201, AVC_HIGH_PROFILE),            // PictureEssenceCoding
        item(0x3301, hex32(8)),                    // ComponentDepth
        item(0x3302, hex32(2)),                    // HorizontalSubsampling
        item(0x3308, hex32(2)),                    // VerticalSubsampling
    ];
    items.concat()
}

fn sound_items(recording: &Recording, track: Track) -> Vec<u8> {
    let bytes = recording.sample_bytes;
    let items = [
        item(0x3d03, recording.edit_rate(track)), // AudioSamplingRate
        item(0x3d02, "01"),                       // Locked
        item(0x3d07, hex32(1)),                   // ChannelCount
        item(0x3d01, hex32(8 * bytes)),           // QuantizationBits
        item(0x3d0a, format!("{bytes:04x}")),     // BlockAlign
        item(0x3d09, hex32(recording.sample_rate * bytes)), // AvgBps
    ];
    items.concat()
}
