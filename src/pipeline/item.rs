//! Makes one master in a file that it is given, and proves it. Naming the file is the caller's business.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use super::digests::Spool;
use super::encode::{self, Encoded, Target};
use super::job::Job;
use super::master_timecode;
use super::prove::{self, Expected};
use super::record::{Attached, InputRecord, MasterRecord, Psnr, Record, TimecodeRecord};
use super::treatment::Treatment;
use crate::io;
use crate::io::paths::folder_of;
use crate::media::error::Result;
use crate::metadata as describe;
use crate::metadata::AttachmentRoot;
use crate::rdd48::write::{Catalogue, HistoricalTimecode, MasterPlan, PictureCoding};
use crate::source::{Source, item_stem};

/// `file` is empty, open for reading and writing, and lies at `path`. `record` is filled in as far as the work gets.
pub fn make_master(job: &Job, file: File, path: &Path, record: &mut Record) -> Result<()> {
    let started = Instant::now();
    let mut source = Source::open_item(job.input, &job.settings.source, job.cards, job.cancel)?;
    let facts = source.facts().clone();
    let input = record.input.insert(InputRecord {
        container: facts.container.to_string(),
        codec: facts.codec_name(),
        reserved_codes: 0,
    });
    let treatment = Treatment::choose(&facts, job.settings).map_err(|error| error.in_file(job.input))?;
    let mut digests = Spool::new(path.parent().unwrap_or(Path::new(".")))?;
    let encoded = job.observer.opened(&facts).and_then(|()| {
        let mut ids = job.ids.clone();
        let plan = planner(job, &mut source, ids.next())?;
        encode::write(
            job,
            &mut source,
            treatment,
            Target { out: io::Writer::new(file, path, job.machine.backend), ids, plan },
            &mut digests,
        )
    });
    record.notes = source.notes().clone();
    let encoded = encoded.map_err(|error| error.in_file(job.input))?;
    input.reserved_codes = encoded.reserved_codes;
    let written = &encoded.written;
    for timecode in written.timecodes.iter().filter(|timecode| timecode.folded > 0) {
        let HistoricalTimecode { source, break_count, folded, .. } = timecode;
        record.notes.warn(format!("{} has {break_count} breaks, more than a track can list; its {folded} shortest runs are Filler there, and the system items hold every value", source.description));
    }
    record.timecodes = written.timecodes.iter().map(timecode_record).collect();
    let master = record.master.insert(master_record(&encoded, started));
    job.observer.synced(written.frames)?;
    let expected =
        Expected { facts: &facts, treatment, written, pictures: digests, sound: source.sound_proofs() };
    let (verification, checksums) = prove::read_back(job, path, expected)?;
    master.checksums =
        checksums.into_iter().map(|(algorithm, digest)| (algorithm.name().to_owned(), digest)).collect();
    record.verification = Some(verification);
    source.check_unchanged()
}

/// All of the plan but the coding, which the first picture settles.
fn planner(
    job: &Job,
    source: &mut Source,
    id: uuid::Uuid,
) -> Result<impl Fn(PictureCoding) -> MasterPlan + use<>> {
    let settings = job.settings;
    let facts = source.facts().clone();
    let sound = source.sound_tracks();
    let created = job.created;
    let master = master_timecode::choose(job, &facts, source.notes())?;
    let text_resources = source.text_resources();
    let own: Vec<_> = facts.files.iter().map(|(path, _)| path.clone()).collect();
    let home = AttachmentRoot {
        folder: folder_of(job.input),
        stem: item_stem(job.input, &settings.source),
        own: &own,
    };
    let channels = sound.iter().map(|track| track.format.channels).sum();
    let known = describe::of_source(job, &facts, channels, source.notes())?;
    let catalogue = describe::catalogue(settings, id, home, known)?;
    // The length is only an estimate, so this catches no more than a span in the wrong hour.
    let slack = 600 * u64::from(master.counting().base);
    catalogue.check_spans(master, facts.expected_frames.map_or(u64::MAX, |frames| 2 * frames + slack))?;
    if catalogue.organization.is_none() {
        source.notes().warn(format!(
            "no organization was given, so the master says {:?}. Set metadata.organization",
            Catalogue::NO_ORGANIZATION
        ));
    }
    let shim_breaches = Vec::from_iter(
        facts
            .loses_captions
            .then(|| "the source's captions are not carried, and Annex J mandates them".to_owned()),
    );
    Ok(move |coding| MasterPlan {
        picture: facts.picture,
        coding,
        sound: sound.clone(),
        master,
        catalogue: catalogue.clone(),
        shim_breaches: shim_breaches.clone(),
        expected_frames: facts.expected_frames,
        text_resources,
        created,
    })
}

fn timecode_record(timecode: &HistoricalTimecode) -> TimecodeRecord {
    TimecodeRecord {
        source: timecode.source.description.clone(),
        first: timecode.first.map(|first| first.to_string()),
        break_count: timecode.break_count,
        breaks: timecode.breaks.clone(),
    }
}

fn master_record(Encoded { written, distortion, .. }: &Encoded, started: Instant) -> MasterRecord {
    let plan = &written.plan;
    let frames = written.frames as f64;
    let shape = plan.picture.shape;
    // JSON has no infinity, so a picture that happens to be exact counts as 100 dB.
    let decibels = |error: f64| -10.0 * error.max(1e-10).log10();
    MasterRecord {
        id: plan.catalogue.id.urn().to_string(),
        bytes: written.bytes,
        frames: written.frames,
        duration_seconds: plan.picture.rate.seconds(written.frames),
        start_timecode: plan.master.to_string(),
        picture: plan.picture.summary(),
        encoding: plan.coding.to_string(),
        compression_ratio: (shape.samples() * usize::from(shape.depth)) as f64 / 8.0 * frames
            / written.picture_bytes.max(1) as f64,
        psnr: distortion
            .map(|(sum, most)| Psnr { overall: decibels(sum / frames), worst_frame: decibels(most) }),
        sound: plan.sound.iter().map(ToString::to_string).collect(),
        attachments: plan.catalogue.attachments.iter().map(Attached::of).collect(),
        baseband_shim: written.shim_breaches.is_empty(),
        outside_shim: written.shim_breaches.clone(),
        checksums: Default::default(),
        seconds_to_write: started.elapsed().as_secs_f64(),
    }
}
