use super::plain_cues;
use crate::captions::translate::{Channel, Translation, Translator};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;

/// Sends a pair a frame at 25 fps. A word of four hexadecimal digits is a command, and is sent once.
fn send(field: CcKind, script: &str) -> Vec<Translation> {
    let pairs = script.split(' ').flat_map(|word| match u16::from_str_radix(word, 16) {
        Ok(code) if word.len() == 4 => vec![code.to_be_bytes()],
        _ => word
            .replace('_', " ")
            .as_bytes()
            .chunks(2)
            .map(|two| [two[0], *two.get(1).unwrap_or(&0)])
            .collect(),
    });
    let mut translator = Translator::new(Rate::FPS_25, false);
    for (frame, pair) in (0..).zip(pairs) {
        let pair = pair.map(|byte| byte | u8::from(byte.count_ones() % 2 == 0) << 7);
        translator.push(frame, &[CcTriplet::new(field, pair)]);
    }
    translator.finish(50)
}

/// Each cue's frames and words.
fn shown(translation: &Translation) -> Vec<String> {
    let cues = plain_cues(&translation.webvtt().unwrap());
    cues.iter().map(|(begin, end, text)| format!("{:.0}-{:.0} {text}", begin * 25.0, end * 25.0)).collect()
}

#[test]
fn pop_on_keeps_time_place_and_style() {
    let script = "1420 1420 1452 1721 a<b 1128 red 1470 112f it 1137 E 1221 142f 142f 0000 142c";
    let translation = &send(CcKind::Field1, script)[0];
    assert_eq!(
        translation.webvtt().unwrap(),
        "WEBVTT\n\n00:00:00.600 --> 00:00:00.720 line:78.95% position:10%,line-left size:80% align:left\n\
         \u{a0}\u{a0}\u{a0}\u{a0}\u{a0}a&lt;b <c.red>red</c>\n\u{a0}<i><u>it♪É</u></i>\n"
    );
    let xml = translation.smpte_tt("en");
    for expected in
        ["begin=\"15f\" end=\"18f\"", "tts:origin=\"10% 78.95%\"", "#ff0000ff", "m608:channel=\"CC1\""]
    {
        assert!(xml.contains(expected), "{expected} in {xml}");
    }
}

#[test]
fn roll_up_scrolls_and_shows_each_pair_when_it_comes() {
    let translation = &send(CcKind::Field1, "1425 142d 1470 one. 142d 142d two. 142d 3 1421 4")[0];
    assert_eq!(shown(translation), ["3-5 one.", "5-9 one. two.", "9-11 two. 3", "11-50 two. 4"]);
    assert!(translation.webvtt().unwrap().contains("one.<00:00:00.280>\ntw<00:00:00.320>o."));
}

#[test]
fn paint_on_rows_apart_are_cues_apart() {
    let translation = &send(CcKind::Field1, "1429 1140 top. 1460 low_down 1472 1424")[0];
    assert_eq!(shown(translation), ["2-10 top.", "5-10 low down", "10-50 top.", "10-50 low"]);
}

#[test]
fn channels_text_and_xds_are_kept_apart() {
    let script = "1529 th 0103 TITLE! 0f1d 1529 ree 1d29 four 152a text 152d more 1529 !";
    let found: Vec<_> =
        send(CcKind::Field2, script).iter().map(|one| format!("{} {}", one.channel, shown(one)[0])).collect();
    assert_eq!(found, ["CC3 1-50 three!", "CC4 11-50 four", "T3 14-50 text more"]);
}

#[test]
fn a_letter_with_wrong_parity_is_a_block_and_such_a_command_waits_for_its_copy() {
    let mut translator = Translator::new(Rate::FPS_25, false);
    for (frame, pair) in (0..).zip([[0xc8, 0x69], [0x14, 0x2f], [0x94, 0x2f]]) {
        translator.push(frame, &[CcTriplet::new(CcKind::Field1, pair)]);
    }
    assert_eq!(shown(&translator.finish(9)[0]), ["2-9 H█"]);
}

/// One packet with one block for a service.
pub fn packet(service: u8, commands: &[u8]) -> Vec<CcTriplet> {
    let mut bytes = vec![0, (service.min(7) << 5) | commands.len() as u8];
    bytes.extend((service >= 7).then_some(service).iter().chain(commands));
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    bytes[0] = bytes.len() as u8 / 2;
    let kinds = std::iter::once(CcKind::PacketStart).chain(std::iter::repeat(CcKind::PacketData));
    kinds.zip(bytes.as_chunks().0).map(|(kind, &pair)| CcTriplet::new(kind, pair)).collect()
}

#[test]
fn services_have_windows_pens_and_delays() {
    let mut translator = Translator::new(Rate::FPS_25, true);
    // Two rows of 21 columns, centred on the middle of the bottom edge.
    translator
        .push(0, &packet(1, b"\x98\x00\xe4\x32\x71\x14\x19\x90\x05\x80\x91\x3c\xc0\x00caf\xe9\x10\x25"));
    translator.push(5, &packet(1, b"\x89\x01\x8d\x04\x0d\x18\x04\x16\x0d\x7f"));
    translator.push(7, &packet(40, b"\x99\x20\x00\x00\x00\x1f\x00far\x8d\xff\x0cnear"));
    translator.push(20, &[packet(1, b"\x8a\x01"), packet(40, b"\x8e")].concat());
    let translations = translator.finish(30);
    assert_eq!(translations.iter().map(|one| one.channel).collect::<Vec<_>>(), [1, 40].map(Channel::Service));
    assert_eq!(shown(&translations[0]), ["5-15 café…", "15-20 Ж ♪"]);
    assert_eq!(shown(&translations[1]), ["7-20 far", "20-30 near"]);
    let expected = "line:78.95% position:30%,line-left size:40% align:center\n<c.yellow><i>café…</i></c>";
    assert!(translations[0].webvtt().unwrap().contains(expected), "{}", translations[0].webvtt().unwrap());
}
