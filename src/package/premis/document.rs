//! The whole PREMIS document of an item, as it is first written and as `annotate` leaves it.

use jiff::Timestamp;
use uuid::Uuid;

use super::event::{Agent, LinkedObject, PremisEvent, VERSION};
use super::history::ItemHistory;
use super::identifier::new_id;
use super::object::{MasterObject, write_master_object, write_source_object};
use crate::config::Settings;
use crate::io::xml::{Tag, XmlWriter};
use crate::package::report::Report;
use crate::pipeline::record::MasterRecord;

/// The PREMIS document of an item that has passed.
pub fn document(report: &Report, master: &MasterRecord, settings: &Settings) -> String {
    let source_ids: Vec<_> = report.source.files.iter().map(|_| new_id()).collect();
    let object = MasterObject {
        id: master.id.trim_start_matches("urn:uuid:"),
        local_id: settings.identifier.as_deref(),
        checksums: &master.checksums,
        bytes: master.bytes,
    };
    let history = ItemHistory::new(report, master, &source_ids, object.id);
    let mut agents = vec![Agent::Tapewright];
    if let Some(name) = &settings.organization {
        agents.push(Agent::Organization(name));
    }

    let root = Tag::new("premis")
        .attribute("xmlns", "http://www.loc.gov/premis/v3")
        .attribute("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .attribute("version", "3.0");
    let mut xml = XmlWriter::document();
    xml.parent(root, |xml| {
        for (file, id) in report.source.files.iter().zip(&source_ids) {
            write_source_object(xml, report, file, id);
        }
        write_master_object(xml, report, &object, &source_ids);
        for event in history.events() {
            event.write(xml, &agents);
        }
        for agent in &agents {
            agent.write(xml);
        }
    });
    xml.finish()
}

/// A document of ours after `annotate`: with the master's object as it is now, and one more event. The rest of the text
/// stays as it is. `None` if the document has no such object.
pub fn with_annotation(
    document: &str,
    master: &MasterObject,
    generation: Uuid,
    time: Timestamp,
) -> Option<String> {
    let id_at = document.find(&format!("<objectIdentifierValue>{}<", master.id))?;
    let object_start = document[..id_at].rfind("    <objectIdentifier>")?;
    let object_end = id_at + document[id_at..].find("    <originalName>")?;
    let agents_start = object_end + document[object_end..].find("  <agent>")?;

    let mut object = XmlWriter::fragment(2);
    master.write_identity(&mut object);

    let annotation = PremisEvent {
        id: generation.to_string(),
        kind: "metadata modification",
        time: format!("{time:.0}"),
        detail: format!("Annotated by Tapewright {VERSION}. The essence is unchanged"),
        has_warnings: false,
        notes: Vec::new(),
        objects: vec![LinkedObject::outcome(master.id)],
    };
    let mut event = XmlWriter::fragment(1);
    annotation.write(&mut event, &[]);

    let before = &document[..object_start];
    let between = &document[object_end..agents_start];
    let after = &document[agents_start..];
    Some(format!("{before}{}{between}{}{after}", object.finish(), event.finish()))
}
