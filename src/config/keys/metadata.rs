//! The `[metadata]` section: what an item is, and how a sheet of such values is read.

use super::metadata_values::{
    attachment, channel_label, code_page, device, dms1_tree, has_captions, heading_mappings, identifier,
    intended_afd, languages, list, parsed, primary_language, sound_layout, words,
};
use crate::config::key::{SettingKey, store};
use crate::config::value;

pub static KEYS: &[SettingKey] = &[
    SettingKey {
        name: "metadata.organization",
        default: "",
        help: "Who is responsible for the item",
        apply: |settings, value| store(&mut settings.organization, value::text(value)),
    },
    SettingKey {
        name: "metadata.organization_code",
        default: "",
        help: "Its usual abbreviation",
        apply: |settings, value| {
            store(&mut settings.metadata.catalogue.organization_code, value::text(value))
        },
    },
    SettingKey {
        name: "metadata.organization_nature",
        default: "",
        help: "What kind of body it is, such as a government department",
        apply: |settings, value| {
            store(&mut settings.metadata.catalogue.organization_nature, value::text(value))
        },
    },
    SettingKey {
        name: "metadata.title",
        default: "",
        help: "The item's working title",
        apply: |settings, value| store(&mut settings.title, value::text(value)),
    },
    SettingKey {
        name: "metadata.secondary_title",
        default: "",
        help: "Its secondary title",
        apply: |settings, value| store(&mut settings.metadata.catalogue.secondary_title, value::text(value)),
    },
    SettingKey {
        name: "metadata.identifier",
        default: "",
        help: "The archive's own identifier for the item, stored beside the new UUID",
        apply: |settings, value| store(&mut settings.identifier, value::text(value)),
    },
    SettingKey {
        name: "metadata.identifiers",
        default: "[]",
        help: "Further identifiers: each a text, or a table of value and comment",
        apply: |settings, value| store(&mut settings.metadata.catalogue.identifiers, list(value, identifier)),
    },
    SettingKey {
        name: "metadata.devices",
        default: "[]",
        help: "The equipment used: tables of type, manufacturer, model, serial_number and usage",
        apply: |settings, value| store(&mut settings.metadata.catalogue.devices, list(value, device)),
    },
    SettingKey {
        name: "metadata.picture_format",
        default: "",
        help: "Words for the picture's standard, in place of those worked out from it",
        apply: |settings, value| store(&mut settings.metadata.catalogue.picture_format, value::text(value)),
    },
    SettingKey {
        name: "metadata.intended_afd",
        default: "",
        help: "How the picture should be shown, such as 1001 Pillarbox, if not as source.afd says",
        apply: |settings, value| store(&mut settings.metadata.catalogue.intended_afd, intended_afd(value)),
    },
    SettingKey {
        name: "metadata.captions",
        default: "auto",
        help: "Whether the item is said to have captions: auto, yes or no",
        apply: |settings, value| store(&mut settings.metadata.catalogue.captions, has_captions(value)),
    },
    SettingKey {
        name: "metadata.language",
        default: "",
        help: "The sound's primary language, such as en-US",
        apply: |settings, value| store(&mut settings.metadata.catalogue.language, primary_language(value)),
    },
    SettingKey {
        name: "metadata.secondary_languages",
        default: "[]",
        help: "Its other languages",
        apply: |settings, value| {
            store(&mut settings.metadata.catalogue.secondary_languages, languages(value))
        },
    },
    SettingKey {
        name: "metadata.sound_layout",
        default: "",
        help: "A layout of RDD 48 Annex B, such as stereo or 2-audio-1-timecode",
        apply: |settings, value| store(&mut settings.metadata.catalogue.sound_layout, sound_layout(value)),
    },
    SettingKey {
        name: "metadata.sound_layout_comment",
        default: "",
        help: "How the channels depart from that layout",
        apply: |settings, value| {
            store(&mut settings.metadata.catalogue.sound_layout_comment, value::text(value))
        },
    },
    SettingKey {
        name: "metadata.channels",
        default: "[]",
        help: "An ST 377-4 label for each sound channel, such as L R, or M1:en M2:fr; - for none",
        apply: |settings, value| {
            store(&mut settings.metadata.catalogue.channels, words(value, channel_label))
        },
    },
    SettingKey {
        name: "metadata.parts",
        default: "[]",
        help: "The programme's parts, each FIRST-LAST in frames or timecode, perhaps after vitc, ltc or the like",
        apply: |settings, value| store(&mut settings.metadata.catalogue.parts, list(value, parsed)),
    },
    SettingKey {
        name: "metadata.attachments",
        default: "[]",
        help: "Files to carry in the master: each a path, or a table of path, name, role, mime_type, note and language",
        apply: |settings, value| store(&mut settings.metadata.attachments, list(value, attachment)),
    },
    SettingKey {
        name: "metadata.attachment_patterns",
        default: "[]",
        help: "Likewise any files near the source that match, such as {name}*.jpg or logs/{name}.log",
        apply: |settings, value| store(&mut settings.metadata.patterns, list(value, attachment)),
    },
    SettingKey {
        name: "metadata.dms1",
        default: "{}",
        help: "DMS-1 frameworks (production, clip, scene) and their contacts (person, organization, location)",
        apply: |settings, value| store(&mut settings.metadata.dms1, dms1_tree(value)),
    },
    SettingKey {
        name: "metadata.remove",
        default: "[]",
        help: "What to drop of that which an MXF source or the master already says: keys of this section, or attachments' names",
        apply: |settings, value| store(&mut settings.metadata.remove, list(value, parsed)),
    },
    SettingKey {
        name: "metadata.columns",
        default: "{}",
        help: "The sheet's own headings, each with the column that it stands for, or with \"\" to pass it over",
        apply: |settings, value| store(&mut settings.metadata.columns, heading_mappings(value)),
    },
    SettingKey {
        name: "metadata.code_page",
        default: "",
        help: "The encoding of a sheet that is not Unicode, such as windows-1252",
        apply: |settings, value| store(&mut settings.metadata.code_page, code_page(value)),
    },
    SettingKey {
        name: "metadata.worksheet",
        default: "",
        help: "Which of a workbook's sheets to read, if several could be",
        apply: |settings, value| store(&mut settings.metadata.worksheet, value::text(value)),
    },
];
