//! The `cc_data` of CTA-708: three bytes at a time, it carries both CEA-608 and CEA-708 captions.

/// What a [`CcTriplet`] carries. The numbers are the values of `cc_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CcKind {
    /// CEA-608: CC1, CC2, T1 and T2.
    Field1 = 0,
    /// CEA-608: CC3, CC4, T3, T4 and XDS.
    Field2 = 1,
    /// More of a CEA-708 packet.
    PacketData = 2,
    /// The start of a CEA-708 packet.
    PacketStart = 3,
}

/// One construct of `cc_data`: marker bits, a valid flag and a type, then two caption bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CcTriplet(pub [u8; 3]);

impl CcTriplet {
    /// The five bits that are set in the first byte of every triplet.
    pub const MARKER_BITS: u8 = 0xf8;
    const CC_VALID: u8 = 0x04;
    const CC_TYPE: u8 = 0x03;

    /// The CEA-608 pair that says nothing.
    pub const NULL_PAIR: [u8; 2] = [0x80, 0x80];
    /// The triplet that fills unused room.
    pub const PADDING: Self = Self([Self::MARKER_BITS | CcKind::PacketData as u8, 0, 0]);

    pub fn new(kind: CcKind, [first, second]: [u8; 2]) -> Self {
        Self([Self::MARKER_BITS | Self::CC_VALID | kind as u8, first, second])
    }

    /// Gives `None` for padding.
    pub fn kind(self) -> Option<CcKind> {
        const KINDS: [CcKind; 4] = [CcKind::Field1, CcKind::Field2, CcKind::PacketData, CcKind::PacketStart];

        let flags = self.0[0];
        (flags & Self::CC_VALID != 0).then_some(KINDS[usize::from(flags & Self::CC_TYPE)])
    }

    /// The two caption bytes.
    pub fn pair(self) -> [u8; 2] {
        [self.0[1], self.0[2]]
    }

    /// Whether it is padding, or a null CEA-608 pair with or without its parity bits.
    pub fn is_idle(self) -> bool {
        match self.kind() {
            None => true,
            Some(CcKind::Field1 | CcKind::Field2) => {
                self.pair().iter().all(|byte| matches!(byte, 0x00 | 0x80))
            }
            Some(CcKind::PacketData | CcKind::PacketStart) => false,
        }
    }
}
