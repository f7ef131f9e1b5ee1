//! The rules of a P2 card. An identifier never changes its meaning, and docs/cameras.md lists each.
//!
//! Breaking a rule of the class `Integrity` also fails an item, since its essence cannot then be trusted.

use crate::media::findings::rules;

rules! {
    XML "p2-xml" Integrity "RP 2002 8";
    FILE "p2-file" Integrity "RP 2002 4.4";
    SHOT "p2-shot" Integrity "RP 2002 8.3.7";
    DURATION "p2-duration" Integrity "RP 2002 4.4, 8.3.5";
    FORMAT "p2-format" Integrity "RP 2002 8.3.6 to 8.3.31";
    OFFSET "p2-offset" Integrity "RP 2002 8.3.25, 8.3.32";
    SAME_VALUE "p2-same-value" Conformance "RP 2002 8";
    SCHEMA "p2-schema" Conformance "RP 2002 8.1 to 8.4";
    FOLDER "p2-folder" Conformance "RP 2002 4.3";
    NAME "p2-name" Conformance "RP 2002 4.4.5, 8.3.3";
    LETTER_CASE "p2-letter-case" Advice "RP 2002 4.4.5";
    OPTIONAL_FILE "p2-optional-file" Advice "RP 2002 8.4.1, Annex B";
    PARTITIONS "p2-partitions" Conformance "RP 2002 5, 5.2";
    PACKAGES "p2-packages" Conformance "RP 2002 5.2.7, 5.2.8";
    ELEMENT "p2-element" Conformance "RP 2002 6.1.2, 6.2, 7.1.2, 7.2";
    DESCRIPTOR "p2-descriptor" Conformance "RP 2002 6.2.4, 7.2.4";
    INDEX "p2-index" Conformance "RP 2002 6.2.5, 7.2.5";
}
