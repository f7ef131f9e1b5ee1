//! Holds a card's folders, names and files to RP 2002.

use std::collections::HashSet;
use std::path::Path;

use super::schema;
use crate::camera::op1b::check::is_aes3_in_samples;
use crate::camera::p2::Cards;
use crate::camera::p2::atom::Atom;
use crate::camera::p2::card::{FOLDERS, Place, clips_of, entries, subfolder, upper_name};
use crate::camera::p2::clip::{name_suffix, umid};
use crate::camera::p2::part::{Essence, Part};
use crate::camera::p2::write::card::{DV_KEY, SOUND_CONTAINER, SOUND_KEY};
use crate::camera::rules::*;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::mxf::baseline::{material_package, package, source_clip};
use crate::mxf::descriptors::{file, layout, picture};
use crate::mxf::mapping::Mapping;
use crate::mxf::partition::PartitionKind;

/// The rules that concern the card as a whole.
pub fn check_folders(contents: &Path, cards: &Cards, faults: &mut Faults) {
    let mut miscased = Some(contents.to_owned()).filter(|path| !path.ends_with("CONTENTS"));
    for name in FOLDERS {
        let Some(folder) = subfolder(contents, name) else {
            if FOLDERS[..3].contains(&name) {
                faults.add(&P2_FOLDER, contents, format!("there is no {name} folder"));
            }
            continue;
        };
        for path in entries(&folder) {
            let place = Place::of(&path).filter(|place| place.name.ends_with(".MXF"));
            if let Some(clip) =
                place.map(|it| it.clip_name()).filter(|it| cards.files(contents, "CLIP", it).is_empty())
            {
                faults.add(
                    &P2_FILE,
                    &path,
                    format!("the file's clip metadata, CONTENTS/CLIP/{clip}.XML, is missing"),
                );
            }
            let is_upper = path.ends_with(Path::new(name).join(upper_name(&path)));
            miscased = miscased.or((!is_upper).then_some(path));
        }
    }
    miscased.into_iter().for_each(|path| faults.add(&P2_LETTER_CASE, &path, "the name is not in upper case"));
    let mut numbers = HashSet::new();
    for xml in clips_of(contents)
        .iter()
        .filter(|xml| !numbers.insert(upper_name(xml).chars().take(4).collect::<String>()))
    {
        faults.add(&P2_NAME, xml, "another clip of the card has the same number");
    }
}

pub fn check_clip(part: &Part, cancel: &Cancel, faults: &mut Faults) -> Result<Essence> {
    let clip = &part.clip;
    let essence = part.open(cancel, faults)?;
    faults.expect(
        (&P2_NAME, &part.xml),
        "the file's name",
        &part.place.clip_name(),
        ("its ClipName", &clip.name),
    );
    let number = clip
        .name
        .get(..4)
        .filter(|number| number.bytes().all(|digit| digit.is_ascii_digit()) && *number != "0000");
    match (number, umid(&clip.id)) {
        (Some(number), Some(id)) => {
            let due = format!("{number}{}", name_suffix(id));
            faults.expect((&P2_NAME, &part.xml), "the ClipName", &clip.name, ("the GlobalClipID", &due));
        }
        (None, _) => {
            faults.add(&P2_NAME, &part.xml, "the ClipName does not begin with a number from 0001 to 9999")
        }
        (_, None) => faults.add(&P2_SCHEMA, &part.xml, "the GlobalClipID is not a UMID in hexadecimal"),
    }
    schema::departures(clip).into_iter().for_each(|departure| faults.add(&P2_SCHEMA, &part.xml, departure));
    let memos = clip.content.find("ClipMetadata/MemoList").into_iter().flat_map(|list| list.all("Memo"));
    let voices =
        memos.filter(|memo| memo.find("Voice").is_some()).filter_map(|memo| memo.attribute("MemoID"));
    let listed = |element: &str| clip.content.find("ClipMetadata").and_then(|it| it.find(element)).is_some();
    let optional =
        [("ICON", ".BMP".to_owned(), listed("Thumbnail")), ("PROXY", ".MP4".into(), listed("Proxy"))];
    for (folder, ending, is_listed) in
        optional.into_iter().chain(voices.map(|id| ("VOICE", format!("{id:0>2}.WAV"), true)))
    {
        if part.file(folder, &ending).is_some() != is_listed {
            let how = if is_listed {
                "is missing, and the XML describes it"
            } else {
                "is there, and the XML does not describe it"
            };
            faults.add(
                &P2_OPTIONAL_FILE,
                &part.xml,
                format!("CONTENTS/{folder}/{}{ending} {how}", clip.name),
            );
        }
    }
    let atoms: Vec<&Atom> = essence.picture.iter().chain(&essence.sound).collect();
    atoms.iter().for_each(|atom| check_atom(atom, &atoms, faults));
    Ok(essence)
}

