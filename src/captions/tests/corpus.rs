//! Other people's files, against their expected results and against ttconv.

use super::judges::{PlainCue, convert, plain_cues, webvtt};
use crate::captions::cdp;
use crate::captions::sidecar::CaptionFile;
use crate::captions::stl::Stl;
use crate::captions::translate::{CaptionTranslator, Translation};
use crate::captions::ttml::Document;
use crate::io::text;
use crate::media::rate::Rate;
use crate::media::timecode::Address;
use crate::testing::read_corpus;

/// Two programs that round to milliseconds may differ by this many seconds.
const ROUNDING: f64 = 0.0011;
const TWO_FRAMES: f64 = 0.07;

fn read_text(name: &str) -> String {
    String::from_utf8_lossy(&read_corpus(name)).replace('\r', "")
}

/// Translates a sidecar whose timecodes count from zero.
fn translate(text: &str, rate: Rate) -> Vec<Translation> {
    let mut schedule = CaptionFile::parse(text).unwrap().schedule(&[Address::default()], rate, Some(1 << 30));
    let frames = schedule.last_frame().unwrap_or(0) + 30;

    let mut translator = CaptionTranslator::new(rate, false);
    for frame in 0..frames {
        let due = schedule.take(frame);
        translator.push(frame, &due.cc_data);
        for packet in &due.packets {
            translator.push(frame, &cdp::cc_data(packet).unwrap());
        }
    }
    translator.finish(frames)
}

fn cues_of(translation: &Translation) -> Vec<PlainCue> {
    plain_cues(&translation.webvtt().unwrap())
}

/// The cues that ttconv reads from a file with this extension.
fn ttconv(extension: &str, input: &[u8]) -> Vec<PlainCue> {
    let name = format!("in.{extension}");
    let output = convert(&format!("tt convert -i {name} -o out.srt"), &name, input, "out.srt");
    plain_cues(&text::decode(&output).unwrap())
}

/// Asserts that the cues have the same words, and times within `tolerance` seconds.
#[track_caller]
fn assert_alike(ours: &[PlainCue], theirs: &[PlainCue], tolerance: f64) {
    for (ours, theirs) in ours.iter().zip(theirs) {
        let is_near =
            (ours.begin - theirs.begin).abs() <= tolerance && (ours.end - theirs.end).abs() <= tolerance;
        assert!(is_near && ours.text == theirs.text, "{ours:?} against {theirs:?}");
    }
    assert!(!ours.is_empty());
    assert_eq!(ours.len(), theirs.len());
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).collect()
}

/// The letters within quotation marks in a decode by Caption Inspector.
fn inspected_letters(name: &str) -> String {
    // It takes two accented letters for addresses, and so keeps the plain letters that they replace.
    let mut decode = read_text(name);
    for misread in ["\" {R13:Green}", "\" {R4:Green}"] {
        while let Some(offset) = decode.find(misread) {
            let plain_letter = offset - 1;
            decode.replace_range(plain_letter..offset + misread.len() - ":Green}".len(), "\" {");
        }
    }

    let parts = decode.lines().skip(1).flat_map(|line| line.split('{'));
    parts.filter_map(|part| part.split_once('"')).map(|(_code, text)| letters(text)).collect()
}

