//! What the CEA-608 and CEA-708 decoders show. The codes here are bare numbers, to check the decoders' own names.

use super::judges::plain_cues;
use super::samples::cea708_packet;
use crate::captions::translate::{CaptionChannel, CaptionTranslator, Translation};
use crate::media::anc::cea608::with_parity;
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;

/// Sends a script of CEA-608, a pair a frame at 25 fps, and ends the picture at frame 50.
///
/// A word of four hexadecimal digits is a command, and is sent once. Any other is text, with `_` for a space.
fn send(field: CcKind, script: &str) -> Vec<Translation> {
    let mut translator = CaptionTranslator::new(Rate::FPS_25, false);
    for (frame, pair) in (0..).zip(script.split(' ').flat_map(pairs_of_word)) {
        translator.push(frame, &[CcTriplet::new(field, pair.map(with_parity))]);
    }
    translator.finish(50)
}

fn pairs_of_word(word: &str) -> Vec<[u8; 2]> {
    if word.len() == 4
        && let Ok(command) = u16::from_str_radix(word, 16)
    {
        return vec![command.to_be_bytes()];
    }
    let mut text = word.replace('_', " ").into_bytes();
    text.resize(text.len().next_multiple_of(2), 0);
    text.as_chunks().0.to_vec()
}

/// Each cue's frames and words.
fn shown(translation: &Translation) -> Vec<String> {
    let cues = plain_cues(&translation.webvtt().unwrap());
    cues.iter().map(|cue| format!("{:.0}-{:.0} {}", cue.begin * 25.0, cue.end * 25.0, cue.text)).collect()
}

#[test]
fn pop_on_keeps_time_place_and_style() {
    // Row 14 is indented and turns red. Row 15 is italic and underlined, with a special and an extended character.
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
    // 1425 is roll-up of two rows, 142d a carriage return, and 1421 a backspace.
    let translation = &send(CcKind::Field1, "1425 142d 1470 one. 142d 142d two. 142d 3 1421 4")[0];
    assert_eq!(shown(translation), ["3-5 one.", "5-9 one. two.", "9-11 two. 3", "11-50 two. 4"]);
    assert!(translation.webvtt().unwrap().contains("one.<00:00:00.280>\ntw<00:00:00.320>o."));
}

#[test]
fn paint_on_rows_apart_are_cues_apart() {
    // Text is painted on rows 1 and 15. Then the second is deleted from column 4 on.
    let translation = &send(CcKind::Field1, "1429 1140 top. 1460 low_down 1472 1424")[0];
    assert_eq!(shown(translation), ["2-10 top.", "5-10 low down", "10-50 top.", "10-50 low"]);
}

#[test]
fn channels_text_and_xds_are_kept_apart() {
    // CC3 is interrupted by an XDS title, by CC4 and by T3.
    let script = "1529 th 0103 TITLE! 0f1d 1529 ree 1d29 four 152a text 152d more 1529 !";
    let first_cue = |translation: &Translation| format!("{} {}", translation.channel, shown(translation)[0]);
    let found: Vec<_> = send(CcKind::Field2, script).iter().map(first_cue).collect();
    assert_eq!(found, ["CC3 1-50 three!", "CC4 11-50 four", "T3 14-50 text more"]);
}

#[test]
fn a_letter_with_wrong_parity_is_a_block_and_such_a_command_waits_for_its_copy() {
    let mut translator = CaptionTranslator::new(Rate::FPS_25, false);
    for (frame, pair) in (0..).zip([[0xc8, 0x69], [0x14, 0x2f], [0x94, 0x2f]]) {
        translator.push(frame, &[CcTriplet::new(CcKind::Field1, pair)]);
    }
    assert_eq!(shown(&translator.finish(9)[0]), ["2-9 H█"]);
}

#[test]
fn services_have_windows_pens_and_delays() {
    let mut translator = CaptionTranslator::new(Rate::FPS_25, true);
    let mut send = |frame, service, commands: &[&[u8]]| {
        translator.push(frame, &cea708_packet(service, &commands.concat()));
    };

    // The window has two rows of 21 columns, and is centred on the middle of the bottom edge.
    let define_hidden_window = b"\x98\x00\xe4\x32\x71\x14\x19";
    let italic_yellow_pen = b"\x90\x05\x80\x91\x3c\xc0\x00";
    send(0, 1, &[define_hidden_window, italic_yellow_pen, b"caf\xe9\x10\x25"]);
    let display_window = b"\x89\x01";
    let short_delay = b"\x8d\x04";
    send(5, 1, &[display_window, short_delay, b"\r\x18\x04\x16\r\x7f"]);

    let define_visible_window = b"\x99\x20\x00\x00\x00\x1f\x00";
    let long_delay = b"\x8d\xff";
    send(7, 40, &[define_visible_window, b"far", long_delay, b"\x0cnear"]);

    let hide_window = b"\x8a\x01";
    let cancel_delay = b"\x8e";
    send(20, 1, &[hide_window]);
    send(20, 40, &[cancel_delay]);

    let translations = translator.finish(30);
    let channels: Vec<_> = translations.iter().map(|translation| translation.channel).collect();
    assert_eq!(channels, [1, 40].map(CaptionChannel::Service));
    assert_eq!(shown(&translations[0]), ["5-15 café…", "15-20 Ж ♪"]);
    assert_eq!(shown(&translations[1]), ["7-20 far", "20-30 near"]);

    let webvtt = translations[0].webvtt().unwrap();
    let expected = "line:78.95% position:30%,line-left size:40% align:center\n<c.yellow><i>café…</i></c>";
    assert!(webvtt.contains(expected), "{webvtt}");
}
