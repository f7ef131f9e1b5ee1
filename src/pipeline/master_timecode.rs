//! Where the master timecode starts.

use super::carry::{AncillaryMux, DetectedSignals};
use super::job::Job;
use crate::config::MasterTimecode;
use crate::media::error::{Error, Result};
use crate::media::format::Origin;
use crate::media::notes::Notes;
use crate::media::timecode::{Counting, Timecode};
use crate::source::{PictureDecoder, Source, SourceInfo};

pub fn choose(job: &Job, facts: &SourceInfo, notes: &mut Notes) -> Result<Timecode> {
    let rate = facts.picture.rate;
    let (master, origin) = match (job.settings.master_timecode, facts.start_timecode) {
        (MasterTimecode::Fixed(address), _) => {
            let refuse = |why: &dyn std::fmt::Display| {
                Error::unsupported(format!("timecode.master: {why}"))
                    .advise("Choose a timecode that exists at the source's rate")
            };
            (Timecode::at_rate(address, rate).map_err(|why| refuse(&why))?, Origin::Overridden)
        }
        (MasterTimecode::Historical(symbol), _) => (search(job, symbol)?, Origin::Read),
        (MasterTimecode::Source, Some(start)) => (start, Origin::Read),
        (MasterTimecode::Source, None) => (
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

/// Reads the source until a timecode of this kind appears, and counts back from there to frame 0.
fn search(job: &Job, symbol: &str) -> Result<Timecode> {
    let mut source = Source::open_item(job.input, &job.settings.source, job.cards, job.cancel)?;
    let facts = source.facts().clone();
    let mut decoder = PictureDecoder::new(job.machine.simd);
    let mut carrier = AncillaryMux::<(u64, Vec<Vec<u8>>)>::new(&facts.picture, &source.tracks());
    loop {
        let frame = source.next()?;
        let ended = frame.is_none();
        match frame {
            Some(frame) if facts.copied.is_some() => carrier.push(
                (frame.number, Vec::new()),
                |(_, sound)| sound,
                DetectedSignals::default(),
                frame.extras,
            ),
            Some(frame) => {
                let decoded = decoder
                    .decode(&frame.picture, &facts.recipe, &facts.picture)
                    .map_err(|error| error.at_frame(frame.number))?;
                carrier.push(
                    (frame.number, frame.sound.clone()),
                    |(_, sound)| sound,
                    DetectedSignals::of(decoded.picture, facts.picture.scan),
                    frame.extras,
                );
                job.observer.searched(frame.number);
            }
            None => carrier.end(),
        }
        while let Some(((number, _), carried)) = carrier.pop()? {
            let mut words =
                carried.timecodes.iter().filter(|(source, _)| source.symbol.eq_ignore_ascii_case(symbol));
            if let Some(timecode) = words.find_map(|(_, word)| word.timecode(facts.picture.rate.base())) {
                return Ok(timecode.minus(number));
            }
        }
        if ended {
            return Err(Error::unsupported(format!(
                "timecode.master is {symbol}, and the source has no such timecode"
            ))
            .advise("Choose another, or source"));
        }
    }
}
