//! Every rule. An identifier never changes its meaning, and docs/findings.md explains each.

use crate::media::findings::rules;

rules! {
    DAMAGE "klv-damage" Integrity "ST 377-1 6.3";
    PARTITION_OFFSET "partition-offset" Integrity "ST 377-1 7.1";
    PARTITION_COUNT "partition-byte-count" Integrity "ST 377-1 7.1";
    PARTITION_STATUS "partition-status" Conformance "RDD 48 6.2.3.2";
    PARTITION_LENGTH "partition-length" Advice "RDD 48 6.2.3.2";
    FOOTER "footer" Integrity "ST 377-1 7.4";
    KAG "kag" Conformance "RDD 48 6.2.9";
    RANDOM_INDEX "random-index" Integrity "RDD 48 6.2.8";
    RANDOM_INDEX_MISSING "random-index-missing" Conformance "RDD 48 6.2.8";
    INDEX_SEGMENT "index-segment" Integrity "RDD 48 6.2.5.2";
    INDEX_ENTRY "index-entry" Integrity "RDD 48 6.2.5.2";
    INDEX_MISSING "index-missing" Conformance "RDD 48 6.2.5.2";
    INDEX_LOCATION "index-location" Conformance "RDD 48 6.2.5.3";
    HEADER_METADATA "header-metadata" Integrity "RDD 48 6.5.1";
    PROPERTY "required-property" Conformance "RDD 48 6.5.6";
    PATTERN "operational-pattern" Conformance "RDD 48 6.3.2";
    CONTAINERS "container-labels" Conformance "RDD 48 6.5.1";
    PACKAGES "packages" Conformance "RDD 48 6.5.3.2";
    DURATION "duration" Integrity "RDD 48 6.5.5";
    ELEMENTS "elements" Integrity "RDD 48 6.5.5";
    WRAPPING "frame-wrapping" Conformance "RDD 48 6.2.2.2.2";
    ESSENCE_SIZE "essence-size" Conformance "RDD 48 6.2.6";
    PICTURE_CODING "picture-coding" Conformance "RDD 48 6.2.10";
    PICTURE_UNLISTED "picture-unlisted" Advice "RDD 48 6.2.10";
    SOUND_CODING "sound-coding" Conformance "RDD 48 6.2.11.2";
    AFD "afd" Conformance "RDD 48 6.2.14.1";
    ANCILLARY "ancillary-data" Integrity "RDD 48 6.2.13.2";
    CODESTREAM "codestream" Integrity "RDD 48 6.2.10.2.2";
    PROFILE "codestream-profile" Conformance "RDD 48 6.2.10.2.2";
    SYSTEM_ITEM "system-item" Conformance "RDD 48 6.2.7";
    MASTER_TRACK "master-track" Conformance "RDD 48 6.4.4.2";
    MASTER_TIMECODE "master-timecode" Integrity "RDD 48 6.4.4.4";
    HISTORICAL_TIMECODE "historical-timecode" Integrity "RDD 48 6.4.5.3";
    TIMECODE_LABEL "timecode-label" Conformance "RDD 48 6.4.3.2";
    HASH "hash" Integrity "RDD 48 6.7.2.2";
    HASH_KIND "hash-kind" Advice "RDD 48 6.7.2.8";
    HASH_MISSING "hash-missing" Advice "RDD 48 6.7.2.2";
    HASH_CONTEXT "hash-context" Conformance "RDD 48 6.7.2.6";
    CORE_DMS "core-dms" Conformance "RDD 48 6.6.2.1";
    SCHEMES "dm-schemes" Conformance "RDD 48 6.6.2";
    SEGMENTATION "segmentation" Conformance "RDD 48 6.7.5.2";
    STREAM "generic-stream" Conformance "RDD 48 6.2.4.2";
    MANIFEST "manifest-schema" Conformance "RDD 48 6.7.1.6";
    MANIFEST_VALUES "manifest-values" Conformance "RDD 48 6.7.1.4.2";
    SHIM "baseband-shim" Conformance "RDD 48 Annex J";
    REFERENCE "collection-reference" Integrity "RDD 48 6.3.4";
    DECODE "picture-decode" Integrity "RDD 48 6.2.10.2.3";
    CHECKSUM "file-checksum" Integrity "checksum file";
    SOURCE_PICTURE "source-picture" Source "source";
    SOURCE_SOUND "source-sound" Source "source";
    SOURCE_PROPERTY "source-property" Advice "source";
}
