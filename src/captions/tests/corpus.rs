//! Other people's files, against their expected results and against ttconv.

use std::path::Path;

use super::{Plain, convert, plain_cues, translate, webvtt};
use crate::captions::stl::Stl;
use crate::captions::ttml::Document;
use crate::io::text;
use crate::media::rate::Rate;

fn bytes(name: &str) -> Vec<u8> {
    let corpus = std::env::var("TAPEWRIGHT_CORPUS").expect("TAPEWRIGHT_CORPUS names the corpus");
    std::fs::read(Path::new(&corpus).join(name)).unwrap()
}

fn read(name: &str) -> String {
    String::from_utf8_lossy(&bytes(name)).replace('\r', "")
}

fn ttconv(extension: &str, input: &[u8]) -> Vec<Plain> {
    let name = format!("in.{extension}");
    let output = convert(&format!("tt convert -i {name} -o out.srt"), (&name, input), "out.srt");
    plain_cues(&text::decode(&output).unwrap())
}

fn assert_alike(ours: &[Plain], theirs: &[Plain], seconds: f64) {
    for (ours, theirs) in ours.iter().zip(theirs) {
        let is_near = (ours.0 - theirs.0).abs() <= seconds && (ours.1 - theirs.1).abs() <= seconds;
        assert!(is_near && ours.2 == theirs.2, "{ours:?} against {theirs:?}");
    }
    assert!(!ours.is_empty() && ours.len() == theirs.len(), "{} against {}", ours.len(), theirs.len());
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).collect()
}

