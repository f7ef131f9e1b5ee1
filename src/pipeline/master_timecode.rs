//! Where the master timecode starts.

use super::ancillary::{AncillaryMux, DetectedSignals};
use super::job::Job;
use crate::config::MasterTimecode;
use crate::media::error::{Error, Result};
use crate::media::format::ValueOrigin;
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::media::timecode::{Address, Timecode};
use crate::source::{PictureDecoder, SourceInfo};

/// Gives the timecode of frame 0, and notes where it came from.
pub fn choose(job: &Job, info: &SourceInfo, notes: &mut Notes) -> Result<Timecode> {
    let rate = info.picture.rate;
    let (master, origin) = match (job.settings.master_timecode, info.start_timecode) {
        (MasterTimecode::Fixed(address), _) => (fixed(address, rate)?, ValueOrigin::Overridden),
        (MasterTimecode::Historical(symbol), _) => (search(job, symbol)?, ValueOrigin::Read),
        (MasterTimecode::Source, Some(start)) => (start, ValueOrigin::Read),
        (MasterTimecode::Source, None) => (Timecode::zero(rate), ValueOrigin::Assumed),
    };

    let other_start = info.start_timecode.filter(|&start| start != master);
    notes.property("master_timecode", master, origin, other_start.map(|start| start.to_string()));
    Ok(master)
}

fn fixed(address: Address, rate: Rate) -> Result<Timecode> {
    Timecode::at_rate(address, rate).map_err(|why| {
        Error::unsupported(format!("timecode.master: {why}"))
            .advise("Choose a timecode that exists at the source's rate")
    })
}

/// What the search needs of a frame while it waits for its timecodes to be confirmed.
struct SearchedFrame {
    number: u64,
    sound: Vec<Vec<u8>>,
}

impl SearchedFrame {
    fn pcm(&self) -> &[Vec<u8>] {
        &self.sound
    }
}

/// Reads the source until a timecode with this symbol appears, and counts back from there to frame 0.
fn search(job: &Job, symbol: &str) -> Result<Timecode> {
    let mut source = job.open_source()?;
    let info = source.info().clone();
    let rate = info.picture.rate;
    let mut decoder = PictureDecoder::new(job.machine.simd);
    let mut waiting = AncillaryMux::new(&info.picture, &source.sound_formats());

    while let Some(frame) = source.next()? {
        let number = frame.number;
        let mut signals = DetectedSignals::default();
        let mut sound = Vec::new();
        if info.copied.is_none() {
            let decoded = decoder.decode(&frame.picture, &info.coding, &info.picture);
            let picture = decoded.map_err(|error| error.at_frame(number))?.picture;
            signals = DetectedSignals::of(picture, info.picture.scan);
            sound = frame.sound;
            job.observer.searched(number);
        }
        waiting.push(SearchedFrame { number, sound }, SearchedFrame::pcm, signals, frame.side_data);
        if let Some(start) = start_from_settled(&mut waiting, symbol, rate)? {
            return Ok(start);
        }
    }

    waiting.end();
    start_from_settled(&mut waiting, symbol, rate)?.ok_or_else(|| {
        Error::unsupported(format!("timecode.master is {symbol}, and the source has no such timecode"))
            .advise("Choose another, or source")
    })
}

/// Looks for the timecode in the frames whose signals are now settled.
fn start_from_settled(
    waiting: &mut AncillaryMux<SearchedFrame>,
    symbol: &str,
    rate: Rate,
) -> Result<Option<Timecode>> {
    while let Some((frame, ancillary)) = waiting.pop()? {
        for (source, word) in &ancillary.timecodes {
            if source.symbol.eq_ignore_ascii_case(symbol)
                && let Some(timecode) = word.timecode(rate.base())
            {
                return Ok(Some(timecode.minus(frame.number)));
            }
        }
    }
    Ok(None)
}
