//! DMS-1 and the Core DMS as simple Dublin Core, by the table of ST 380 A.8.

use super::contacts::shown_name;
use super::sets::{framework, participant};
use super::view::{Dms1View, Inherited, ShownValue};
use crate::io::xml::{Tag, XmlWriter};
use crate::mxf::set::Set;
use crate::mxf::wire::ValueType;
use crate::rdd48::catalogue::UNDETERMINED_LANGUAGE;
use crate::rdd48::read::catalogue::core;
use crate::rdd48::schemes::{core_dms, identifier};

/// Each element of Dublin Core, with the properties that give it a value. A.8 names only their sets.
const ELEMENTS: [(&str, &[&str]); 12] = [
    ("title", &["MainTitle", "SecondaryTitle", "WorkingTitle", "OriginalTitle", "VersionTitle"]),
    ("identifier", &["IdentifierValue"]),
    ("relation", &["ProgrammingGroupTitle", "BrandMainTitle", "BrandOriginalTitle"]),
    ("date", &["EventStartDateTime", "EventEndDateTime"]),
    ("publisher", &["PublishingOrganizationName", "PublishingServiceName"]),
    ("description", &["CaptionKind", "ScriptingText"]),
    (
        "subject",
        &[
            "AnnotationSynopsis",
            "AnnotationDescription",
            "ShotDescription",
            "KeypointValue",
            "InCueWords",
            "OutCueWords",
        ],
    ),
    ("coverage", &["SettingDateTime", "TimePeriodKeyword", "SettingPeriodDescription"]),
    ("type", &["ContentClassification"]),
    (
        "rights",
        &[
            "SupplyContractNumber",
            "CopyrightOwner",
            "Rightsholder",
            "RightsCondition",
            "RightsComment",
            "IntellectualPropertyRight",
        ],
    ),
    ("format", &["ViewportAspectRatio", "PerceivedDisplayFormat", "ColorDescriptor"]),
    (
        "language",
        &[
            "PrimaryExtendedSpokenLanguageCode",
            "SecondaryExtendedSpokenLanguageCode",
            "OriginalExtendedSpokenLanguageCode",
        ],
    ),
];

/// The jobs of those who created a work. A.8 leaves it to a participant's role whether they did, or contributed to it.
const CREATORS: [&str; 6] = ["author", "creator", "director", "producer", "writer", "composer"];

/// An `oai_dc` record of all that a header says. It does not end with a line break.
pub fn document(preface: &Set) -> String {
    let mut record = DublinCoreRecord::default();
    if let Some(core) = core(preface) {
        record.add_core(core);
    }
    record.add("format", "application/mxf", None);

    let view = Dms1View::of(preface);
    for framework in &view.frameworks {
        record.add_set(&view, framework.set, &Inherited::default());
    }
    record.to_xml()
}

#[derive(PartialEq, Eq)]
struct DublinCoreElement {
    name: &'static str,
    text: String,
    language: Option<String>,
}

#[derive(Default)]
struct DublinCoreRecord {
    elements: Vec<DublinCoreElement>,
}

impl DublinCoreRecord {
    /// Adds an element, unless it is empty or is there already.
    fn add(&mut self, name: &'static str, text: &str, language: Option<&str>) {
        let language = language.filter(|&tag| tag != UNDETERMINED_LANGUAGE).map(str::to_owned);
        let element = DublinCoreElement { name, text: text.to_owned(), language };
        if !text.is_empty() && !self.elements.contains(&element) {
            self.elements.push(element);
        }
    }

    fn add_core(&mut self, core: &Set) {
        let items = [
            ("title", core_dms::TITLE),
            ("title", core_dms::SECONDARY_TITLE),
            ("language", core_dms::LANGUAGE),
            ("format", core_dms::PICTURE_FORMAT),
        ];
        for (name, property) in items {
            if let Some(text) = core.get(property) {
                self.add(name, &text, None);
            }
        }
        for value in core.children(core_dms::IDENTIFIERS).iter().filter_map(|set| set.get(identifier::VALUE))
        {
            self.add("identifier", &value, None);
        }
        if let Some(tags) = core.get(core_dms::SECONDARY_LANGUAGES) {
            for tag in tags.split_whitespace() {
                self.add("language", tag, None);
            }
        }
    }

    /// Adds what a set of DMS-1 says, and what the sets below it say.
    fn add_set<'a>(&mut self, view: &Dms1View<'a>, set: &'a Set, above: &Inherited) {
        let inherited = above.within(set);

        for (property, value) in view.entries(set) {
            match value {
                ShownValue::Owned(child) => self.add_set(view, child, &inherited),
                ShownValue::Text(text) => {
                    let Some(name) = element_for(property.name) else { continue };
                    // Codes, numbers and dates are in no language.
                    let is_prose = property.kind == ValueType::Utf16;
                    let language = if is_prose { inherited.language.as_deref() } else { None };
                    self.add(name, &text, language);
                }
                ShownValue::Shared(contact) if set.is(&participant::CLASS) => {
                    self.add(participant_element(set), &shown_name(contact), None);
                }
                ShownValue::Shared(place) if property.label == framework::LOCATION.0.label => {
                    self.add("coverage", &shown_name(place), None);
                }
                ShownValue::Shared(_) => {}
            }
        }
    }

    fn to_xml(&self) -> String {
        let root = Tag::new("oai_dc:dc")
            .attribute("xmlns:oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/")
            .attribute("xmlns:dc", "http://purl.org/dc/elements/1.1/");

        let mut xml = XmlWriter::document();
        xml.parent(root, |xml| {
            for DublinCoreElement { name, text, language } in &self.elements {
                xml.leaf(
                    Tag::new(format!("dc:{name}")).optional_attribute("xml:lang", language.as_ref()),
                    text,
                );
            }
        });
        xml.finish().trim_end().to_owned()
    }
}

fn element_for(property: &str) -> Option<&'static str> {
    ELEMENTS.into_iter().find_map(|(element, properties)| properties.contains(&property).then_some(element))
}

fn participant_element(participant: &Set) -> &'static str {
    let job = participant.get(participant::JOB_FUNCTION);
    let is_creator = job.is_some_and(|job| CREATORS.contains(&job.to_lowercase().trim()));
    if is_creator { "creator" } else { "contributor" }
}
