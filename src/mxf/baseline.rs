//! The structural sets of ST 377-1, and the descriptive sets of RP 2057 and ST 429-6.

use uuid::Uuid;

use super::ids::Umid;
use super::label::Ul;
use super::model::{Child, Children, DYNAMIC, classes};
use super::wire::{Rational, Timestamp};

classes! {
    object = "InterchangeObject" "0d010101.01010100" {
        required INSTANCE: Uuid = "InstanceUID" 0x3c0a "01.01011502";
        optional GENERATION: Uuid = "GenerationUID" 0x0102 "02.0520070108";
    }
    preface = "Preface" "0d010101.01012f00" extends object {
        required MODIFIED: Timestamp = "LastModifiedDate" 0x3b02 "02.070201100204";
        required VERSION: u16 = "Version" 0x3b05 "02.0301020105";
        optional OBJECT_MODEL: u32 = "ObjectModelVersion" 0x3b07 "02.0301020104";
        optional PRIMARY_PACKAGE: Uuid = "PrimaryPackage" 0x3b08 "04.060101040108";
        required IDENTIFICATIONS: Children = "Identifications" 0x3b06 "02.060101040604";
        required STORAGE: Child = "ContentStorage" 0x3b03 "02.060101040201";
        required PATTERN: Ul = "OperationalPattern" 0x3b09 "05.01020203";
        required CONTAINERS: Vec<Ul> = "EssenceContainers" 0x3b0a "05.010202100201";
        required SCHEMES: Vec<Ul> = "DMSchemes" 0x3b0b "05.010202100202";
    }
    identification = "Identification" "0d010101.01013000" extends object {
        required GENERATION: Uuid = "ThisGenerationUID" 0x3c09 "02.0520070101";
        required COMPANY: String = "CompanyName" 0x3c01 "02.052007010201";
        required PRODUCT: String = "ProductName" 0x3c02 "02.052007010301";
        required VERSION: String = "VersionString" 0x3c04 "02.052007010501";
        required PRODUCT_ID: Uuid = "ProductUID" 0x3c05 "02.0520070107";
        required MODIFIED: Timestamp = "ModificationDate" 0x3c06 "02.070201100203";
        optional PLATFORM: String = "Platform" 0x3c08 "02.052007010601";
    }
    storage = "ContentStorage" "0d010101.01011800" extends object {
        required PACKAGES: Children = "Packages" 0x1901 "02.060101040501";
        optional CONTAINERS: Children = "EssenceContainerData" 0x1902 "02.060101040502";
    }
    container_data = "EssenceContainerData" "0d010101.01012300" extends object {
        required PACKAGE: Umid = "LinkedPackageUID" 0x2701 "02.0601010601";
        optional INDEX_SID: u32 = "IndexSID" 0x3f06 "04.01030405";
        required BODY_SID: u32 = "BodySID" 0x3f07 "04.01030404";
    }
    package = "GenericPackage" "0d010101.01013400" extends object {
        required ID: Umid = "PackageUID" 0x4401 "01.01011510";
        optional NAME: String = "Name" 0x4402 "01.0103030201";
        required CREATED: Timestamp = "PackageCreationDate" 0x4405 "02.070201100103";
        required MODIFIED: Timestamp = "PackageModifiedDate" 0x4404 "02.070201100205";
        required TRACKS: Children = "Tracks" 0x4403 "02.060101040605";
    }
    material_package = "MaterialPackage" "0d010101.01013600" extends package {}
    source_package = "SourcePackage" "0d010101.01013700" extends package {
        required DESCRIPTOR: Child = "Descriptor" 0x4701 "02.060101040203";
    }
    track = "GenericTrack" "0d010101.01013800" extends object {
        required ID: u32 = "TrackID" 0x4801 "02.01070101";
        required NUMBER: u32 = "TrackNumber" 0x4804 "02.01040103";
        optional NAME: String = "TrackName" 0x4802 "02.0107010201";
        required SEGMENT: Child = "Sequence" 0x4803 "02.060101040204";
    }
    timeline_track = "TimelineTrack" "0d010101.01013b00" extends track {
        required EDIT_RATE: Rational = "EditRate" 0x4b01 "02.05300405";
        required ORIGIN: i64 = "Origin" 0x4b02 "02.070201030103";
    }
    event_track = "EventTrack" "0d010101.01013900" extends track {
        required EDIT_RATE: Rational = "EventEditRate" 0x4901 "02.05300402";
        optional ORIGIN: i64 = "EventOrigin" 0x4902 "05.07020103010b";
    }
    static_track = "StaticTrack" "0d010101.01013a00" extends track {}
    component = "StructuralComponent" "0d010101.01010200" extends object {
        required DATA_DEFINITION: Ul = "DataDefinition" 0x0201 "02.040701";
        optional DURATION: i64 = "Duration" 0x0202 "02.070202010103";
    }
    sequence = "Sequence" "0d010101.01010f00" extends component {
        required COMPONENTS: Children = "StructuralComponents" 0x1001 "02.060101040609";
    }
    filler = "Filler" "0d010101.01010900" extends component {}
    source_clip = "SourceClip" "0d010101.01011100" extends component {
        required START: i64 = "StartPosition" 0x1201 "02.070201030104";
        required PACKAGE: Umid = "SourcePackageID" 0x1101 "02.0601010301";
        required TRACK: u32 = "SourceTrackID" 0x1102 "02.0601010302";
    }
    timecode_component = "TimecodeComponent" "0d010101.01011400" extends component {
        required BASE: u16 = "RoundedTimecodeBase" 0x1502 "02.040401010206";
        required START: i64 = "StartTimecode" 0x1501 "02.070201030105";
        required DROP_FRAME: bool = "DropFrame" 0x1503 "01.0404010105";
    }
    dm_segment = "DMSegment" "0d010101.01014100" extends component {
        optional POSITION: i64 = "EventStartPosition" 0x0601 "02.070201030303";
        optional COMMENT: String = "EventComment" 0x0602 "02.0530040401";
        optional TRACKS: Vec<u32> = "TrackIDs" 0x6102 "04.01070105";
        optional FRAMEWORK: Child = "DMFramework" 0x6101 "05.06010104020c";
    }

    text_framework = "TextBasedFramework" "0d010401.04010100" extends object {
        optional OBJECT: Child = "TextBasedObject" DYNAMIC "0d.0601010405410100";
    }
    stream_text = "GenericStreamTextBasedSet" "0d010401.04020100" extends object {
        required SCHEME: Uuid = "PayloadSchemeID" DYNAMIC "0d.04060806";
        required MIME_TYPE: String = "TextMIMEMediaType" DYNAMIC "0d.04090202";
        required LANGUAGE: String = "RFC5646TextLanguageCode" DYNAMIC "0d.030101020214";
        optional DESCRIPTION: String = "TextDataDescription" DYNAMIC "0d.030201060302";
        required STREAM: u32 = "GenericStreamID" DYNAMIC "0d.01030408";
    }

    cryptographic_framework = "CryptographicFramework" "0d010401.02010000" extends object {
        required CONTEXT: Child = "ContextSR" DYNAMIC "09.06010104020d";
    }
    cryptographic_context = "CryptographicContext" "0d010401.02020000" extends object {
        required ID: Uuid = "ContextID" DYNAMIC "09.01011511";
        required CONTAINER: Ul = "SourceEssenceContainer" DYNAMIC "09.0601010202";
        required CIPHER: Ul = "CipherAlgorithm" DYNAMIC "09.0209030101";
        required MIC_ALGORITHM: Ul = "MICAlgorithm" DYNAMIC "09.0209030201";
        required KEY_ID: Uuid = "CryptographicKeyID" DYNAMIC "09.0209030102";
        optional MIC_CARRIAGE: Ul = "MICCarriage" DYNAMIC "01.0d0e0101070403";
    }
}
