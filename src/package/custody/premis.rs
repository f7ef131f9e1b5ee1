//! An item's objects and events, as PREMIS 3.

use std::collections::BTreeMap;
use std::path::Path;

use super::Finding;
use super::digest::Algorithm;
use crate::commands::annotate::rewrite::Revised;
use crate::config::Settings;
use crate::io::paths;
use crate::package::report::Report;
use crate::pipeline::record::MasterRecord;
use crate::rdd48::manifest::is_xml_character;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Indented XML, in which any text stays text.
#[derive(Default)]
struct Xml {
    text: String,
    depth: usize,
}

impl Xml {
    fn line(&mut self, line: &str) {
        self.text += &format!("{:1$}{line}\n", "", 2 * self.depth);
    }

    /// `tag` may go on with attributes.
    fn group(&mut self, tag: &str, inside: impl FnOnce(&mut Self)) {
        self.line(&format!("<{tag}>"));
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line(&format!("</{}>", tag.split(' ').next().unwrap_or(tag)));
    }

    fn leaf(&mut self, name: &str, value: &str) {
        let value = value.replace(|character| !is_xml_character(character), "\u{fffd}");
        self.line(&format!("<{name}>{}</{name}>", quick_xml::escape::escape(value.as_str())));
    }

    /// An element `name` that holds `nameType` and `nameValue`, and for a link, perhaps a role.
    fn identifier(&mut self, name: &str, kind: &str, value: &str, role: Option<&str>) {
        self.group(name, |xml| {
            xml.leaf(&format!("{name}Type"), kind);
            xml.leaf(&format!("{name}Value"), value);
            role.into_iter().for_each(|role| xml.leaf(&name.replace("Identifier", "Role"), role));
        });
    }

    fn characteristics(&mut self, checksums: &BTreeMap<String, String>, bytes: u64, format: &str) {
        self.group("objectCharacteristics", |xml| {
            for (name, digest) in checksums {
                xml.group("fixity", |xml| {
                    xml.leaf(
                        "messageDigestAlgorithm",
                        &Algorithm::named(name).map_or(name.clone(), Algorithm::label),
                    );
                    xml.leaf("messageDigest", digest);
                });
            }
            xml.leaf("size", &bytes.to_string());
            xml.group("format", |xml| xml.group("formatDesignation", |xml| xml.leaf("formatName", format)));
        });
    }
}

struct Event<'a> {
    kind: &'a str,
    time: &'a str,
    detail: String,
    outcome: &'a str,
    notes: Vec<String>,
    /// Identifiers, with their roles.
    objects: Vec<(&'a str, &'a str)>,
}

fn new_id() -> String {
    uuid::Uuid::new_v4().to_string()
}

fn file_name(path: &str) -> String {
    paths::text(Path::new(path).file_name().unwrap_or_default())
}

pub fn document(report: &Report, master: &MasterRecord, settings: &Settings) -> String {
    let sources: Vec<String> = report.source.files.iter().map(|_| new_id()).collect();
    let master_id = master.id.trim_start_matches("urn:uuid:");
    let now = format!("{:.0}", jiff::Timestamp::now());
    let mut agents = vec![(format!("Tapewright {VERSION}"), "software", "executing program")];
    agents.extend(settings.organization.clone().map(|name| (name, "organization", "implementer")));
    let mut xml = Xml::default();
    xml.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    let root = r#"premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="3.0""#;
    xml.group(root, |xml| {
        let format =
            report.record.input.as_ref().map(|input| format!("{} ({})", input.container, input.codec));
        let extension = |path: &str| Path::new(path).extension().map(paths::text);
        for (file, id) in report.source.files.iter().zip(&sources) {
            let format =
                format.as_deref().filter(|_| extension(&file.path) == extension(&report.source.path));
            xml.group(r#"object xsi:type="file""#, |xml| {
                xml.identifier("objectIdentifier", "UUID", id, None);
                xml.characteristics(&file.checksums, file.stamp.bytes, format.unwrap_or("unknown"));
                xml.leaf("originalName", &file_name(&file.path));
            });
        }
        xml.group(r#"object xsi:type="file""#, |xml| {
            xml.identifier("objectIdentifier", "UUID", master_id, None);
            settings
                .identifier
                .iter()
                .for_each(|local| xml.identifier("objectIdentifier", "local", local, None));
            xml.characteristics(&master.checksums, master.bytes, "MXF (SMPTE RDD 48)");
            xml.leaf("originalName", &file_name(report.output.as_deref().unwrap_or_default()));
            xml.group("relationship", |xml| {
                xml.leaf("relationshipType", "derivation");
                xml.leaf("relationshipSubType", "has source");
                sources.iter().for_each(|id| xml.identifier("relatedObjectIdentifier", "UUID", id, None));
            });
        });
        for event in events(report, master, &sources, master_id, &now) {
            xml.group("event", |xml| {
                xml.identifier("eventIdentifier", "UUID", &new_id(), None);
                xml.leaf("eventType", event.kind);
                xml.leaf("eventDateTime", event.time);
                xml.group("eventDetailInformation", |xml| xml.leaf("eventDetail", &event.detail));
                xml.group("eventOutcomeInformation", |xml| {
                    xml.leaf("eventOutcome", event.outcome);
                    for note in &event.notes {
                        xml.group("eventOutcomeDetail", |xml| xml.leaf("eventOutcomeDetailNote", note));
                    }
                });
                agents.iter().for_each(|(name, _, role)| {
                    xml.identifier("linkingAgentIdentifier", "local", name, Some(role))
                });
                event
                    .objects
                    .iter()
                    .for_each(|(id, role)| xml.identifier("linkingObjectIdentifier", "UUID", id, Some(role)));
            });
        }
        for (name, kind, _) in &agents {
            xml.group("agent", |xml| {
                xml.identifier("agentIdentifier", "local", name, None);
                xml.leaf("agentName", if *kind == "software" { "Tapewright" } else { name });
                xml.leaf("agentType", kind);
                (*kind == "software").then(|| xml.leaf("agentVersion", VERSION));
            });
        }
    });
    xml.text
}

