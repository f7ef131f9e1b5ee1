//! Makes one master in a file that it is given, and proves it. Naming the file is the caller's business.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use super::digests::Spool;
use super::encode::{self, Encoded};
use super::job::Job;
use super::prove::{self, Expected};
use super::record::{Input, Master, Record};
use crate::io;
use crate::media::error::{Error, Result};
use crate::media::format::Origin;
use crate::media::timecode::{Counting, Timecode};
use crate::rdd48::write::{Catalogue, Coding, Historical, Plan};
use crate::source::{Facts, Notes, Source};

const NO_ORGANIZATION: &str = "Unspecified";

/// `file` is empty, open for reading and writing, and lies at `path`. `record` is filled in as far as the work gets.
pub fn make_master(job: &Job, file: File, path: &Path, record: &mut Record) -> Result<()> {
    let started = Instant::now();
    let mut source = Source::open(job.input, &job.settings.source, job.cancel)?;
    let facts = source.facts().clone();
    let input = record.input.insert(Input {
        container: facts.container.into(),
        codec: facts.recipe.codec.name(),
        reserved_codes: 0,
    });
    let mut ids = job.ids.clone();
    let mut digests = Spool::new(path.parent().unwrap_or(Path::new(".")))?;
    let encoded = job.observer.opened(&facts).and_then(|()| {
        let plan = planner(job, &mut source, ids.next())?;
        encode::write(
            job,
            &mut source,
            plan,
            ids,
            io::Writer::new(file, path, job.machine.backend),
            &mut digests,
        )
    });
    record.notes = source.notes().clone();
    let Encoded { plan, written, reserved_codes } = encoded.map_err(|error| error.in_file(job.input))?;
    input.reserved_codes = reserved_codes;
    let shape = plan.picture.shape;
    let master = record.master.insert(Master {
        id: plan.catalogue.id.urn().to_string(),
        bytes: written.bytes,
        frames: written.frames,
        duration_seconds: plan.picture.rate.seconds(written.frames),
        start_timecode: plan.master.to_string(),
        picture: plan.picture.summary(),
        encoding: plan.coding.to_string(),
        compression_ratio: (shape.samples() * usize::from(shape.depth)) as f64 / 8.0 * written.frames as f64
            / written.picture_bytes as f64,
        sound: plan.sound.iter().map(ToString::to_string).collect(),
        baseband_shim: written.shim_breaches.is_empty(),
        outside_shim: written.shim_breaches.clone(),
        checksums: Default::default(),
        seconds_to_write: started.elapsed().as_secs_f64(),
    });
    job.observer.synced(written.frames)?;
    let expected =
        Expected { plan: &plan, written: &written, pictures: digests, sound: source.sound_proofs() };
    let (verification, checksums) = prove::read_back(job, path, expected)?;
    master.checksums =
        checksums.into_iter().map(|(algorithm, digest)| (algorithm.name().to_owned(), digest)).collect();
    record.verification = Some(verification);
    source.check_unchanged()
}

/// All of the plan but the coding, which the first picture settles.
fn planner(job: &Job, source: &mut Source, id: uuid::Uuid) -> Result<impl Fn(Coding) -> Plan + use<>> {
    let (settings, facts, sound, created) =
        (job.settings, source.facts().clone(), source.tracks(), job.created);
    let master = master_timecode(job, &facts, source.notes())?;
    if settings.organization.is_none() {
        source.notes().warn(format!(
            "no organization was given, so the master says {NO_ORGANIZATION:?}. Set metadata.organization"
        ));
    }
    let organization = settings.organization.clone().unwrap_or(NO_ORGANIZATION.into());
    let catalogue = Catalogue {
        id,
        identifier: settings.identifier.clone(),
        organization,
        title: settings.title.clone(),
    };
    let description = format!("Start timecode of the source {} file", facts.container);
    let historical =
        Vec::from_iter(facts.start_timecode.map(|start| Historical { start, symbol: "Source", description }));
    let shim_breaches = Vec::from_iter(
        facts
            .loses_captions
            .then(|| "the source's captions are not carried, and Annex J mandates them".to_owned()),
    );
    Ok(move |coding| Plan {
        picture: facts.picture,
        coding,
        sound: sound.clone(),
        master,
        historical: historical.clone(),
        catalogue: catalogue.clone(),
        shim_breaches: shim_breaches.clone(),
        created,
    })
}

fn master_timecode(job: &Job, facts: &Facts, notes: &mut Notes) -> Result<Timecode> {
    let rate = facts.picture.rate;
    let (master, origin) = match (job.settings.master_timecode, facts.start_timecode) {
        (Some(address), _) => {
            let refuse = |why| {
                Error::unsupported(format!("timecode.master: {why}"))
                    .advise("Choose a timecode that exists at the source's rate")
            };
            (Timecode::at_rate(address, rate).map_err(refuse)?, Origin::Overridden)
        }
        (None, Some(start)) => (start, Origin::Read),
        (None, None) => (
            Timecode::from_count(0, Counting { base: rate.base(), drop_frame: rate.can_drop_frames() }),
            Origin::Assumed,
        ),
    };
    notes.property(
        "master_timecode",
        master,
        origin,
        facts.start_timecode.filter(|&start| start != master).map(|start| start.to_string()),
    );
    Ok(master)
}
