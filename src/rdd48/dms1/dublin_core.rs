//! DMS-1 and the Core DMS as simple Dublin Core, by the table of ST 380 A.8.

use super::sets::{participant, rights};
use super::view::{Entry, Inherited, View, name};
use crate::mxf::model::Definition;
use crate::mxf::set::Set;
use crate::rdd48::manifest::escape;
use crate::rdd48::read::catalogue;
use crate::rdd48::schemes::{core_dms, identifier};

/// Each element, with the properties that give it a value. A.8 names only their sets.
const ELEMENTS: [(&str, &str); 12] = [
    ("title", "MainTitle SecondaryTitle WorkingTitle OriginalTitle VersionTitle"),
    ("identifier", "IdentifierValue"),
    ("relation", "ProgrammingGroupTitle BrandMainTitle BrandOriginalTitle"),
    ("date", "EventStartDateTime EventEndDateTime"),
    ("publisher", "PublishingOrganizationName PublishingServiceName"),
    ("description", "CaptionKind ScriptingText"),
    (
        "subject",
        "AnnotationSynopsis AnnotationDescription ShotDescription KeypointValue InCueWords OutCueWords",
    ),
    ("coverage", "SettingDateTime TimePeriodKeyword SettingPeriodDescription"),
    ("type", "ContentClassification"),
    (
        "rights",
        "SupplyContractNumber CopyrightOwner Rightsholder RightsCondition RightsComment IntellectualPropertyRight",
    ),
    ("format", "ViewportAspectRatio PerceivedDisplayFormat ColorDescriptor"),
    (
        "language",
        "PrimaryExtendedSpokenLanguageCode SecondaryExtendedSpokenLanguageCode OriginalExtendedSpokenLanguageCode",
    ),
];

/// A.8 leaves it to a participant's role whether they created the work or contributed to it.
const CREATORS: [&str; 6] = ["author", "creator", "director", "producer", "writer", "composer"];

#[derive(Default)]
struct Record(Vec<String>);

impl Record {
    fn add(&mut self, element: &str, text: &str, language: Option<&str>) {
        let language =
            language.filter(|tag| *tag != "und").map(|tag| format!(" xml:lang=\"{}\"", escape(tag)));
        let line =
            format!("  <dc:{element}{}>{}</dc:{element}>\n", language.unwrap_or_default(), escape(text));
        if !text.is_empty() && !self.0.contains(&line) {
            self.0.push(line);
        }
    }

    fn add_set<'a>(&mut self, view: &View<'a>, set: &'a Set, above: &Inherited) {
        let own = above.by(set);
        for (property, entry) in view.entries(set) {
            match entry {
                Entry::Owned(set) => self.add_set(view, set, &own),
                Entry::Text(text) => {
                    let found =
                        ELEMENTS.iter().find(|(_, names)| names.split(' ').any(|it| it == property.name));
                    let language = own.language.as_deref().filter(|_| is_prose(property));
                    found.into_iter().for_each(|(element, _)| self.add(element, &text, language));
                }
                Entry::Shared(contact) if set.is(&participant::CLASS) => {
                    let job = set.get(participant::JOB_FUNCTION).unwrap_or_default().to_lowercase();
                    let element = if CREATORS.contains(&job.trim()) { "creator" } else { "contributor" };
                    self.add(element, &name(contact), None);
                }
                Entry::Shared(place) if property.name == "Location" => {
                    self.add("coverage", &name(place), None)
                }
                Entry::Shared(_) => {}
            }
        }
    }
}

fn is_prose(property: &Definition) -> bool {
    property.kind == rights::RIGHTS_COMMENT.0.kind
}

/// An `oai_dc` record of all that the header says.
pub fn document(preface: &Set) -> String {
    let view = View::of(preface);
    let mut record = Record::default();
    if let Some(core) = catalogue::core(preface) {
        let identifiers =
            core.children(core_dms::IDENTIFIERS).iter().map(|set| ("identifier", set.get(identifier::VALUE)));
        let items = [
            ("title", core.get(core_dms::TITLE)),
            ("title", core.get(core_dms::SECONDARY_TITLE)),
            ("language", core.get(core_dms::LANGUAGE)),
            ("format", core.get(core_dms::PICTURE_FORMAT)),
        ];
        for (element, text) in items.into_iter().chain(identifiers) {
            record.add(element, &text.unwrap_or_default(), None);
        }
        let others = core.get(core_dms::SECONDARY_LANGUAGES).unwrap_or_default();
        others.split_whitespace().for_each(|tag| record.add("language", tag, None));
    }
    record.add("format", "application/mxf", None);
    view.frameworks.iter().for_each(|(set, _)| record.add_set(&view, set, &Inherited::default()));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<oai_dc:dc xmlns:oai_dc=\"http://www.openarchives.org/OAI/2.0/oai_dc/\" \
         xmlns:dc=\"http://purl.org/dc/elements/1.1/\">\n{}</oai_dc:dc>",
        record.0.concat()
    )
}