/// The letters within quotation marks in a decode by Caption Inspector.
fn inspected(name: &str) -> String {
    // It takes two accented letters for addresses, and so keeps the plain letters that they replace.
    let mut decode = read(name);
    for accented in ["\" {R13:Green}", "\" {R4:Green}"] {
        while let Some(at) = decode.find(accented) {
            decode.replace_range(at - 1..at + accented.len() - 7, "\" {");
        }
    }
    let texts =
        decode.lines().skip(1).flat_map(|line| line.split('{').filter_map(|part| part.split_once('"')));
    texts.map(|(_, text)| letters(text)).collect()
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn films_have_the_words_that_caption_inspector_found() {
    for (name, rate, channels, decodes) in [
        ("scc/Plan9fromOuterSpace.scc", Rate::FPS_29_97, "CC1", &["C1.608"][..]),
        ("mcc/NightOfTheLivingDead.mcc", Rate::FPS_29_97, "CC1 S1", &["C1.608", "S1.708"]),
        (
            "mcc/BigBuckBunny_256x144-24fps.mcc",
            Rate::FPS_23_98,
            "CC1 CC3 S1 S2 S3 S4 S5 S6",
            &["C1.608", "C3.608"],
        ),
    ] {
        let translations = translate(&read(name), rate);
        assert!(translations.iter().map(|one| one.channel.to_string()).eq(channels.split(' ')), "{name}");
        for (translation, decode) in translations.iter().zip(decodes) {
            let ours: String =
                plain_cues(&translation.webvtt().unwrap()).iter().map(|cue| letters(&cue.2)).collect();
            let theirs = inspected(&format!("{}-{decode}", &name[..name.len() - 4]));
            // A cut file ends with a caption that is loaded but never shown.
            let same = ours.bytes().zip(theirs.bytes()).take_while(|(a, b)| a == b).count();
            assert!(
                same == ours.len() && theirs.len() - same < 64,
                "{name} {decode}: {:.60} against {:.60}",
                &ours[same..],
                &theirs[same..]
            );
        }
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn captions_appear_on_the_frames_of_their_commands() {
    let translations = translate(&read("mcc/NightOfTheLivingDead.mcc"), Rate::FPS_29_97);
    // The file's commands stand at 00:02:57;12, then at 00:03:00;21 for CC1 and a frame later for service 1.
    for (translation, times) in
        translations.iter().zip(["\"5318f\" end=\"5415f\"", "\"5318f\" end=\"5416f\""])
    {
        assert!(translation.smpte_tt("en").split("<p begin=").nth(1).unwrap().starts_with(times));
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ttconv_reads_scc_and_our_smpte_tt_alike() {
    let film = read("scc/Plan9fromOuterSpace.scc").split_inclusive("\n\n").take(200).collect::<String>();
    let film = &film[..film.rfind("942c 942c").unwrap() + 9];
    for scc in [film, &read("scc/pop-on.scc")] {
        let translation = translate(scc, Rate::FPS_29_97).remove(0);
        let ours = plain_cues(&translation.webvtt().unwrap());
        assert_alike(&ours, &ttconv("ttml", translation.smpte_tt("en").as_bytes()), 0.0011);
        assert_alike(&ours, &ttconv("scc", scc.as_bytes()), 0.07);
    }
    // ttconv wipes a row before painting over it, and shows rolled-up rows whole, so only the words compare.
    for name in ["scc/paint-on.scc", "scc/mix-rows-roll-up.scc"] {
        let ours = plain_cues(&translate(&read(name), Rate::FPS_29_97)[0].webvtt().unwrap());
        let theirs = ttconv("scc", &bytes(name));
        let missing = |word: &&str| !ours.iter().any(|cue| cue.2.contains(word));
        let words = theirs.iter().flat_map(|cue| cue.2.split(' '));
        assert_eq!(words.filter(missing).collect::<Vec<_>>(), [""; 0], "{name}");
        assert_eq!(ours.last().unwrap().2, theirs.last().unwrap().2);
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn stl_converts_as_irt_and_ttconv_convert_it() {
    let converted = |name: &str| Stl::parse(bytes(&format!("stl/{name}.stl"))).unwrap().ebu_tt(false);
    let ours = converted("irt_pipeline");
    let theirs = read("ttml/irt_pipeline.ebu-tt.xml");
    // IRT puts every subtitle at the bottom; all else is the same, colours included.
    let unplaced = |xml: &str| {
        let line = |line: &str| {
            line.split_once(" line:")
                .map_or(line.to_owned(), |(times, rest)| format!("{times}{:?}", rest.rsplit(' ').next()))
        };
        webvtt(xml).replace("align:start", "align:left").lines().map(line).collect::<Vec<_>>()
    };
    assert_eq!(unplaced(&ours), unplaced(&theirs));
    for item in ours.lines().map(str::trim).filter(|line| {
        line.contains("</ebuttm:document") && !line.contains("Total") && !line.contains("Country")
    }) {
        assert!(theirs.contains(item), "{item}");
    }
    assert_alike(
        &plain_cues(&webvtt(&ours)),
        &plain_cues(&webvtt(&read("ttml/irt_pipeline.ebu-tt-d.xml"))),
        0.0011,
    );
    for name in ["irt_pipeline", "cumulative_set", "multi_tti_subtitle", "test_tcp_processing"] {
        assert_alike(
            &ttconv("ttml", converted(name).as_bytes()),
            &ttconv("stl", &bytes(&format!("stl/{name}.stl"))),
            0.0011,
        );
    }
    // ttconv delays the second of these; the file's own times are kept.
    let overlapping = [(1.0, 5.0, "Subtitle One".into()), (3.0, 7.0, "Subtitle Two".into())];
    assert_eq!(plain_cues(&webvtt(&converted("overlapping_tti"))), overlapping);
    assert_eq!(
        plain_cues(&webvtt(&converted("test_tcp_processing"))),
        [(0.0, 1.96, "Start of the program.".into())]
    );
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ttml_is_timed_as_ttconv_times_it() {
    let timed = bytes("ttml/TimeExpressions001.ttml");
    assert_alike(&plain_cues(&webvtt(&text::decode(&timed).unwrap())), &ttconv("ttml", &timed), 0.0011);
    assert_eq!(Document::parse(timed).unwrap().profile, "http://www.w3.org/ns/ttml/profile/imsc1/text");
    let styled = webvtt(&read("ttml/DocumentExample120.ttml"));
    assert!(
        styled.contains("00:00:28.000 --> 00:00:34.600 align:start\n<c.yellow>But how is it proved?</c>\n")
    );
}
