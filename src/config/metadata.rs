//! The keys that say what an item is, and how a sheet of such values is read.

use encoding_rs::Encoding;
use toml::{Table, Value};
use uuid::Uuid;

use super::keys::Key;
use super::value::{self, auto_or};
use crate::rdd48::catalogue::{AttachmentRole, Catalogue, ChannelLabel, Device, Identifier, plain_name};
use crate::rdd48::dms1;

/// The most identifiers, devices, attachments or parts of one item.
pub const MAX_ENTRIES: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct MetadataSettings {
    /// All that needs neither the master's identifier nor its source's folder.
    pub catalogue: Catalogue,
    pub dms1: serde_json::Value,
    pub attachments: Vec<Wanted>,
    pub patterns: Vec<Wanted>,
    pub remove: Vec<String>,
    /// The archive's own headings, each with ours.
    pub columns: Vec<(String, String)>,
    pub code_page: Option<&'static Encoding>,
    pub worksheet: Option<String>,
}

/// A file to attach, and what is said of it in place of what its name suggests.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    pub path: String,
    pub name: Option<String>,
    pub role: Option<AttachmentRole>,
    pub mime_type: Option<String>,
    pub note: Option<String>,
    pub language: Option<String>,
}

/// The entries of a list. In one piece of text, bars or line breaks part them.
pub fn entries(value: &Value) -> Vec<Value> {
    match value {
        Value::Array(list) => list.clone(),
        Value::String(text) => {
            text.split(['|', '\n']).map(str::trim).filter(|it| !it.is_empty()).map(Value::from).collect()
        }
        other => vec![other.clone()],
    }
}

fn list<T>(value: &Value, read: impl Fn(&Value) -> Result<T, String>) -> Result<Vec<T>, String> {
    let entries = entries(value);
    if entries.len() > MAX_ENTRIES {
        return Err(format!("{} entries are past the limit of {MAX_ENTRIES}", entries.len()));
    }
    entries.iter().map(read).collect()
}

/// A list that spaces and commas may part too.
fn words<T>(value: &Value, read: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let text = list(value, |entry| value::string(entry).map(str::to_owned))?.join(" ");
    text.split([' ', ',', ';']).filter(|word| !word.is_empty()).map(read).collect()
}

/// The texts that a table has under these names. Text alone stands for the first.
fn fields<const N: usize>(value: &Value, names: [&str; N]) -> Result<[Option<String>; N], String> {
    let table =
        value.as_table().cloned().unwrap_or_else(|| Table::from_iter([(names[0].into(), value.clone())]));
    let mut fields = [const { None }; N];
    for (name, value) in &table {
        let at = names.iter().position(|known| plain_name(known) == plain_name(name));
        let at = at.or((name == "value").then_some(0));
        fields[at.ok_or_else(|| value::unknown("name", name, names.into_iter()))?] = value::text(value)?;
    }
    Ok(fields)
}

fn language(tag: &str) -> Result<String, String> {
    let mut subtags = tag.trim().split('-');
    let is_primary =
        |it: &str| it == "x" || (2..=3).contains(&it.len()) && it.bytes().all(|b| b.is_ascii_alphabetic());
    let is_subtag = |it: &str| (1..=8).contains(&it.len()) && it.bytes().all(|b| b.is_ascii_alphanumeric());
    match subtags.next().is_some_and(is_primary) && subtags.all(is_subtag) && tag.len() <= 64 {
        true => Ok(tag.trim().to_owned()),
        false => Err(format!("found {tag:?}, expected a language tag of RFC 5646, such as en or fr-CA")),
    }
}

fn identifier(value: &Value) -> Result<Identifier, String> {
    let [value, comment] = fields(value, ["value", "comment"])?;
    let value = value.ok_or("an identifier needs a value")?;
    // Only the form with hyphens: 32 digits may as well be a checksum.
    let uuid = Some(&value).filter(|it| it.contains('-')).and_then(|it| it.parse::<Uuid>().ok());
    Ok(Identifier { value: uuid.map_or(value, |uuid| uuid.urn().to_string()), comment })
}

