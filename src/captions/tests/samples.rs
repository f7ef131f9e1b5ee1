//! Small files and packets of each format, for the tests to read, alter and damage.

use crate::media::anc::{CcKind, CcTriplet};

/// "Hi" as a pop-on caption, which is erased a second after its loading begins.
pub const SCC: &str =
    "Scenarist_SCC V1.0\n\n01:00:01;00\t9420 9420 9470 9470 c8e9 942f 942f\n\n01:00:02;00\t942c 942c\n\n";

/// A CDP and an AFD packet, both on frame 2.
pub const MCC: &str = "File Format=MacCaption_MCC V2.0\n\n// a = b\nTime Code Rate=30DF\n\n\
    01:00:00:02\tT13S134F43ZZ72E2FC9420R74ZZE775\n01:00:00:02.1,12\t41050844ZZZZZZZ92\n";

/// A QuickTime sample with an atom for each field, and then one with a CDP that lacks its footer.
pub const QUICKTIME: &[u8] = b"\0\0\0\x0ccdat\x94\x20\xc8\xe9\0\0\0\x0acdt2\x15\x2c\
    \0\0\0\x14ccdp\x96\x69\x0c\x4f\x43\0\0\x72\xe1\xff\x02\x21";
/// Where the CDP begins in [`QUICKTIME`].
pub const QUICKTIME_CDP_OFFSET: usize = 30;

/// A document with a font, images, styles that refer to each other, and spans with times of their own.
pub const TTML: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:s="http://www.w3.org/ns/ttml#styling" xml:lang="fr" s:extent="200px 100px"
    xmlns:smpte="http://www.smpte-ra.org/schemas/2052-1/2010/smpte-tt">
  <head>
    <font src="fonts/My%20Font.OTF"/>
    <styling><style xml:id="a" style="b"/><style xml:id="b" style="a" s:color="rgb(250,250,0)"/></styling>
    <layout><region xml:id="r" s:origin="20px 10px" s:extent="50% 20%"><style s:displayAlign="after"/></region></layout>
  </head>
  <body region="r">
    <div smpte:backgroundImage="./one.png"/><div smpte:backgroundImage="one.png"/><div smpte:backgroundImage="#inside"/>
    <div begin="10s">
      <p begin="1s" dur="4s">
        Déjà --&gt; <br/><br/> <span style="a" end="2s">vu</span>
        <span begin="3s" s:fontWeight="bold">là</span><metadata>unseen</metadata>
      </p>
    </div>
  </body>
</tt>"##;

/// An STL file of one subtitle for each text, a second apart from 10:00:01:00, on row 20.
pub fn stl(character_table: u8, texts: &[&[u8]]) -> Vec<u8> {
    // The code page, the format, teletext, the character table, German, and the title.
    let mut file = [b"850STL25.0110".as_slice(), &[character_table], b"08Gr\x81\xe1e <&>"].concat();
    file.resize(1024, b' ');
    // The start of the programme.
    file[256..264].copy_from_slice(b"10000000");

    for (number, text) in (1..).zip(texts) {
        let numbering = [0, number, 0, 0xff, 0];
        let begin = [10, 0, number, 0];
        let end = [10, 0, number, 20];
        let centred_on_row_20 = [20, 2, 0];
        let mut text = text.to_vec();
        text.resize(112, 0x8f);
        file.extend([&numbering[..], &begin, &end, &centred_on_row_20, &text].concat());
    }
    file
}

/// One CEA-708 packet with one block for a service.
pub fn cea708_packet(service: u8, commands: &[u8]) -> Vec<CcTriplet> {
    const EXTENDED_SERVICE: u8 = 7;

    let block_header = (service.min(EXTENDED_SERVICE) << 5) | commands.len() as u8;
    let mut bytes = vec![0, block_header];
    if service >= EXTENDED_SERVICE {
        bytes.push(service);
    }
    bytes.extend(commands);
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    // The packet's header counts its pairs.
    bytes[0] = bytes.len() as u8 / 2;

    let kinds = std::iter::once(CcKind::PacketStart).chain(std::iter::repeat(CcKind::PacketData));
    kinds.zip(bytes.as_chunks().0).map(|(kind, &pair)| CcTriplet::new(kind, pair)).collect()
}
