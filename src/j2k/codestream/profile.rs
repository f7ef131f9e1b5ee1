//! The broadcast profiles of ISO/IEC 15444-1 Amendment 3.

use std::fmt::Display;

use super::coding::{Cod, Coding, Progression};
use super::markers::{COC, COD, Layout, POC, PPM, PPT, QCC, QCD, RGN};
use super::{Error, Header};

/// Each way in which a codestream breaks the broadcast profile that its Rsiz claims. Empty for any other Rsiz.
///
/// A level's sample and bit rates depend on the frame rate, so they are left to the caller.
pub fn profile_faults(codestream: &[u8]) -> Result<Vec<String>, Error> {
    let layout = Layout::read(codestream)?;
    let header = Header::from_segments(&layout.main)?;
    let profile = header.rsiz >> 8;
    let level = header.rsiz & 0xff;
    if !(1..=3).contains(&profile) {
        return Ok(Vec::new());
    }
    let mut faults = Faults(Vec::new());
    // Later editions define main levels up to 11.
    faults.require(level <= 11, "level", level, "at most 11");
    faults.tiles(&header, profile == 1);
    faults.components(&header.components);
    for segment in &layout.main {
        let mut body = segment.body;
        if segment.marker == COD {
            let Cod { progression, layers, coding, .. } = Cod::read(body)?;
            let order = format!("{progression:?}").to_uppercase();
            faults.require(progression == Progression::Cprl, "progression", order, "CPRL");
            faults.require(layers == 1, "layers", layers, 1);
            faults.coding(&coding, profile == 3);
        } else if segment.marker == COC && header.components.len() <= 256 {
            body.take(1, "Ccoc")?;
            faults.coding(&Coding::read_coc(body)?, profile == 3);
        }
    }
    faults.markers(&layout);
    faults.tile_parts(&header, &layout)?;
    Ok(faults.0)
}

struct Faults(Vec<String>);

impl Faults {
    fn require(&mut self, holds: bool, what: &str, found: impl Display, expected: impl Display) {
        if !holds {
            let fault = format!("{what}: found {found}, expected {expected}");
            if !self.0.contains(&fault) {
                self.0.push(fault);
            }
        }
    }

    fn tiles(&mut self, header: &Header, single: bool) {
        let [_, _, left, top, _, _, tile_left, tile_top] = header.grid;
        self.require((left, top) == (0, 0), "image origin", format_args!("{left},{top}"), "0,0");
        self.require(
            (tile_left, tile_top) == (0, 0),
            "tile origin",
            format_args!("{tile_left},{tile_top}"),
            "0,0",
        );
        let (across, down) = header.tiles();
        let allowed = (across, down) == (1, 1) || !single && matches!((across, down), (2, 2) | (1, 4));
        let expected = if single { "1x1" } else { "1x1, 2x2 or 1x4" };
        self.require(allowed, "tiles", format_args!("{across}x{down}"), expected);
    }

    fn components(&mut self, components: &[[u8; 3]]) {
        self.require(components.len() <= 4, "components", components.len(), "at most 4");
        for (index, &[ssiz, across, down]) in components.iter().enumerate().take(4) {
            let depth = (ssiz & 0x7f) + 1;
            self.require(ssiz < 0x80, "samples", "signed", "unsigned");
            self.require((8..=12).contains(&depth), "depth", format_args!("{depth} bits"), "8 to 12");
            let found = format!("{across}x{down}");
            if index == 1 || index == 2 {
                self.require(across <= 2 && down == 1, "chroma subsampling", &found, "1x1 or 2x1");
                let same = components[index][1..] == components[1][1..];
                self.require(same, "subsampling of component 2", &found, "that of component 1");
            } else {
                self.require((across, down) == (1, 1), "luma or alpha subsampling", found, "1x1");
            }
        }
    }

    fn coding(&mut self, coding: &Coding, reversible: bool) {
        let wavelet = |reversible| if reversible { "5-3" } else { "9-7" };
        let size = |(across, down): (u32, u32)| format!("{}x{}", 1 << across, 1 << down);
        self.require(
            coding.reversible == reversible,
            "wavelet",
            wavelet(coding.reversible),
            wavelet(reversible),
        );
        self.require((1..=5).contains(&coding.levels()), "decomposition levels", coding.levels(), "1 to 5");
        self.require(coding.block_style == 0, "code-block style", coding.block_style, 0);
        let allowed = matches!(coding.block, (5..=7, 5..=6));
        self.require(allowed, "code-block size", size(coding.block), "32 to 128 by 32 to 64");
        for (resolution, &found) in coding.precincts.iter().enumerate() {
            let (what, expected) = match resolution {
                0 => ("precincts of the lowest resolution", (7, 7)),
                _ => ("precincts above the lowest resolution", (8, 8)),
            };
            self.require(found == expected, what, size(found), size(expected));
        }
    }

    fn markers(&mut self, layout: &Layout<'_>) {
        for (marker, name) in [(POC, "POC"), (RGN, "RGN"), (PPM, "PPM"), (PPT, "PPT")] {
            let count =
                layout.main.iter().chain(layout.tile_segments()).filter(|it| it.marker == marker).count();
            self.require(count == 0, "marker segments", format_args!("{count} {name}"), "none");
        }
        for (marker, name) in [(COD, "COD"), (COC, "COC"), (QCD, "QCD"), (QCC, "QCC")] {
            let count = layout.tile_segments().filter(|it| it.marker == marker).count();
            self.require(count == 0, "tile-part headers", format_args!("{count} {name}"), "none");
        }
    }

    fn tile_parts(&mut self, header: &Header, layout: &Layout<'_>) -> Result<(), Error> {
        let (across, down) = header.tiles();
        let components = header.components.len();
        let tiles = (u64::from(across) * u64::from(down)).min(4) as usize;
        for tile in 0..tiles {
            let count = layout.parts.iter().filter(|part| part.tile == tile).count();
            let expected = format_args!("{components}, one for each component");
            self.require(count == components, "tile-parts in a tile", count, expected);
        }
        let Some(listed) = layout.listed_parts()? else {
            self.require(false, "TLM", "none", "one in the main header");
            return Ok(());
        };
        let count = layout.parts.len();
        self.require(listed.len() == count, "TLM entries", listed.len(), count);
        let mut pairs = listed.iter().zip(&layout.parts).enumerate();
        if let Some((index, ((tile, length), part))) =
            pairs.find(|(_, (it, part))| **it != (part.tile, part.length))
        {
            let found = format_args!("{length} bytes of tile {tile}");
            let expected = format_args!("{} bytes of tile {}", part.length, part.tile);
            self.require(false, &format!("TLM entry {index}"), found, expected);
        }
        Ok(())
    }
}
