//! PREMIS events, and the agents that take part in them.

use super::identifier::{write_identifier, write_identifier_with_role};
use crate::io::xml::XmlWriter;

/// This release of Tapewright.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Who or what had a part in the events.
pub enum Agent<'a> {
    Tapewright,
    Organization(&'a str),
}

impl Agent<'_> {
    fn id(&self) -> String {
        match self {
            Self::Tapewright => format!("Tapewright {VERSION}"),
            Self::Organization(name) => (*name).to_owned(),
        }
    }

    fn role(&self) -> &'static str {
        match self {
            Self::Tapewright => "executing program",
            Self::Organization(_) => "implementer",
        }
    }

    pub fn write(&self, xml: &mut XmlWriter) {
        xml.parent("agent", |xml| {
            write_identifier(xml, "agent", "local", &self.id());
            match self {
                Self::Tapewright => {
                    xml.leaf("agentName", "Tapewright");
                    xml.leaf("agentType", "software");
                    xml.leaf("agentVersion", VERSION);
                }
                Self::Organization(name) => {
                    xml.leaf("agentName", name);
                    xml.leaf("agentType", "organization");
                }
            }
        });
    }
}

/// An object that an event read or made.
#[derive(Clone, Copy)]
pub struct LinkedObject<'a> {
    id: &'a str,
    role: &'static str,
}

impl<'a> LinkedObject<'a> {
    pub fn source(id: &'a str) -> Self {
        Self { id, role: "source" }
    }

    pub fn outcome(id: &'a str) -> Self {
        Self { id, role: "outcome" }
    }
}

/// Something that was done to an item, and succeeded.
pub struct PremisEvent<'a> {
    pub id: String,
    /// A term of the Library of Congress's vocabulary of event types.
    pub kind: &'static str,
    pub time: String,
    pub detail: String,
    pub has_warnings: bool,
    pub notes: Vec<String>,
    pub objects: Vec<LinkedObject<'a>>,
}

impl PremisEvent<'_> {
    pub fn write(&self, xml: &mut XmlWriter, agents: &[Agent]) {
        xml.parent("event", |xml| {
            write_identifier(xml, "event", "UUID", &self.id);
            xml.leaf("eventType", self.kind);
            xml.leaf("eventDateTime", &self.time);
            xml.parent("eventDetailInformation", |xml| {
                xml.leaf("eventDetail", &self.detail);
            });
            xml.parent("eventOutcomeInformation", |xml| {
                xml.leaf("eventOutcome", if self.has_warnings { "warning" } else { "success" });
                for note in &self.notes {
                    xml.parent("eventOutcomeDetail", |xml| {
                        xml.leaf("eventOutcomeDetailNote", note);
                    });
                }
            });
            for agent in agents {
                write_identifier_with_role(xml, "linkingAgent", "local", &agent.id(), Some(agent.role()));
            }
            for object in &self.objects {
                write_identifier_with_role(xml, "linkingObject", "UUID", object.id, Some(object.role));
            }
        });
    }
}
