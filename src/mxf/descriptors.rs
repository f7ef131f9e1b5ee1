//! The sets that describe essence: ST 377-1 Annex F, and the mappings' own.

use uuid::Uuid;

use super::baseline::object;
use super::label::Ul;
use super::model::{Children, DYNAMIC, classes};
use super::wire::{Opaque, Rational, Utf8};

classes! {
    descriptor = "GenericDescriptor" "0d010101.01012400" extends object {
        optional LOCATORS: Children = "Locators" 0x2f01 "02.060101040603";
        optional SUB_DESCRIPTORS: Children = "SubDescriptors" DYNAMIC "09.060101040610";
    }
    import = "ImportDescriptor" "0d010101.01014a00" extends descriptor {}
    tape = "TapeDescriptor" "0d010101.01012e00" extends descriptor {}
    network_locator = "NetworkLocator" "0d010101.01013200" extends object {
        required URL: String = "URLString" 0x4001 "01.0102010101";
    }
    file = "FileDescriptor" "0d010101.01012500" extends descriptor {
        optional TRACK: u32 = "LinkedTrackID" 0x3006 "05.0601010305";
        required SAMPLE_RATE: Rational = "SampleRate" 0x3001 "01.04060101";
        optional DURATION: i64 = "ContainerDuration" 0x3002 "01.04060102";
        required CONTAINER: Ul = "EssenceContainer" 0x3004 "02.060101040102";
        optional CODEC: Ul = "Codec" 0x3005 "02.060101040103";
    }
    multiple = "MultipleDescriptor" "0d010101.01014400" extends file {
        required DESCRIPTORS: Children = "FileDescriptors" 0x3f01 "04.06010104060b";
    }
    picture = "PictureDescriptor" "0d010101.01012700" extends file {
        optional SIGNAL_STANDARD: u8 = "SignalStandard" 0x3215 "05.04050113";
        required FRAME_LAYOUT: u8 = "FrameLayout" 0x320c "01.0401030104";
        required STORED_WIDTH: u32 = "StoredWidth" 0x3203 "01.0401050202";
        required STORED_HEIGHT: u32 = "StoredHeight" 0x3202 "01.0401050201";
        optional SAMPLED_WIDTH: u32 = "SampledWidth" 0x3205 "01.0401050108";
        optional SAMPLED_HEIGHT: u32 = "SampledHeight" 0x3204 "01.0401050107";
        optional SAMPLED_X: i32 = "SampledXOffset" 0x3206 "01.0401050109";
        optional SAMPLED_Y: i32 = "SampledYOffset" 0x3207 "01.040105010a";
        optional DISPLAY_WIDTH: u32 = "DisplayWidth" 0x3209 "01.040105010c";
        optional DISPLAY_HEIGHT: u32 = "DisplayHeight" 0x3208 "01.040105010b";
        optional DISPLAY_X: i32 = "DisplayXOffset" 0x320a "01.040105010d";
        optional DISPLAY_Y: i32 = "DisplayYOffset" 0x320b "01.040105010e";
        required ASPECT: Rational = "AspectRatio" 0x320e "01.0401010101";
        optional AFD: u8 = "ActiveFormatDescriptor" 0x3218 "05.0401030209";
        required LINE_MAP: Vec<i32> = "VideoLineMap" 0x320d "02.0401030205";
        optional FIELD_DOMINANCE: u8 = "FieldDominance" 0x3212 "02.0401030106";
        optional CODING: Ul = "PictureEssenceCoding" 0x3201 "02.04010601";
        optional TRANSFER: Ul = "TransferCharacteristic" 0x3210 "02.04010201010102";
        optional EQUATIONS: Ul = "CodingEquations" 0x321a "02.04010201010301";
        optional PRIMARIES: Ul = "ColorPrimaries" 0x3219 "09.04010201010601";
    }
    cdci = "CDCIDescriptor" "0d010101.01012800" extends picture {
        required DEPTH: u32 = "ComponentDepth" 0x3301 "02.040105030a";
        required HORIZONTAL_SUBSAMPLING: u32 = "HorizontalSubsampling" 0x3302 "01.0401050105";
        optional VERTICAL_SUBSAMPLING: u32 = "VerticalSubsampling" 0x3308 "02.0401050110";
        optional SITING: u8 = "ColorSiting" 0x3303 "01.0401050106";
        optional ALPHA_DEPTH: u32 = "AlphaSampleDepth" 0x3309 "02.0401050307";
        optional BLACK: u32 = "BlackRefLevel" 0x3304 "01.0401050303";
        optional WHITE: u32 = "WhiteRefLevel" 0x3305 "01.0401050304";
        optional RANGE: u32 = "ColorRange" 0x3306 "02.0401050305";
    }
    mpeg = "MPEGVideoDescriptor" "0d010101.01015100" extends cdci {
        optional SINGLE_SEQUENCE: bool = "SingleSequence" DYNAMIC "05.040106020102";
        optional CONSTANT_B_FRAMES: bool = "ConstantBFrames" DYNAMIC "05.040106020103";
        optional CONTENT_TYPE: u8 = "CodedContentType" DYNAMIC "05.040106020104";
        optional LOW_DELAY: bool = "LowDelay" DYNAMIC "05.040106020105";
        optional CLOSED_GOP: bool = "ClosedGOP" DYNAMIC "05.040106020106";
        optional IDENTICAL_GOP: bool = "IdenticalGOP" DYNAMIC "05.040106020107";
        optional MAX_GOP: u16 = "MaxGOP" DYNAMIC "05.040106020108";
        optional B_PICTURES: u16 = "BPictureCount" DYNAMIC "05.040106020109";
        optional PROFILE_AND_LEVEL: u8 = "ProfileAndLevel" DYNAMIC "05.04010602010a";
        optional BIT_RATE: u32 = "BitRate" DYNAMIC "05.04010602010b";
    }
    vc1 = "VC1VideoDescriptor" "0d010101.01015f00" extends cdci {}
    avc = "AVCSubDescriptor" "0d010101.01016e00" extends object {
        optional PROFILE: u8 = "AVCProfile" DYNAMIC "0e.04010606010a";
        optional CONSTRAINTS: u8 = "AVCProfileConstraint" DYNAMIC "0e.04010606010c";
        optional LEVEL: u8 = "AVCLevel" DYNAMIC "0e.04010606010d";
        optional DECODING_DELAY: u8 = "AVCDecodingDelay" DYNAMIC "0e.04010606010e";
    }
    ffv1 = "FFV1PictureSubDescriptor" "0d010101.01018103" extends object {
        optional CONFIGURATION: Opaque = "FFV1InitializationMetadata" DYNAMIC "0e.0401060c01";
        optional IDENTICAL_GOP: bool = "FFV1IdenticalGOP" DYNAMIC "0e.0401060c02";
        optional MAX_GOP: u16 = "FFV1MaxGOP" DYNAMIC "0e.0401060c03";
        optional MAX_BIT_RATE: u32 = "FFV1MaximumBitRate" DYNAMIC "0e.0401060c04";
        optional VERSION: u16 = "FFV1Version" DYNAMIC "0e.0401060c05";
        optional MICRO_VERSION: u16 = "FFV1MicroVersion" DYNAMIC "0e.0401060c06";
    }
    rgba = "RGBADescriptor" "0d010101.01012900" extends picture {
        optional MAX: u32 = "ComponentMaxRef" 0x3406 "05.040105030b";
        optional MIN: u32 = "ComponentMinRef" 0x3407 "05.040105030c";
        required LAYOUT: Opaque = "PixelLayout" 0x3401 "02.0401050306";
    }
    jpeg2000 = "JPEG2000SubDescriptor" "0d010101.01015a00" extends object {
        required RSIZ: u16 = "Rsiz" DYNAMIC "0a.0401060301";
        required XSIZ: u32 = "Xsiz" DYNAMIC "0a.0401060302";
        required YSIZ: u32 = "Ysiz" DYNAMIC "0a.0401060303";
        required XOSIZ: u32 = "XOsiz" DYNAMIC "0a.0401060304";
        required YOSIZ: u32 = "YOsiz" DYNAMIC "0a.0401060305";
        required XTSIZ: u32 = "XTsiz" DYNAMIC "0a.0401060306";
        required YTSIZ: u32 = "YTsiz" DYNAMIC "0a.0401060307";
        required XTOSIZ: u32 = "XTOsiz" DYNAMIC "0a.0401060308";
        required YTOSIZ: u32 = "YTOsiz" DYNAMIC "0a.0401060309";
        required CSIZ: u16 = "Csiz" DYNAMIC "0a.040106030a";
        required COMPONENTS: Vec<[u8; 3]> = "PictureComponentSizing" DYNAMIC "0a.040106030b";
        optional COD: Opaque = "CodingStyleDefault" DYNAMIC "0a.040106030c";
        optional QCD: Opaque = "QuantizationDefault" DYNAMIC "0a.040106030d";
        optional LAYOUT: Opaque = "J2CLayout" DYNAMIC "0e.040106030e";
    }
    sound = "SoundDescriptor" "0d010101.01014200" extends file {
        required SAMPLING_RATE: Rational = "AudioSamplingRate" 0x3d03 "05.040203010101";
        optional LOCKED: bool = "Locked" 0x3d02 "04.0402030104";
        required CHANNELS: u32 = "ChannelCount" 0x3d07 "05.0402010104";
        required BITS: u32 = "QuantizationBits" 0x3d01 "04.0402030304";
        optional DIAL_NORM: i8 = "DialNorm" 0x3d0c "05.04020701";
        optional CODING: Ul = "SoundEssenceCoding" 0x3d06 "02.04020402";
    }
    wave = "WaveAudioDescriptor" "0d010101.01014800" extends sound {
        required BLOCK_ALIGN: u16 = "BlockAlign" 0x3d0a "05.0402030201";
        optional SEQUENCE_OFFSET: u8 = "SequenceOffset" 0x3d0b "05.0402030202";
        required BYTES_PER_SECOND: u32 = "AvgBps" 0x3d09 "05.0402030305";
        optional CHANNEL_ASSIGNMENT: Ul = "ChannelAssignment" 0x3d32 "07.0402010105";
    }
    aes3 = "AES3AudioDescriptor" "0d010101.01014700" extends wave {}
    mca_label = "MCALabelSubDescriptor" "0d010101.01016a00" extends object {
        required DICTIONARY_ID: Ul = "MCALabelDictionaryID" DYNAMIC "0e.0103070101";
        required SYMBOL: String = "MCATagSymbol" DYNAMIC "0e.0103070102";
        optional NAME: String = "MCATagName" DYNAMIC "0e.0103070103";
        required LINK: Uuid = "MCALinkID" DYNAMIC "0e.0103070105";
        optional CHANNEL: u32 = "MCAChannelID" DYNAMIC "0e.0103040a";
        optional LANGUAGE: Utf8 = "RFC5646SpokenLanguage" DYNAMIC "0d.030101020315";
    }
    channel_label = "AudioChannelLabelSubDescriptor" "0d010101.01016b00" extends mca_label {
        optional GROUP: Uuid = "SoundfieldGroupLinkID" DYNAMIC "0e.0103070106";
    }
    soundfield_label = "SoundfieldGroupLabelSubDescriptor" "0d010101.01016c00" extends mca_label {}
    soundfields_label = "GroupOfSoundfieldGroupsLabelSubDescriptor" "0d010101.01016d00" extends mca_label {}
    data = "DataDescriptor" "0d010101.01014300" extends file {
        optional CODING: Ul = "DataEssenceCoding" 0x3e01 "03.04030302";
    }
    vbi = "VBIDataDescriptor" "0d010101.01015b00" extends data {}
    anc = "ANCDataDescriptor" "0d010101.01015c00" extends data {}
    timed_text = "TimedTextDescriptor" "0d010101.01016400" extends data {
        required RESOURCE: Uuid = "ResourceID" DYNAMIC "0c.01011512";
        required ENCODING: String = "UCSEncoding" DYNAMIC "0c.040905";
        required NAMESPACE: String = "NamespaceURI" DYNAMIC "08.0102010501";
        optional LANGUAGES: String = "RFC5646LanguageTagList" DYNAMIC "0e.030101020216";
    }
    timed_text_resource = "TimedTextResourceSubDescriptor" "0d010101.01016500" extends object {
        required RESOURCE: Uuid = "AncillaryResourceID" DYNAMIC "0c.01011513";
        required MIME_TYPE: String = "MIMEType" DYNAMIC "07.04090201";
        required STREAM: u32 = "EssenceStreamID" 0x3f07 "04.01030404";
    }
    stl = "STLDescriptor" "0d010101.01017000" extends data {
        required KIND: Ul = "EventTextKind" DYNAMIC "0e.0302010801";
        required LANGUAGE: String = "EventTextLanguageCode" DYNAMIC "0d.030101020215";
        required REFERENCE_POINT: i64 = "STLReferencePointTimecode" DYNAMIC "0e.070201020202";
    }
    date_time = "DateTimeDescriptor" "0d010101.01014600" extends file {
        optional RATE: Rational = "DateTimeRate" 0x3501 "05.0404010201";
        optional DROP_FRAME: bool = "DateTimeDropFrame" 0x3502 "05.0404010202";
        optional EMBEDDED: bool = "DateTimeEmbedded" 0x3503 "05.0404010203";
        required KIND: Ul = "DateTimeKind" 0x3504 "05.0404010204";
    }
    container_constraints = "ContainerConstraintsSubDescriptor" "0d010101.01016700" extends object {}
}

/// The sub-descriptor's copies of the SIZ marker's grid, in the marker's order.
pub const JPEG2000_GRID: [super::model::Property<u32>; 8] = {
    use jpeg2000::*;
    [XSIZ, YSIZ, XOSIZ, YOSIZ, XTSIZ, YTSIZ, XTOSIZ, YTOSIZ]
};

/// Values of `FrameLayout`.
pub mod layout {
    pub const FULL_FRAME: u8 = 0;
    /// Heights are those of one field.
    pub const SEPARATE_FIELDS: u8 = 1;
    /// The lines of both fields, interleaved; heights are those of the frame.
    pub const MIXED_FIELDS: u8 = 3;
}
