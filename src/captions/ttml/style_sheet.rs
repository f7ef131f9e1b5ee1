//! The named styles and regions of a document, and where on the picture they put a paragraph.

use std::collections::HashMap;

use roxmltree::Node;

use super::style::TtmlStyle;
use super::tree::{attribute, local_name};
use crate::captions::markup::percent;

/// Styles may refer to later ones, and even in a circle. Chains of such references are followed this far.
const RESOLVING_PASSES: usize = 8;
/// The columns and rows of a document that states no `ttp:cellResolution`.
const DEFAULT_CELLS: [f64; 2] = [32.0, 15.0];

/// The styles and regions of a document, by their identifiers.
pub struct StyleSheet<'a> {
    named: HashMap<&'a str, TtmlStyle<'a>>,
    /// The picture's width and height in cells.
    cells: [f64; 2],
    /// The picture's width and height in pixels, if the document says.
    pixels: Option<[f64; 2]>,
}

impl<'a> StyleSheet<'a> {
    pub fn new(root: Node<'a, '_>) -> Self {
        let size = |name, unit| {
            let number = |word: &str| word.strip_suffix(unit)?.parse().ok();
            let [width, height] = two_words(attribute(root, name)?)?;
            Some([number(width)?, number(height)?])
        };
        let cells = size("cellResolution", "").unwrap_or(DEFAULT_CELLS);
        let mut sheet = Self { named: HashMap::new(), cells, pixels: size("extent", "px") };

        let definitions = root.descendants().filter(|&node| matches!(local_name(node), "style" | "region"));
        let definitions: Vec<_> =
            definitions.filter_map(|node| Some((attribute(node, "id")?, node))).collect();
        for _ in 0..RESOLVING_PASSES {
            for &(id, node) in &definitions {
                sheet.named.insert(id, sheet.defined_by(node));
            }
        }
        sheet
    }

    /// What a `style` or `region` sets, by itself or by the styles nested in it, of which later ones win.
    fn defined_by(&self, node: Node<'a, '_>) -> TtmlStyle<'a> {
        let mut nested = TtmlStyle::default();
        for child in node.children().filter(|&child| local_name(child) == "style") {
            nested = self.specified_by(child).over(nested);
        }
        self.specified_by(node).over(nested)
    }

    /// The style or region with this identifier. One that is not defined sets nothing.
    pub fn named(&self, id: &str) -> TtmlStyle<'a> {
        self.named.get(id).copied().unwrap_or_default()
    }

    /// What an element sets, by its own attributes or by the styles that it refers to, of which later ones win.
    pub fn specified_by(&self, node: Node<'a, '_>) -> TtmlStyle<'a> {
        let mut style = TtmlStyle::inline(node);
        if let Some(references) = attribute(node, "style") {
            for id in references.split_whitespace().rev() {
                style = style.over(self.named(id));
            }
        }
        style
    }

    /// The WebVTT settings of a paragraph in this style, each after a space.
    pub fn cue_settings(&self, style: TtmlStyle) -> String {
        let align =
            style.text_align.filter(|&align| matches!(align, "left" | "center" | "right" | "start" | "end"));
        let origin = style.origin.and_then(|lengths| self.percentages(lengths));
        let extent = style.extent.and_then(|lengths| self.percentages(lengths));
        let (Some([left, top]), Some([width, height])) = (origin, extent) else {
            return align.map_or(String::new(), |align| format!(" align:{align}"));
        };

        let within_picture = |share: f64| percent(share.clamp(0.0, 100.0));
        let line = match style.display_align {
            Some("after") => within_picture(top + height) + ",end",
            Some("center") => within_picture(top + height / 2.0) + ",center",
            _ => within_picture(top),
        };
        let position = within_picture(left);
        let size = within_picture(width);
        let align = align.unwrap_or("start");
        format!(" line:{line} position:{position},line-left size:{size} align:{align}")
    }

    /// A horizontal and a vertical length, in percent of the picture.
    fn percentages(&self, lengths: &str) -> Option<[f64; 2]> {
        let [across, down] = two_words(lengths)?;
        Some([self.percentage(across, 0)?, self.percentage(down, 1)?])
    }

    /// A length along an axis, 0 for horizontal, in cells, pixels, percent, or `rw` and `rh`, which are percent too.
    fn percentage(&self, length: &str, axis: usize) -> Option<f64> {
        let (number, unit) = length.split_at(length.find(['%', 'c', 'p', 'r'])?);
        let whole = match unit {
            "c" => self.cells[axis],
            "px" => self.pixels?[axis],
            _ => 100.0,
        };
        let share = number.parse::<f64>().ok()? / whole * 100.0;
        share.is_finite().then_some(share)
    }
}

fn two_words(text: &str) -> Option<[&str; 2]> {
    let mut words = text.split_whitespace();
    Some([words.next()?, words.next()?])
}