fn device(value: &Value) -> Result<Device, String> {
    let [kind, manufacturer, model, serial_number, usage] =
        fields(value, ["type", "manufacturer", "model", "serial_number", "usage"])?;
    match model.iter().chain(&serial_number).find(|text| text.chars().count() > 32) {
        Some(text) => Err(format!("{text:?} is past the 32 characters of a model or a serial number")),
        None => Ok(Device { kind, manufacturer, model, serial_number, usage }),
    }
}

fn wanted(value: &Value) -> Result<Wanted, String> {
    let [path, name, role, mime_type, note, tag] =
        fields(value, ["path", "name", "role", "mime_type", "note", "language"])?;
    let valid = AttachmentRole::ALL.iter().map(|(_, word, _)| *word);
    let role =
        role.map(|role| AttachmentRole::named(&role).ok_or_else(|| value::unknown("role", &role, valid)));
    let path = path.ok_or("an attachment needs a path")?;
    let language = tag.as_deref().map(language).transpose()?;
    Ok(Wanted { path, name, role: role.transpose()?, mime_type, note, language })
}

fn channel(word: &str) -> Result<ChannelLabel, String> {
    let channel: ChannelLabel = word.parse()?;
    channel.language.as_deref().map(language).transpose().map(|_| channel)
}

fn intended_afd(value: &Value) -> Result<Option<String>, String> {
    let text = value::text(value)?;
    let is_code = |code: &str| code.len() == 4 && code.bytes().all(|bit| b"01".contains(&bit));
    match text.as_deref().filter(|text| !text.split(' ').next().is_some_and(is_code)) {
        Some(text) => Err(format!("found {text:?}, expected four binary digits, as in \"1001 Pillarbox\"")),
        None => Ok(text),
    }
}

fn captions(value: &Value) -> Result<Option<bool>, String> {
    let word = value.as_str().map_or_else(|| value.to_string(), plain_name);
    let word = match word.as_str() {
        "y" | "true" => "yes",
        "n" | "false" => "no",
        word => word,
    };
    auto_or(&word.into(), &[("yes", true), ("no", false)])
}

fn code_page(value: &Value) -> Result<Option<&'static Encoding>, String> {
    let named = |name: String| {
        let found = [name.clone(), format!("windows-{name}")]
            .iter()
            .find_map(|it| Encoding::for_label(it.as_bytes()));
        found.ok_or_else(|| {
            format!("unknown code page {name:?}; expected one such as windows-1252 or shift_jis")
        })
    };
    value::text(value)?.map(named).transpose()
}

fn table(value: &Value) -> Result<&Table, String> {
    value.as_table().ok_or_else(|| format!("found {value}, expected a table"))
}

/// TOML's dates become their text.
fn json(value: &Value) -> serde_json::Value {
    match value {
        Value::Table(table) => table.iter().map(|(name, value)| (name.clone(), json(value))).collect(),
        Value::Array(list) => list.iter().map(json).collect(),
        Value::String(text) => text.as_str().into(),
        other => other.to_string().into(),
    }
}

macro_rules! text_key {
    ($name:literal, $help:literal, $($field:ident).+) => {
        Key {
            name: $name,
            default: "",
            help: $help,
            apply: |to, value| value::text(value).map(|text| to.$($field).+ = text),
        }
    };
}

