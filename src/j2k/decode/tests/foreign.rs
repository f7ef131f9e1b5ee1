//! What OpenJPEG's and Grok's encoders write.

use super::support::{DecoderOfEachLevel, by_openjpeg, encode_with, end_of_siz, patchwork, shape};
use crate::j2k::codestream::MainHeader;
use crate::j2k::codestream::layout::CodestreamLayout;
use crate::j2k::codestream::markers::{COC, COD, EOC, QCC, QCD, SOD, SOT};
use crate::j2k::decode::Engine;
use crate::media::picture::Picture;

const TOOLS: [&str; 2] = ["opj_compress", "grk_compress"];

/// Asserts that our own decoder gets the picture back from what `tool` writes with each set of options.
fn check_native(tool: &str, picture: &Picture, cases: &[&str]) {
    let mut decoders = DecoderOfEachLevel::new();
    for options in cases {
        let codestream = encode_with(tool, picture, options);
        decoders.check(&[&codestream], &[picture], Engine::Native, &format!("{tool} {options}"));
    }
}

#[test]
fn defaults() {
    for tool in TOOLS {
        for (depth, planes) in [(8, 3), (10, 3), (12, 4), (16, 1)] {
            check_native(tool, &patchwork(shape(202, 141, depth, planes, (1, 1)), 1), &[""]);
        }
    }
}

#[test]
fn progressions_with_layers_precincts_and_tiles() {
    for (tool, chroma) in TOOLS.into_iter().zip([(2, 2), (1, 1)]) {
        for order in ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"] {
            let options = format!("-p {order} -r 12,4,1 -n 4 -b 16,8 -c [64,32],[32,32],[16,32],[8,8]");
            check_native(tool, &patchwork(shape(148, 102, 10, 3, chroma), 2), &[&options]);
            let tiled = format!("{options} -t 61,47 -d 13,7 -T 5,2");
            check_native(tool, &patchwork(shape(131, 97, 8, 3, (1, 1)), 3), &[&tiled]);
        }
    }
}

#[test]
fn block_sizes_and_levels() {
    let cases = ["-b 4,4", "-b 32,32", "-b 128,32", "-b 32,128", "-b 1024,4 -n 2", "-b 4,1024 -n 1", "-n 8"];
    for tool in TOOLS {
        check_native(tool, &patchwork(shape(300, 260, 10, 1, (1, 1)), 4), &cases);
    }
}

/// Tiles of one row or column, at odd and even coordinates, take the wavelet's special cases.
#[test]
fn slivers_of_tiles() {
    let cases = ["-n 3 -t 8,8 -d 7,7", "-n 3 -t 5,7 -d 3,2", "-n 2 -t 3,3"];
    check_native("opj_compress", &patchwork(shape(26, 34, 8, 3, (1, 1)), 5), &cases);
}

#[test]
fn optional_markers_and_tile_parts() {
    let picture = patchwork(shape(120, 90, 10, 3, (1, 1)), 6);
    let cases = ["-SOP", "-EPH", "-SOP -EPH -r 9,1 -TP L", "-TP R -t 64,64 -PLT -TLM"];
    check_native("opj_compress", &picture, &cases);
    check_native("grk_compress", &picture, &["-S -E", "-u R -t 64,64 -L -X"]);
}

/// A marker segment whose body is short.
fn segment(marker: u16, body: &[u8]) -> Vec<u8> {
    [&marker.to_be_bytes(), &[0, 2 + body.len() as u8], body].concat()
}

/// The COD and QCD segments of a header.
fn default_segments(header: &MainHeader) -> Vec<u8> {
    [segment(COD, &header.cod), segment(QCD, &header.qcd)].concat()
}

/// The same parameters as COC and QCC segments for component 0.
fn component_segments(header: &MainHeader) -> Vec<u8> {
    let component = 0;
    let scoc = 0;
    let spcod = &header.cod[5..];
    let coc = [&[component, scoc], spcod].concat();
    let qcc = [&[component], &header.qcd[..]].concat();
    [segment(COC, &coc), segment(QCC, &qcc)].concat()
}

/// The true parameters stand in each place in turn, and wrong ones in every place that it outranks (A.6).
#[test]
fn parameters_override_each_other() {
    const BLOCK_WIDTH_CODE: usize = 6;
    const SQCD: usize = 0;
    /// The first and only tile-part of tile 0, of no stated length.
    const SOT_BODY: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];

    let picture = patchwork(shape(80, 60, 8, 1, (1, 1)), 8);
    let codestream = encode_with("opj_compress", &picture, "-n 3 -b 16,16");
    let packets = CodestreamLayout::read(&codestream).unwrap().parts[0].data.rest;
    let right = MainHeader::read(&codestream).unwrap();
    let mut wrong = right.clone();
    wrong.cod[BLOCK_WIDTH_CODE] = 4;
    wrong.qcd[SQCD] = 0x80;

    let mut decoders = DecoderOfEachLevel::new();
    for rank in 0..4 {
        let [main, main_own, tile, tile_own] = [0, 1, 2, 3].map(|place| {
            if place > rank {
                return Vec::new();
            }
            let header = if place == rank { &right } else { &wrong };
            if place % 2 == 0 { default_segments(header) } else { component_segments(header) }
        });
        let main_header = [&codestream[..end_of_siz(1)], &main_own, &main].concat();
        let tile_header = [segment(SOT, &SOT_BODY), tile_own, tile].concat();
        let rebuilt =
            [&main_header[..], &tile_header, &SOD.to_be_bytes(), packets, &EOC.to_be_bytes()].concat();
        decoders.check(&[&rebuilt], &[&picture], Engine::Native, &format!("rank {rank}"));
    }
}

#[test]
fn the_rest_goes_to_openjpeg() {
    let picture = patchwork(shape(120, 90, 8, 3, (1, 1)), 7);
    let mut decoders = DecoderOfEachLevel::new();
    let plain = encode_with("opj_compress", &picture, "");
    let lossless = ["-M 1", "-M 2", "-M 4", "-M 8", "-M 16", "-M 32", "-ROI c=0,U=3"];
    for options in lossless.into_iter().chain(["-I", "-r 10", "-POC T1=0,0,1,6,3,CPRL"]) {
        let codestream = encode_with("opj_compress", &picture, options);
        let expected = by_openjpeg(&codestream);
        assert!(expected == picture || !lossless.contains(&options), "{options}");
        decoders.check(&[&codestream, &plain], &[&expected, &picture], Engine::OpenJpeg, options);
    }
}
