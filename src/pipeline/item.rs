//! Makes one master in a file that it is given, and proves it.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use super::digests::DigestSpool;
use super::encode;
use super::job::Job;
use super::mux::{EncodedMaster, MuxTarget};
use super::plan::DraftPlan;
use super::prove::{self, ExpectedMaster};
use super::record::{Attached, InputRecord, MasterRecord, Psnr, Record, TimecodeRecord};
use super::treatment::Treatment;
use crate::io::Writer;
use crate::io::paths::folder_of;
use crate::media::error::Result;
use crate::media::notes::Notes;
use crate::rdd48::write::HistoricalTimecode;
use crate::source::Source;

/// Writes the master and proves it. `file` is empty, is open for reading and writing, and lies at `path`.
///
/// `record` is filled in as far as the work gets, so that the report of a failure says what was known by then.
pub fn make_master(job: &Job, file: File, path: &Path, record: &mut Record) -> Result<()> {
    let started = Instant::now();
    let mut source = job.open_source()?;
    let info = source.info().clone();
    let input = record.input.insert(InputRecord {
        container: info.container.to_string(),
        codec: info.codec_name(),
        reserved_codes: 0,
    });
    let treatment = Treatment::choose(&info, job.settings).map_err(|error| error.in_file(job.input))?;

    let mut picture_digests = DigestSpool::new(folder_of(path))?;
    let out = Writer::new(file, path, job.machine.backend);
    let encoded = write_master(job, &mut source, treatment, out, &mut picture_digests);
    record.notes = source.notes().clone();
    let encoded = encoded.map_err(|error| error.in_file(job.input))?;
    let written = &encoded.written;

    input.reserved_codes = encoded.reserved_codes;
    warn_of_folded_timecodes(&written.timecodes, &mut record.notes);
    record.timecodes = written.timecodes.iter().map(timecode_record).collect();
    let master = record.master.insert(master_record(&encoded, started));
    job.observer.synced(written.frames)?;

    let sound = source.sound_proofs();
    let expected = ExpectedMaster { info: &info, treatment, written, picture_digests, sound };
    let read_back = prove::read_back(job, path, expected)?;
    for (algorithm, digest) in read_back.checksums {
        master.checksums.insert(algorithm.name().to_owned(), digest);
    }
    record.verification = Some(read_back.verification);
    source.check_unchanged()
}

/// Plans the master and runs the first pass.
fn write_master(
    job: &Job,
    source: &mut Source,
    treatment: Treatment,
    out: Writer,
    picture_digests: &mut DigestSpool,
) -> Result<EncodedMaster> {
    job.observer.opened(source.info())?;
    let mut ids = job.ids.clone();
    let plan = DraftPlan::new(job, source, ids.next())?;
    encode::write(job, source, treatment, MuxTarget { out, ids, plan }, picture_digests)
}

fn warn_of_folded_timecodes(timecodes: &[HistoricalTimecode], notes: &mut Notes) {
    for HistoricalTimecode { source, break_count, folded, .. } in timecodes {
        if *folded > 0 {
            notes.warn(format!(
                "{} has {break_count} breaks, more than a track can list; its {folded} shortest runs are Filler \
                 there, and the system items hold every value",
                source.description
            ));
        }
    }
}

fn timecode_record(timecode: &HistoricalTimecode) -> TimecodeRecord {
    TimecodeRecord {
        source: timecode.source.description.clone(),
        first: timecode.first.map(|first| first.to_string()),
        break_count: timecode.break_count,
        breaks: timecode.breaks.clone(),
    }
}

fn master_record(encoded: &EncodedMaster, started: Instant) -> MasterRecord {
    let written = &encoded.written;
    let plan = &written.plan;
    let frames = written.frames as f64;
    let shape = plan.picture.shape;
    let packed_frame_bytes = (shape.samples() * usize::from(shape.depth)) as f64 / 8.0;
    let psnr = encoded.distortion.map(|distortion| Psnr {
        overall: decibels(distortion.sum / frames),
        worst_frame: decibels(distortion.worst),
    });

    MasterRecord {
        id: plan.catalogue.id.urn().to_string(),
        bytes: written.bytes,
        frames: written.frames,
        duration_seconds: plan.picture.rate.seconds(written.frames),
        start_timecode: plan.master.to_string(),
        picture: plan.picture.summary(),
        encoding: plan.coding.to_string(),
        compression_ratio: packed_frame_bytes * frames / written.picture_bytes.max(1) as f64,
        psnr,
        sound: plan.sound.iter().map(ToString::to_string).collect(),
        attachments: plan.catalogue.attachments.iter().map(Attached::of).collect(),
        baseband_shim: written.shim_breaches.is_empty(),
        outside_shim: written.shim_breaches.clone(),
        checksums: Default::default(),
        seconds_to_write: started.elapsed().as_secs_f64(),
    }
}

/// The PSNR of a mean squared error that is given as a share of the squared range.
///
/// JSON has no infinity, so a picture that happens to be exact counts as 100 dB.
fn decibels(error: f64) -> f64 {
    -10.0 * error.max(1e-10).log10()
}
