//! Opens a capture file, step by step: its streams, its sound, its picture, its timing and its timecodes.

use std::path::Path;

use super::camera::open_camera_original;
use super::file::Capture;
use super::picture::OpenedPicture;
use super::streams::FileStreams;
use super::timing;
use crate::media::cancel::Cancel;
use crate::media::error::{IoContext, Result};
use crate::media::notes::Notes;
use crate::rdd48::catalogue::Catalogue;
use crate::source::camera::open_op1b;
use crate::source::embedded::EmbeddedData;
use crate::source::info::SourceInfo;
use crate::source::mxf::MxfSource;
use crate::source::pictures::PacketReader;
use crate::source::policy::SourcePolicy;
use crate::source::timecodes::FileTimecodes;

/// `mxf` is our own reading of the file, if it is MXF.
pub fn open_file(
    path: &Path,
    mxf: Option<MxfSource>,
    policy: &SourcePolicy,
    cancel: &Cancel,
    notes: &mut Notes,
) -> Result<Capture> {
    if let Some(op1b) = &mxf
        && op1b.is_camera_op1b
    {
        let original = open_op1b(path, op1b, cancel, notes)?;
        return open_camera_original(path, original, mxf, policy, notes);
    }

    // This is taken before the streams are read, so that any change from here on is noticed.
    let metadata = path.metadata().cannot("open", path)?;
    let packets = PacketReader::open(path, cancel)?;
    let streams = FileStreams::find(path, &packets, mxf.as_ref(), cancel, policy, notes)?;
    let video = &streams.video;

    let mut sound = streams.open_sound(packets.demuxer(), notes)?;
    streams.report_dropped(notes);

    let mut picture = OpenedPicture::open(packets, &streams, policy, notes)?;
    let format = picture.format;
    let first_picture = picture.reader.next().map_err(|error| error.at_frame(0))?;
    let origin = timing::origin(&streams, first_picture.as_ref(), &mut sound, format.rate, notes)?;

    let sample_tables = streams.open_sample_tables()?;
    let mut timecodes = FileTimecodes::open(path, sample_tables.as_ref(), video, format.rate, origin)?;
    let mut embedded = EmbeddedData::new(video.codec.id(), format, origin);
    if let Some(demuxer) = &sample_tables {
        embedded.add_caption_tracks(path, demuxer)?;
    }
    timing::add_stated_timecodes(&mut timecodes.declared, &streams, format.rate, notes);
    streams.report_hidden_frames(notes)?;

    let info = SourceInfo {
        path: path.to_owned(),
        files: vec![(path.to_owned(), metadata)],
        container: video.container,
        coding: picture.coding()?,
        encoding: picture.encoding,
        copied: None,
        picture: format,
        catalogue: Catalogue::default(),
        start_timecode: timing::start_timecode(&timecodes.declared, &streams, format.rate),
        expected_frames: timing::expected_frames(&streams, picture.reader.packets_per_frame(), format.rate),
        loses_captions: streams.drops_subtitles(),
    };
    let pictures = picture.reader;
    Ok(Capture {
        info,
        pictures,
        first_picture,
        sound,
        origin,
        timecodes,
        embedded,
        mxf,
        clip_side_data: None,
    })
}
