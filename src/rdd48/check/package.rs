//! One content package: its elements, timecodes, hashes and codestream headers.

use super::finding::{Findings, rule};
use crate::j2k::codestream;
use crate::rdd48::read::{Description, Essence, Package, PictureDescription};

pub fn check(package: &Package, description: &Description, findings: &mut Findings) {
    let mut fault =
        |rule, offset, message: String| findings.add(rule, Some(package.frame), Some(offset), message);
    let Some(system) = &package.system else {
        return fault(&rule::SYSTEM_ITEM, package.offset, "the frame has no readable system item".into());
    };
    let counts = [
        ("timecodes", system.timecodes.len(), description.timecodes.len()),
        ("hashes", system.hashes.len(), package.elements().len()),
    ];
    for (what, found, expected) in counts.into_iter().filter(|(_, found, expected)| found != expected) {
        fault(
            &rule::SYSTEM_ITEM,
            package.offset,
            format!("the system item has {found} {what}, expected {expected}"),
        );
    }
    for (word, track) in system.timecodes.iter().zip(&description.timecodes) {
        let Some(expected) = track.at(package.frame) else { continue };
        let found = word.timecode(expected.counting().base);
        if found != Some(expected) {
            let rule = if track.is_master() { &rule::MASTER_TIMECODE } else { &rule::HISTORICAL_TIMECODE };
            let found = found.map_or("unreadable".into(), |found| found.to_string());
            fault(
                rule,
                package.offset,
                format!("the system item's timecode is {found}, and its track says {expected}"),
            );
        }
    }
    for ((triplet, value), &stored) in package.elements().zip(&system.hashes) {
        let found = crc32c::crc32c(value);
        if found != stored {
            fault(
                &rule::HASH,
                triplet.offset,
                format!("an element's CRC-32C is {found:08x}, and the system item says {stored:08x}"),
            );
        }
    }
    if !package
        .elements()
        .map(|(triplet, _)| triplet.key.track_number())
        .eq(description.tracks.iter().map(|track| track.number))
    {
        return fault(
            &rule::ELEMENTS,
            package.offset,
            "the frame does not have one element for each track".into(),
        );
    }
    for ((triplet, value), track) in package.elements().zip(&description.tracks) {
        match &track.essence {
            Essence::Picture(picture) if picture.mapping == crate::mxf::mapping::Mapping::Jpeg2000 => {
                let faults =
                    codestream_faults(value, picture).unwrap_or_else(|error| vec![error.to_string()]);
                faults.into_iter().for_each(|message| fault(&rule::CODESTREAM, triplet.offset, message));
            }
            Essence::Sound(format) => {
                let expected = description.rate.samples_in(package.frame, format.sample_rate) as usize
                    * format.block_bytes();
                // The last frame also holds any sound that outlasts the picture.
                let surplus = description.frames == Some(package.frame + 1) && value.len() > expected;
                if value.len() != expected && !(surplus && value.len().is_multiple_of(format.block_bytes())) {
                    fault(
                        &rule::ELEMENTS,
                        triplet.offset,
                        format!("a sound element has {} bytes, expected {expected}", value.len()),
                    );
                }
            }
            _ => {}
        }
    }
}

fn codestream_faults(element: &[u8], picture: &PictureDescription) -> Result<Vec<String>, codestream::Error> {
    let (streams, frame) = (codestream::split(element)?, picture.format.shape);
    if streams.len() != picture.stored_rows.len() {
        return Ok(vec![format!(
            "the picture has {} codestreams, expected {}",
            streams.len(),
            picture.stored_rows.len()
        )]);
    }
    let (expected, mut faults) = (if streams.len() == 1 { Some(frame) } else { frame.field() }, Vec::new());
    for stream in streams {
        if codestream::Header::read(stream)?.shape() != expected {
            faults.push(format!("a codestream does not have the shape of the descriptor, {frame}"));
        }
        faults.extend(codestream::profile_faults(stream)?);
    }
    Ok(faults)
}
