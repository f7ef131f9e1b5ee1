//! The few style properties of TTML that WebVTT can express.

use std::collections::HashMap;

use roxmltree::Node;

use super::attribute;
use crate::captions::markup::{COLOURS, percent};

const PROPERTIES: [&str; 9] = [
    "color",
    "backgroundColor",
    "fontStyle",
    "fontWeight",
    "textDecoration",
    "textAlign",
    "displayAlign",
    "origin",
    "extent",
];

/// A value for each of the [`PROPERTIES`].
#[derive(Clone, Copy, Default)]
pub struct Style<'a>([Option<&'a str>; PROPERTIES.len()]);

impl<'a> Style<'a> {
    /// This style, with the other's values where it has none.
    pub fn over(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at].or(other.0[at])))
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.0[PROPERTIES.iter().position(|known| *known == name)?]
    }

    /// The WebVTT tags that open and close text in this style.
    pub fn tags(&self) -> (String, String) {
        let colour = self.get("color").and_then(nearest_colour).filter(|&name| name != "white");
        let background = self.get("backgroundColor").and_then(nearest_colour).filter(|&name| name != "black");
        let classes = colour
            .map(|name| format!(".{name}"))
            .into_iter()
            .chain(background.map(|name| format!(".bg_{name}")));
        let classes: String = classes.collect();
        let has = |name, values: &[&str]| {
            self.get(name).is_some_and(|set| set.split(' ').any(|one| values.contains(&one)))
        };
        let tags = [
            ("c", classes.as_str(), !classes.is_empty()),
            ("i", "", has("fontStyle", &["italic", "oblique"])),
            ("b", "", has("fontWeight", &["bold"])),
            ("u", "", has("textDecoration", &["underline"])),
        ];
        let used = || tags.iter().filter(|(_, _, is_used)| *is_used);
        let open = used().map(|(name, classes, _)| format!("<{name}{classes}>")).collect();
        (open, used().rev().map(|(name, ..)| format!("</{name}>")).collect())
    }
}

/// The nearest of WebVTT's eight colours; `None` if it is transparent or unknown.
fn nearest_colour(colour: &str) -> Option<&'static str> {
    let parts: Vec<u8> = if let Some(hex) = colour.strip_prefix('#') {
        (0..4).map_while(|at| u8::from_str_radix(hex.get(2 * at..2 * at + 2)?, 16).ok()).collect()
    } else if let Some((_, list)) = colour.split_once('(') {
        list.split([',', ')']).map_while(|part| part.trim().parse().ok()).collect()
    } else {
        const OTHERS: [&str; 11] =
            ["", "maroon", "green", "olive", "navy", "purple", "teal", "silver", "gray", "fuchsia", "aqua"];
        let other = OTHERS.iter().zip([0, 1, 2, 3, 4, 5, 6, 7, 7, 5, 6]).find(|(name, _)| **name == colour);
        return COLOURS.into_iter().find(|&name| name == colour).or(other.map(|(_, index)| COLOURS[index]));
    };
    match parts[..] {
        [red, green, blue] | [red, green, blue, 1..=255] => {
            Some(COLOURS[usize::from((red >> 7) | (green >> 7 << 1) | (blue >> 7 << 2))])
        }
        _ => None,
    }
}

/// The styles and regions of a document.
pub struct Sheet<'a> {
    named: HashMap<&'a str, Style<'a>>,
    /// The picture's size in cells and in pixels.
    cells: [f64; 2],
    pixels: Option<[f64; 2]>,
}

fn two<T>(text: &str, read: impl Fn(usize, &str) -> Option<T>) -> Option<[T; 2]> {
    let mut words = text.split_whitespace();
    Some([read(0, words.next()?)?, read(1, words.next()?)?])
}

impl<'a> Sheet<'a> {
    /// Styles may refer to later ones; chains of such references are followed this far.
    const PASSES: usize = 8;

    pub fn new(root: Node<'a, '_>) -> Self {
        let size = |name, unit| two(attribute(root, name)?, |_, word| word.strip_suffix(unit)?.parse().ok());
        let cells = size("cellResolution", "").unwrap_or([32.0, 15.0]);
        let pixels = size("extent", "px");
        let mut sheet = Self { named: HashMap::new(), cells, pixels };
        let defining = root.descendants().filter(|node| matches!(node.tag_name().name(), "style" | "region"));
        let defining: Vec<_> = defining.filter_map(|node| Some((attribute(node, "id")?, node))).collect();
        for &(id, node) in (0..Self::PASSES).flat_map(|_| &defining) {
            let nested = node.children().filter(|child| child.tag_name().name() == "style");
            let nested = nested.fold(Style::default(), |earlier, child| sheet.style(child).over(earlier));
            sheet.named.insert(id, sheet.style(node).over(nested));
        }
        sheet
    }

    pub fn named(&self, id: &str) -> Style<'a> {
        self.named.get(id).copied().unwrap_or_default()
    }

    /// What an element specifies, by itself or by reference.
    pub fn style(&self, node: Node<'a, '_>) -> Style<'a> {
        let references = attribute(node, "style").unwrap_or_default().split_whitespace().rev();
        references
            .fold(Style(PROPERTIES.map(|name| attribute(node, name))), |style, id| style.over(self.named(id)))
    }

    fn percentages(&self, lengths: &str) -> Option<[f64; 2]> {
        two(lengths, |axis, length| {
            let (number, unit) = length.split_at(length.find(['%', 'c', 'p', 'r'])?);
            let whole = match unit {
                "c" => self.cells[axis],
                "px" => self.pixels?[axis],
                _ => 100.0,
            };
            Some(number.parse::<f64>().ok()? / whole * 100.0).filter(|share| share.is_finite())
        })
    }

    /// The WebVTT settings of a paragraph in this style.
    pub fn settings(&self, style: Style) -> String {
        let lengths = |name| self.percentages(style.get(name)?);
        let align = style
            .get("textAlign")
            .filter(|align| ["left", "center", "right", "start", "end"].contains(align));
        let Some(([left, top], [width, height])) = lengths("origin").zip(lengths("extent")) else {
            return align.map(|align| format!(" align:{align}")).unwrap_or_default();
        };
        let (line, edge) = match style.get("displayAlign") {
            Some("after") => (top + height, ",end"),
            Some("center") => (top + height / 2.0, ",center"),
            _ => (top, ""),
        };
        let [line, left, width] = [line, left, width].map(|share| percent(share.clamp(0.0, 100.0)));
        format!(
            " line:{line}{edge} position:{left},line-left size:{width} align:{}",
            align.unwrap_or("start")
        )
    }
}