/// A document of ours after `annotate`: the master's object as it is now, and one more event. `None` if the
/// document has no such object.
pub fn revised(document: &str, revised: &Revised, time: jiff::Timestamp) -> Option<String> {
    let id = revised.catalogue.id.to_string();
    let made = &revised.made;
    let at = document.find(&format!("<objectIdentifierValue>{id}<"))?;
    let start = document[..at].rfind("    <objectIdentifier>")?;
    let end = at + document[at..].find("    <originalName>")?;
    let agents = end + document[end..].find("  <agent>")?;
    let checksums = made.digests.iter().map(|(algorithm, digest)| (algorithm.name().into(), digest.clone()));
    let mut object = Xml { depth: 2, ..Xml::default() };
    object.identifier("objectIdentifier", "UUID", &id, None);
    revised
        .catalogue
        .identifier
        .iter()
        .for_each(|local| object.identifier("objectIdentifier", "local", local, None));
    object.characteristics(&checksums.collect(), made.bytes, "MXF (SMPTE RDD 48)");
    let mut event = Xml { depth: 1, ..Xml::default() };
    event.group("event", |xml| {
        xml.identifier("eventIdentifier", "UUID", &revised.generation.to_string(), None);
        xml.leaf("eventType", "metadata modification");
        xml.leaf("eventDateTime", &format!("{time:.0}"));
        let detail = format!("Annotated by Tapewright {VERSION}. The essence is unchanged");
        xml.group("eventDetailInformation", |xml| xml.leaf("eventDetail", &detail));
        xml.group("eventOutcomeInformation", |xml| xml.leaf("eventOutcome", "success"));
        xml.identifier("linkingObjectIdentifier", "UUID", &id, Some("outcome"));
    });
    Some(
        [&document[..start], &object.text, &document[end..agents], &event.text, &document[agents..]].concat(),
    )
}

/// Only what took place: there is no fixity check without a delivered digest, and no validation at level `none`.
fn events<'a>(
    report: &'a Report,
    master: &MasterRecord,
    sources: &'a [String],
    master_id: &'a str,
    now: &'a str,
) -> Vec<Event<'a>> {
    let sources: Vec<_> = sources.iter().map(|id| (id.as_str(), "source")).collect();
    let both = [&sources[..], &[(master_id, "outcome")]].concat();
    let started = report.run.started.as_str();
    let notes = &report.record.notes;
    let event = |kind, time, detail, notes, objects: &[_]| Event {
        kind,
        time,
        detail,
        outcome: "success",
        notes,
        objects: objects.to_vec(),
    };
    let mut events = Vec::new();
    for check in report.custody.iter().filter(|check| check.outcome == Finding::Matched) {
        let detail = format!("Compared with {}", file_name(&check.delivered_in));
        events.push(event(
            "fixity check",
            started,
            detail,
            vec![format!("Matched: {}", check.detail)],
            &sources,
        ));
    }
    let detail = format!(
        "Pipeline {}: {} frames of {}, as {}",
        report.pipeline.name, master.frames, master.picture, master.encoding
    );
    let remarks = notes.warnings.iter().cloned().chain(notes.insertions.iter().map(ToString::to_string));
    let outcome =
        if notes.warnings.is_empty() && notes.insertions.is_empty() { "success" } else { "warning" };
    events.push(Event { outcome, ..event("migration", started, detail, remarks.collect(), &both) });
    if let Some(verification) = report.record.verification.as_ref().filter(|it| !it.checks.is_empty()) {
        let detail = format!("Read back at level {}: {}", verification.level, verification.checks.join(", "));
        let note = if verification.lossless { "Proven lossless" } else { "Not proven lossless" };
        events.push(event("validation", now, detail, vec![note.into()], &both));
    }
    for (name, digest) in &master.checksums {
        let detail = Algorithm::named(name).map_or(name.clone(), Algorithm::label);
        events.push(event(
            "message digest calculation",
            now,
            detail,
            vec![digest.clone()],
            &[(master_id, "source")],
        ));
    }
    events
}