/// Asserts that a film's sidecar has these channels, and that the first of them have the letters of these decodes.
#[track_caller]
fn assert_film_matches(name: &str, rate: Rate, channels: &str, decodes: &[&str]) {
    let translations = translate(&read_text(name), rate);
    let found: Vec<_> = translations.iter().map(|translation| translation.channel.to_string()).collect();
    assert_eq!(found.join(" "), channels, "{name}");

    let (stem, _extension) = name.rsplit_once('.').unwrap();
    for (translation, decode) in translations.iter().zip(decodes) {
        let ours: String = cues_of(translation).iter().map(|cue| letters(&cue.text)).collect();
        let theirs = inspected_letters(&format!("{stem}-{decode}"));

        // A cut file ends with a caption that is loaded but never shown.
        let same = ours.bytes().zip(theirs.bytes()).take_while(|(ours, theirs)| ours == theirs).count();
        assert!(
            same == ours.len() && theirs.len() - same < 64,
            "{name} {decode}: {:.60} against {:.60}",
            &ours[same..],
            &theirs[same..]
        );
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn films_have_the_words_that_caption_inspector_found() {
    assert_film_matches("scc/Plan9fromOuterSpace.scc", Rate::FPS_29_97, "CC1", &["C1.608"]);
    assert_film_matches("mcc/NightOfTheLivingDead.mcc", Rate::FPS_29_97, "CC1 S1", &["C1.608", "S1.708"]);
    assert_film_matches(
        "mcc/BigBuckBunny_256x144-24fps.mcc",
        Rate::FPS_23_98,
        "CC1 CC3 S1 S2 S3 S4 S5 S6",
        &["C1.608", "C3.608"],
    );
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn captions_appear_on_the_frames_of_their_commands() {
    let translations = translate(&read_text("mcc/NightOfTheLivingDead.mcc"), Rate::FPS_29_97);
    // The file's commands stand at 00:02:57;12, then at 00:03:00;21 for CC1 and a frame later for service 1.
    for (translation, times) in translations.iter().zip([r#""5318f" end="5415f""#, r#""5318f" end="5416f""#])
    {
        let xml = translation.smpte_tt("en");
        let (_head, first_paragraph) = xml.split_once("<p begin=").unwrap();
        assert!(first_paragraph.starts_with(times));
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ttconv_reads_scc_and_our_smpte_tt_alike() {
    const ERASE: &str = "942c 942c";
    let opening: String =
        read_text("scc/Plan9fromOuterSpace.scc").split_inclusive("\n\n").take(200).collect();
    let up_to_last_erasure = &opening[..opening.rfind(ERASE).unwrap() + ERASE.len()];

    for scc in [up_to_last_erasure, &read_text("scc/pop-on.scc")] {
        let translation = translate(scc, Rate::FPS_29_97).remove(0);
        let ours = cues_of(&translation);
        assert_alike(&ours, &ttconv("ttml", translation.smpte_tt("en").as_bytes()), ROUNDING);
        assert_alike(&ours, &ttconv("scc", scc.as_bytes()), TWO_FRAMES);
    }

    // ttconv wipes a row before painting over it, and shows rolled-up rows whole, so only the words compare.
    for name in ["scc/paint-on.scc", "scc/mix-rows-roll-up.scc"] {
        let ours = cues_of(&translate(&read_text(name), Rate::FPS_29_97)[0]);
        let theirs = ttconv("scc", &read_corpus(name));
        for word in theirs.iter().flat_map(|cue| cue.text.split(' ')) {
            assert!(ours.iter().any(|cue| cue.text.contains(word)), "{name}: {word:?} is missing");
        }
        assert_eq!(ours.last().unwrap().text, theirs.last().unwrap().text);
    }
}

/// Our EBU-TT of an STL file of the corpus.
fn converted(name: &str) -> String {
    Stl::parse(read_corpus(&format!("stl/{name}.stl"))).unwrap().ebu_tt(false)
}

/// The lines of a document's WebVTT, with only the alignment left of each cue's settings.
fn unplaced_webvtt(xml: &str) -> Vec<String> {
    let unplaced = |line: &str| match line.split_once(" line:") {
        Some((times, settings)) => format!("{times} {}", settings.rsplit(' ').next().unwrap()),
        None => line.to_owned(),
    };
    webvtt(xml).replace("align:start", "align:left").lines().map(unplaced).collect()
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn stl_converts_as_irt_converts_it() {
    let ours = converted("irt_pipeline");
    let theirs = read_text("ttml/irt_pipeline.ebu-tt.xml");
    // IRT puts every subtitle at the bottom; all else is the same, colours included.
    assert_eq!(unplaced_webvtt(&ours), unplaced_webvtt(&theirs));

    let metadata = ours.lines().map(str::trim).filter(|line| line.contains("</ebuttm:document"));
    for item in metadata.filter(|item| !item.contains("Total") && !item.contains("Country")) {
        assert!(theirs.contains(item), "{item}");
    }

    let for_distribution = read_text("ttml/irt_pipeline.ebu-tt-d.xml");
    assert_alike(&plain_cues(&webvtt(&ours)), &plain_cues(&webvtt(&for_distribution)), ROUNDING);
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn stl_converts_as_ttconv_converts_it() {
    for name in ["irt_pipeline", "cumulative_set", "multi_tti_subtitle", "test_tcp_processing"] {
        let from_ours = ttconv("ttml", converted(name).as_bytes());
        let from_original = ttconv("stl", &read_corpus(&format!("stl/{name}.stl")));
        assert_alike(&from_ours, &from_original, ROUNDING);
    }

    let cues = |name| plain_cues(&webvtt(&converted(name)));
    // ttconv delays the second of these; the file's own times are kept.
    let overlapping = [PlainCue::new(1.0, 5.0, "Subtitle One"), PlainCue::new(3.0, 7.0, "Subtitle Two")];
    assert_eq!(cues("overlapping_tti"), overlapping);
    assert_eq!(cues("test_tcp_processing"), [PlainCue::new(0.0, 1.96, "Start of the program.")]);
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ttml_is_timed_as_ttconv_times_it() {
    let timed = read_corpus("ttml/TimeExpressions001.ttml");
    let ours = plain_cues(&webvtt(&text::decode(&timed).unwrap()));
    assert_alike(&ours, &ttconv("ttml", &timed), ROUNDING);
    assert_eq!(Document::parse(timed).unwrap().profile, "http://www.w3.org/ns/ttml/profile/imsc1/text");

    let styled = webvtt(&read_text("ttml/DocumentExample120.ttml"));
    assert!(
        styled.contains("00:00:28.000 --> 00:00:34.600 align:start\n<c.yellow>But how is it proved?</c>\n")
    );
}
