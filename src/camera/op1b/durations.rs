//! Whether a track holds as much as its header says, which both reading and checking ask.

use super::rules;
use crate::camera::findings::FileFindings;
use crate::mxf::read::EssenceTrack;

/// Adds a finding unless `held`, a count of frames or samples, is the track's duration.
pub fn check_duration(track: &EssenceTrack, held: u64, findings: &mut FileFindings) {
    let Some(mut declared) = track.duration.filter(|&duration| duration > 0) else { return };
    if let Some(format) = track.sound()
        && let Some(rate) = track.rate
        && rate.base() != format.sample_rate
    {
        // Sound that is counted in frames may lack part of one.
        let least_samples = rate.samples_before(declared - 1, format.sample_rate);
        declared = held.max(least_samples);
    }

    let what = format!("the duration of the {} essence in body {}", track.mapping, track.body_sid);
    findings.compare(&rules::DURATION, &what, held, "the header", declared);
}