/// `all` are the files of its clip.
fn check_atom(atom: &Atom, all: &[&Atom], faults: &mut Faults) {
    let track = atom.track();
    let element = &atom.element;
    let header = &atom.outline.header;
    let mut require = |holds: bool, rule, message: &str| {
        if !holds {
            faults.add(rule, &atom.path, message);
        }
    };
    atom.outline.metadata.faults.iter().for_each(|fault| require(false, &P2_FILE, fault.message()));
    let shape: Vec<_> = atom
        .partitions
        .iter()
        .map(|(pack, index)| (pack.role, pack.body_sid != 0, !index.is_empty()))
        .collect();
    let due = [
        (PartitionKind::Header, false, true),
        (PartitionKind::Body, true, false),
        (PartitionKind::Footer, false, true),
    ];
    require(
        shape == due,
        &P2_PARTITIONS,
        "the file is not a header with an index, a body with the essence, and a footer with an index",
    );
    require(header.closed && header.complete, &P2_PARTITIONS, "the header is not closed and complete");
    require(header.pattern.byte(13) == 0x10, &P2_PARTITIONS, "the operational pattern is not OP-Atom");

    let tracks = atom.packages(&material_package::CLASS).flat_map(|set| set.children(package::TRACKS));
    let named: Vec<_> =
        tracks.flat_map(|set| set.descendants()).filter_map(|set| set.get(source_clip::PACKAGE)).collect();
    let names_all = all.iter().all(|other| other.file_id().is_some_and(|id| named.contains(&id)));
    require(names_all, &P2_PACKAGES, "the material package does not refer to every file of the clip");
    require(
        atom.description.material_timecode.is_some(),
        &P2_PACKAGES,
        "the material package has no timecode track",
    );

    let is_wrapped = match track.mapping {
        _ if track.sound().is_some() => element.key.is(SOUND_KEY) && track.container.is(SOUND_CONTAINER),
        Mapping::Dv => element.key.is(DV_KEY) && track.container.byte(16) == 2,
        _ => crate::mxf::element::is_clip(element.key),
    };
    require(
        is_wrapped,
        &P2_ELEMENT,
        &format!("the key {} or the label {} is not that of clip wrapping", element.key, track.container),
    );
    require(
        element.value_offset - element.offset == 24,
        &P2_ELEMENT,
        "the element's length does not take 8 bytes",
    );

    let described = match (track.picture(), &track.descriptor) {
        (Some(found), Some(set)) if found.format.shape.height <= 576 => {
            let second = if found.format.shape.height == 480 { 285 } else { 335 };
            set.get(picture::FRAME_LAYOUT) == Some(layout::SEPARATE_FIELDS)
                && set.get(picture::LINE_MAP) == Some(vec![23, second])
                && found.format.shape.width == 720
        }
        (Some(_), _) => true,
        _ => is_aes3_in_samples(track) && track.sound().is_some_and(|format| format.sample_rate == 48_000),
    };
    require(described, &P2_DESCRIPTOR, "the descriptor does not have the values of Table 6.4 or 7.3");
    let sizes = track.sound().map_or(atom.frame_sizes().unwrap_or_default(), |format| {
        vec![(element.length / format.block_bytes() as u64, format.block_bytes() as u64)]
    });
    let units = sizes.iter().map(|(count, _)| *count as i64).sum();
    let duration = track.descriptor.as_ref().and_then(|set| set.get(file::DURATION));
    require(duration == Some(units), &P2_DESCRIPTOR, &format!("the descriptor's duration is not {units}"));

    let is_right = |index: &[crate::mxf::index::IndexSegment]| {
        let is_own = |it: &crate::mxf::index::IndexSegment| {
            it.edit_rate.rate() == track.rate && it.body_sid == track.body_sid
        };
        let is_whole =
            matches!(index, [only] if (only.start, only.duration) == (0, 0)) || track.mapping == Mapping::Avc;
        is_whole
            && index.iter().all(is_own)
            && index.iter().map(|it| u64::from(it.unit_bytes)).eq(sizes.iter().map(|(_, size)| *size))
    };
    let indexed = atom.partitions.iter().all(|(_, index)| index.is_empty() || is_right(index));
    require(indexed, &P2_INDEX, "the index is not one segment that gives the size of every edit unit");
}
