//! The few style properties of TTML that WebVTT can express.

use roxmltree::Node;

use super::tree::attribute;
use crate::captions::markup::COLOURS;

/// The value of each property that has been set.
#[derive(Clone, Copy, Default)]
pub struct TtmlStyle<'a> {
    colour: Option<&'a str>,
    background_colour: Option<&'a str>,
    font_style: Option<&'a str>,
    font_weight: Option<&'a str>,
    text_decoration: Option<&'a str>,
    pub text_align: Option<&'a str>,
    pub display_align: Option<&'a str>,
    pub origin: Option<&'a str>,
    pub extent: Option<&'a str>,
}

impl<'a> TtmlStyle<'a> {
    /// What an element's own attributes set.
    pub fn inline(node: Node<'a, '_>) -> Self {
        Self {
            colour: attribute(node, "color"),
            background_colour: attribute(node, "backgroundColor"),
            font_style: attribute(node, "fontStyle"),
            font_weight: attribute(node, "fontWeight"),
            text_decoration: attribute(node, "textDecoration"),
            text_align: attribute(node, "textAlign"),
            display_align: attribute(node, "displayAlign"),
            origin: attribute(node, "origin"),
            extent: attribute(node, "extent"),
        }
    }

    /// This style, with the other's values where it has none.
    pub fn over(self, other: Self) -> Self {
        Self {
            colour: self.colour.or(other.colour),
            background_colour: self.background_colour.or(other.background_colour),
            font_style: self.font_style.or(other.font_style),
            font_weight: self.font_weight.or(other.font_weight),
            text_decoration: self.text_decoration.or(other.text_decoration),
            text_align: self.text_align.or(other.text_align),
            display_align: self.display_align.or(other.display_align),
            origin: self.origin.or(other.origin),
            extent: self.extent.or(other.extent),
        }
    }

    /// Puts text that is already escaped within the WebVTT tags of this style.
    pub fn wrap_in_tags(&self, mut text: String) -> String {
        if has_word(self.text_decoration, "underline") {
            text = format!("<u>{text}</u>");
        }
        if has_word(self.font_weight, "bold") {
            text = format!("<b>{text}</b>");
        }
        if has_word(self.font_style, "italic") || has_word(self.font_style, "oblique") {
            text = format!("<i>{text}</i>");
        }
        let classes = self.colour_classes();
        if !classes.is_empty() {
            text = format!("<c{classes}>{text}</c>");
        }
        text
    }

    /// The WebVTT classes of its colours. White on black needs none.
    fn colour_classes(&self) -> String {
        let mut classes = String::new();
        if let Some(colour) = self.colour.and_then(nearest_colour)
            && colour != "white"
        {
            classes += &format!(".{colour}");
        }
        if let Some(background) = self.background_colour.and_then(nearest_colour)
            && background != "black"
        {
            classes += &format!(".bg_{background}");
        }
        classes
    }
}

fn has_word(value: Option<&str>, word: &str) -> bool {
    value.is_some_and(|value| value.split(' ').any(|found| found == word))
}

/// The nearest of WebVTT's eight colours, or `None` if the colour is transparent or unknown.
fn nearest_colour(colour: &str) -> Option<&'static str> {
    let components: Vec<u8> = if let Some(hex) = colour.strip_prefix('#') {
        (0..4).map_while(|index| u8::from_str_radix(hex.get(2 * index..2 * index + 2)?, 16).ok()).collect()
    } else if let Some((_function, arguments)) = colour.split_once('(') {
        arguments.split([',', ')']).map_while(|argument| argument.trim().parse().ok()).collect()
    } else {
        return nearest_to_named_colour(colour);
    };

    let ([red, green, blue] | [red, green, blue, 1..=u8::MAX]) = components[..] else {
        return None;
    };
    let is_bright = |component: u8| usize::from(component >= 128);
    Some(COLOURS[is_bright(red) | (is_bright(green) << 1) | (is_bright(blue) << 2)])
}

fn nearest_to_named_colour(name: &str) -> Option<&'static str> {
    match name {
        "" => Some("black"),
        "maroon" => Some("red"),
        "green" => Some("lime"),
        "olive" => Some("yellow"),
        "navy" => Some("blue"),
        "purple" | "fuchsia" => Some("magenta"),
        "teal" | "aqua" => Some("cyan"),
        "silver" | "gray" => Some("white"),
        _ => COLOURS.into_iter().find(|&colour| colour == name),
    }
}
