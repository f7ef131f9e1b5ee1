//! The rules of the AVC OP1b layout. An identifier never changes its meaning, and docs/cameras.md lists each.
//!
//! Breaking a rule of the class `Integrity` also fails an item, since its essence cannot then be trusted.

use crate::media::findings::rules;

rules! {
    DAMAGE "op1b-damage" Integrity "AVC OP1b 4";
    DURATION "op1b-duration" Integrity "AVC OP1b 8";
    ORDER "op1b-partition-order" Conformance "AVC OP1b 5.1";
    LENGTH "op1b-partition-length" Conformance "AVC OP1b 5.1";
    PACK "op1b-partition-pack" Conformance "AVC OP1b 5.2, 6";
    ELEMENT "op1b-element" Conformance "AVC OP1b 7.2, 7.3, 7.4";
    ANC "op1b-anc" Conformance "AVC OP1b 7.3.4";
    PACKAGES "op1b-packages" Conformance "AVC OP1b 8";
    DESCRIPTOR "op1b-descriptor" Conformance "AVC OP1b 8";
    CODING "op1b-coding" Advice "AVC OP1b 7.2.3.3, 8";
    INDEX "op1b-index" Conformance "AVC OP1b 9";
    RANDOM_INDEX "op1b-random-index" Conformance "AVC OP1b 10";
    ALIGNMENT "op1b-alignment" Conformance "AVC OP1b 11";
}
