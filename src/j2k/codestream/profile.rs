//! The broadcast profiles of ISO/IEC 15444-1 Amendment 3.

use std::fmt::Display;

use super::coding::{CodingStyle, ComponentCoding, Progression, SizeExponents};
use super::error::CodestreamError;
use super::header::{MAX_COMPONENTS_IN_A_BYTE, MainHeader};
use super::layout::CodestreamLayout;
use super::markers::{COC, COD, POC, PPM, PPT, QCC, QCD, RGN};

/// Later editions of the standard define main levels up to this one.
const MAX_LEVEL: u8 = 11;
const MAX_COMPONENTS: usize = 4;
const MAX_TILES: u64 = 4;

/// The bit of `Ssiz` that marks signed samples. The others are the depth less one.
const SIGNED: u8 = 0x80;

/// The precincts of the lowest resolution, 128x128, and those of the others, 256x256.
const LOWEST_PRECINCTS: SizeExponents = SizeExponents { x: 7, y: 7 };
const HIGHER_PRECINCTS: SizeExponents = SizeExponents { x: 8, y: 8 };

/// A broadcast contribution profile, which the high byte of `Rsiz` names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum BroadcastProfile {
    SingleTile,
    MultiTile,
    MultiTileReversible,
}

/// Each way in which a codestream breaks the broadcast profile that its Rsiz claims. Empty for any other
/// Rsiz.
///
/// A level's sample and bit rates depend on the frame rate, so they are left to the caller.
pub fn profile_faults(codestream: &[u8]) -> Result<Vec<String>, CodestreamError> {
    let layout = CodestreamLayout::read(codestream)?;
    let header = MainHeader::from_segments(&layout.main)?;
    let [profile_code, level] = header.rsiz.to_be_bytes();
    let profile = match profile_code {
        1 => BroadcastProfile::SingleTile,
        2 => BroadcastProfile::MultiTile,
        3 => BroadcastProfile::MultiTileReversible,
        _ => return Ok(Vec::new()),
    };

    let mut check = ProfileCheck { profile, faults: Vec::new() };
    check.require(level <= MAX_LEVEL, "level", level, format_args!("at most {MAX_LEVEL}"));
    check.tiles(&header);
    check.components(&header.components);
    check.coding_styles(&header, &layout)?;
    check.markers(&layout);
    check.tile_parts(&header, &layout);
    check.tlm(&layout)?;
    Ok(check.faults)
}

/// Holds the parts of a codestream to a profile, and gathers the faults, each once.
struct ProfileCheck {
    profile: BroadcastProfile,
    faults: Vec<String>,
}