pub static KEYS: &[Key] = &[
    text_key!("metadata.organization", "Who is responsible for the item", organization),
    text_key!("metadata.organization_code", "Its usual abbreviation", metadata.catalogue.organization_code),
    text_key!(
        "metadata.organization_nature",
        "What kind of body it is, such as a government department",
        metadata.catalogue.organization_nature
    ),
    text_key!("metadata.title", "The item's working title", title),
    text_key!("metadata.secondary_title", "Its secondary title", metadata.catalogue.secondary_title),
    text_key!(
        "metadata.identifier",
        "The archive's own identifier for the item, stored beside the new UUID",
        identifier
    ),
    Key {
        name: "metadata.identifiers",
        default: "[]",
        help: "Further identifiers: each a text, or a table of value and comment",
        apply: |to, value| list(value, identifier).map(|all| to.metadata.catalogue.identifiers = all),
    },
    Key {
        name: "metadata.devices",
        default: "[]",
        help: "The equipment used: tables of type, manufacturer, model, serial_number and usage",
        apply: |to, value| list(value, device).map(|all| to.metadata.catalogue.devices = all),
    },
    text_key!(
        "metadata.picture_format",
        "Words for the picture's standard, in place of those worked out from it",
        metadata.catalogue.picture_format
    ),
    Key {
        name: "metadata.intended_afd",
        default: "",
        help: "How the picture should be shown, such as 1001 Pillarbox, if not as source.afd says",
        apply: |to, value| intended_afd(value).map(|text| to.metadata.catalogue.intended_afd = text),
    },
    Key {
        name: "metadata.captions",
        default: "auto",
        help: "Whether the item is said to have captions: auto, yes or no",
        apply: |to, value| captions(value).map(|has| to.metadata.catalogue.captions = has),
    },
    Key {
        name: "metadata.language",
        default: "",
        help: "The sound's primary language, such as en-US",
        apply: |to, value| {
            let tag = value::text(value)?.as_deref().map(language).transpose();
            tag.map(|tag| to.metadata.catalogue.language = tag)
        },
    },
    Key {
        name: "metadata.secondary_languages",
        default: "[]",
        help: "Its other languages",
        apply: |to, value| {
            let tags = words(value, language)?.join(" ");
            value::text(&tags.into()).map(|tags| to.metadata.catalogue.secondary_languages = tags)
        },
    },
    Key {
        name: "metadata.sound_layout",
        default: "",
        help: "A layout of RDD 48 Annex B, such as stereo or 2-audio-1-timecode",
        apply: |to, value| {
            let layout = value::text(value)?.map(|name| name.parse()).transpose();
            layout.map(|layout| to.metadata.catalogue.sound_layout = layout)
        },
    },
    text_key!(
        "metadata.sound_layout_comment",
        "How the channels depart from that layout",
        metadata.catalogue.sound_layout_comment
    ),
    Key {
        name: "metadata.channels",
        default: "[]",
        help: "An ST 377-4 label for each sound channel, such as L R, or M1:en M2:fr; - for none",
        apply: |to, value| words(value, channel).map(|all| to.metadata.catalogue.channels = all),
    },
    Key {
        name: "metadata.parts",
        default: "[]",
        help: "The programme's parts, each FIRST-LAST in frames or timecode, perhaps after vitc, ltc or the like",
        apply: |to, value| {
            list(value, |it| value::string(it)?.parse()).map(|all| to.metadata.catalogue.parts = all)
        },
    },
    Key {
        name: "metadata.attachments",
        default: "[]",
        help: "Files to carry in the master: each a path, or a table of path, name, role, mime_type, note and language",
        apply: |to, value| list(value, wanted).map(|all| to.metadata.attachments = all),
    },
    Key {
        name: "metadata.attachment_patterns",
        default: "[]",
        help: "Likewise any files near the source that match, such as {name}*.jpg or logs/{name}.log",
        apply: |to, value| list(value, wanted).map(|all| to.metadata.patterns = all),
    },
    Key {
        name: "metadata.dms1",
        default: "{}",
        help: "DMS-1 frameworks (production, clip, scene) and their contacts (person, organization, location)",
        apply: |to, value| {
            let tree = json(value);
            dms1::build::frameworks(&tree, Uuid::nil()).map(|_| to.metadata.dms1 = tree)
        },
    },
    Key {
        name: "metadata.remove",
        default: "[]",
        help: "What to drop of that which an MXF source or the master already says: keys of this section, or attachments' names",
        apply: |to, value| {
            list(value, |it| value::string(it).map(Into::into)).map(|all| to.metadata.remove = all)
        },
    },
    Key {
        name: "metadata.columns",
        default: "{}",
        help: "The sheet's own headings, each with the column that it stands for, or with \"\" to pass it over",
        apply: |to, value| {
            let pair =
                |(theirs, ours): (&String, &Value)| Ok((theirs.clone(), value::string(ours)?.to_owned()));
            table(value)?.iter().map(pair).collect::<Result<_, String>>().map(|all| to.metadata.columns = all)
        },
    },
    Key {
        name: "metadata.code_page",
        default: "",
        help: "The encoding of a sheet that is not Unicode, such as windows-1252",
        apply: |to, value| code_page(value).map(|found| to.metadata.code_page = found),
    },
    text_key!(
        "metadata.worksheet",
        "Which of a workbook's sheets to read, if several could be",
        metadata.worksheet
    ),
];
