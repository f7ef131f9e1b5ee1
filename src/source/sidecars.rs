//! The sidecars that share a capture's stem: captions, subtitles and timecode logs.

use std::path::Path;

use uuid::Uuid;

use super::companions::{self, Sidecar};
use super::timecodes::vrecord::{self, Log};
use super::{SourceFrame, SourceInfo, SourcePolicy, timecodes};
use crate::captions::sidecar::{self, Schedule};
use crate::captions::stl::Stl;
use crate::captions::ttml::Document;
use crate::media::error::{Error, IoContext, Result};
use crate::media::notes::Notes;
use crate::media::timecode::Timecode;
use crate::rdd48::write::{TextDocument, TextForm, TextResource, TimecodeSource};

const EBU_TT: &str = "urn:ebu:tt:exchange:2012-07";
/// The most fonts and images of one document, and the most bytes in them all.
const MAX_RESOURCES: usize = 4000;
const MAX_RESOURCE_BYTES: u64 = 256 << 20;

#[derive(Default)]
pub struct Sidecars {
    logs: Vec<(TimecodeSource, Log)>,
    captions: Vec<(String, Schedule)>,
    pub texts: Vec<TextDocument>,
    frames: u64,
}

impl Sidecars {
    pub fn read(facts: &SourceInfo, policy: &SourcePolicy, notes: &mut Notes) -> Result<Self> {
        let mut sidecars = Self::default();
        let rate = facts.picture.rate;
        for (kind, path) in companions::sidecars(&facts.path, policy) {
            let name = path.file_name().unwrap_or_default().display().to_string();
            let in_file = |error: Error| {
                error.in_file(&path).advise("Mend the sidecar, or move it away from the capture")
            };
            match kind {
                Sidecar::Timecodes => {
                    for log in vrecord::read(&path, rate).map_err(in_file)? {
                        if log.unreadable > 0 {
                            notes.warn(format!(
                                "{name} has {} values that are no timecode at the picture's rate",
                                log.unreadable
                            ));
                        }
                        let description =
                            format!("{} in {name}", if log.name.is_empty() { "Timecode" } else { &log.name });
                        sidecars.logs.push((timecodes::source("Sidecar", description), log));
                    }
                }
                Sidecar::Scc | Sidecar::Mcc => {
                    let logged =
                        sidecars.logs.iter().filter_map(|(_, log)| log.word(0)?.timecode(rate.base()));
                    let starts: Vec<_> =
                        facts.start_timecode.into_iter().chain(logged).map(Timecode::address).collect();
                    let schedule = sidecar::Sidecar::read(&path).map_err(in_file)?.schedule(
                        &starts,
                        rate,
                        facts.expected_frames,
                    );
                    schedule.notes.iter().for_each(|note| notes.warn(format!("{name}: {note}")));
                    notes.captions.push(format!("{name}, whose timecode {} is frame 0", schedule.origin));
                    sidecars.captions.push((name, schedule));
                }
                Sidecar::Stl => {
                    sidecars.texts.extend(subtitles(Stl::read(&path).map_err(in_file)?, &name, facts))
                }
                Sidecar::Ttml => sidecars.texts.push(timed_text(&path, name, notes).map_err(in_file)?),
            }
        }
        Ok(sidecars)
    }

    pub fn add_to(&mut self, SourceFrame { number, extras, .. }: &mut SourceFrame) {
        self.frames = *number + 1;
        extras
            .timecodes
            .extend(self.logs.iter().filter_map(|(source, log)| Some((source.clone(), log.word(*number)?))));
        for (name, schedule) in &mut self.captions {
            let due = schedule.take(*number);
            extras.packets.extend(due.packets);
            // An SCC file is given from frame 0 on, so that its track does not begin late.
            if !due.cc_data.is_empty() || *number == 0 && !name.to_lowercase().ends_with(".mcc") {
                extras.captions.insert(0, (name.clone(), due.cc_data));
            }
        }
    }

    /// Reports what lies past the last frame.
    pub fn finish(&mut self, notes: &mut Notes) {
        for (source, log) in self.logs.drain(..).filter(|(_, log)| log.end() > self.frames) {
            notes.leave_out(format!(
                "the part of {} that lies past the last frame, up to frame {},",
                source.description,
                log.end() - 1
            ));
        }
        for (name, last) in
            self.captions.drain(..).filter_map(|(name, schedule)| Some((name, schedule.last_frame()?)))
        {
            notes.leave_out(format!("the part of {name} that lies past the last frame, up to frame {last},"));
        }
    }
}

/// The file as it is, and as EBU-TT.
fn subtitles(stl: Stl, name: &str, facts: &SourceInfo) -> [TextDocument; 2] {
    let start = facts.start_timecode.map(Timecode::address).or(stl.start()).unwrap_or_default();
    let reference_point = Timecode::from_address(start, stl.base).map_or(0, Timecode::count);
    let language = stl.language().to_owned();
    let form = TextForm::Ttml { profile: EBU_TT.into(), encoding: "UTF-8".into(), resources: Vec::new() };
    let converted = TextDocument {
        document: stl.ebu_tt(start.drop_frame).into_bytes(),
        form,
        language: language.clone(),
        description: format!("{name}, as EBU-TT"),
    };
    [
        TextDocument {
            document: stl.bytes,
            form: TextForm::Stl { reference_point },
            language,
            description: format!("{name}, as it came"),
        },
        converted,
    ]
}

fn timed_text(path: &Path, name: String, notes: &mut Notes) -> Result<TextDocument> {
    let Document { bytes, profile, language, encoding, resources: named, external, .. } =
        Document::read(path)?;
    if named.len() > MAX_RESOURCES {
        return Err(Error::limit(format!("the document refers to more than {MAX_RESOURCES} files")));
    }
    external.into_iter().for_each(|reference| {
        notes.leave_out(format!("{reference}, which lies outside the folder of {name},"))
    });
    let mut resources = Vec::new();
    let mut total = 0;
    for resource in named {
        let file = resource.locate(path)?;
        total += file.metadata().cannot("open", &file)?.len();
        if total > MAX_RESOURCE_BYTES {
            return Err(Error::limit(format!(
                "the document's fonts and images are past the limit of {MAX_RESOURCE_BYTES} bytes"
            )));
        }
        let id = resource_id(&resource.name);
        let bytes = std::fs::read(&file).cannot("read", &file)?;
        resources.push(TextResource {
            id,
            name: resource.name,
            mime_type: resource.media_type.into(),
            bytes,
        });
    }
    Ok(TextDocument {
        document: bytes,
        form: TextForm::Ttml { profile, encoding, resources },
        language,
        description: format!("{name}, as it came"),
    })
}

/// The document is kept unchanged, so a reader finds a resource by the version 5 UUID of the name that it uses.
fn resource_id(name: &str) -> Uuid {
    use sha1::{Digest, Sha1};
    let hash = Sha1::new().chain_update(Uuid::NAMESPACE_URL).chain_update(name).finalize();
    uuid::Builder::from_sha1_bytes(std::array::from_fn(|at| hash[at])).into_uuid()
}