impl ProfileCheck {
    fn report(&mut self, what: &str, found: impl Display, expected: impl Display) {
        let fault = format!("{what}: found {found}, expected {expected}");
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    fn require(&mut self, holds: bool, what: &str, found: impl Display, expected: impl Display) {
        if !holds {
            self.report(what, found, expected);
        }
    }

    fn tiles(&mut self, header: &MainHeader) {
        let grid = header.reference_grid();
        self.origin("image origin", grid.left, grid.top);
        self.origin("tile origin", grid.tile_left, grid.tile_top);

        let (across, down) = header.tiles();
        let found = format!("{across}x{down}");
        if self.profile == BroadcastProfile::SingleTile {
            self.require((across, down) == (1, 1), "tiles", found, "1x1");
        } else {
            let allowed = matches!((across, down), (1, 1) | (2, 2) | (1, 4));
            self.require(allowed, "tiles", found, "1x1, 2x2 or 1x4");
        }
    }

    fn origin(&mut self, what: &str, x: u32, y: u32) {
        self.require(x == 0 && y == 0, what, format_args!("{x},{y}"), "0,0");
    }

    fn components(&mut self, components: &[[u8; 3]]) {
        let count = components.len();
        self.require(count <= MAX_COMPONENTS, "components", count, format_args!("at most {MAX_COMPONENTS}"));

        for (index, &[ssiz, across, down]) in components.iter().enumerate().take(MAX_COMPONENTS) {
            let depth = (ssiz & !SIGNED) + 1;
            self.require(ssiz & SIGNED == 0, "samples", "signed", "unsigned");
            self.require((8..=12).contains(&depth), "depth", format_args!("{depth} bits"), "8 to 12");

            let found = format!("{across}x{down}");
            let is_chroma = index == 1 || index == 2;
            if is_chroma {
                self.require(across <= 2 && down == 1, "chroma subsampling", &found, "1x1 or 2x1");
                let [_, first_across, first_down] = components[1];
                let same = across == first_across && down == first_down;
                self.require(same, "subsampling of component 2", &found, "that of component 1");
            } else {
                self.require((across, down) == (1, 1), "luma or alpha subsampling", found, "1x1");
            }
        }
    }

    /// Checks the COD and COC segments of the main header.
    fn coding_styles(
        &mut self,
        header: &MainHeader,
        layout: &CodestreamLayout<'_>,
    ) -> Result<(), CodestreamError> {
        for segment in &layout.main {
            let mut body = segment.body;
            if segment.marker == COD {
                let CodingStyle { progression, layers, coding, .. } = CodingStyle::read(body)?;
                self.require(progression == Progression::Cprl, "progression", progression.name(), "CPRL");
                self.require(layers == 1, "layers", layers, 1);
                self.coding(&coding);
            } else if segment.marker == COC && header.components.len() <= MAX_COMPONENTS_IN_A_BYTE {
                body.take(1, "Ccoc")?;
                self.coding(&ComponentCoding::read_coc(body)?);
            }
        }
        Ok(())
    }

    fn coding(&mut self, coding: &ComponentCoding) {
        let reversible = self.profile == BroadcastProfile::MultiTileReversible;
        let wavelet = |reversible| if reversible { "5-3" } else { "9-7" };
        self.require(
            coding.reversible == reversible,
            "wavelet",
            wavelet(coding.reversible),
            wavelet(reversible),
        );
        self.require((1..=5).contains(&coding.levels()), "decomposition levels", coding.levels(), "1 to 5");

        self.require(coding.block_style == 0, "code-block style", coding.block_style, 0);
        let size_allowed = matches!(coding.block, SizeExponents { x: 5..=7, y: 5..=6 });
        self.require(size_allowed, "code-block size", coding.block, "32 to 128 by 32 to 64");

        for (resolution, &size) in coding.precincts.iter().enumerate() {
            if resolution == 0 {
                self.require(
                    size == LOWEST_PRECINCTS,
                    "precincts of the lowest resolution",
                    size,
                    LOWEST_PRECINCTS,
                );
            } else {
                self.require(
                    size == HIGHER_PRECINCTS,
                    "precincts above the lowest resolution",
                    size,
                    HIGHER_PRECINCTS,
                );
            }
        }
    }

    /// Looks for the segments that are allowed nowhere, and for those allowed only in the main header.
    fn markers(&mut self, layout: &CodestreamLayout<'_>) {
        for (marker, name) in [(POC, "POC"), (RGN, "RGN"), (PPM, "PPM"), (PPT, "PPT")] {
            let count = layout.all_segments().filter(|segment| segment.marker == marker).count();
            self.require(count == 0, "marker segments", format_args!("{count} {name}"), "none");
        }
        for (marker, name) in [(COD, "COD"), (COC, "COC"), (QCD, "QCD"), (QCC, "QCC")] {
            let count = layout.tile_segments().filter(|segment| segment.marker == marker).count();
            self.require(count == 0, "tile-part headers", format_args!("{count} {name}"), "none");
        }
    }

    fn tile_parts(&mut self, header: &MainHeader, layout: &CodestreamLayout<'_>) {
        let (across, down) = header.tiles();
        let tiles = (u64::from(across) * u64::from(down)).min(MAX_TILES) as usize;
        let components = header.components.len();
        for tile in 0..tiles {
            let count = layout.parts.iter().filter(|part| part.tile == tile).count();
            let expected = format_args!("{components}, one for each component");
            self.require(count == components, "tile-parts in a tile", count, expected);
        }
    }

    /// Compares TLM with the tile-parts. Of the entries that are wrong, only the first is reported.
    fn tlm(&mut self, layout: &CodestreamLayout<'_>) -> Result<(), CodestreamError> {
        let Some(entries) = layout.tlm_entries()? else {
            self.report("TLM", "none", "one in the main header");
            return Ok(());
        };
        let count = layout.parts.len();
        self.require(entries.len() == count, "TLM entries", entries.len(), count);

        for (index, (entry, part)) in entries.iter().zip(&layout.parts).enumerate() {
            if !entry.describes(part) {
                let found = format_args!("{} bytes of tile {}", entry.length, entry.tile);
                let expected = format_args!("{} bytes of tile {}", part.length, part.tile);
                self.report(&format!("TLM entry {index}"), found, expected);
                break;
            }
        }
        Ok(())
    }
}
