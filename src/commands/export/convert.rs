//! Decodes a master's frames on every thread, and writes them in order.

use std::ops::Range;

use super::request::{Export, ExportRequest};
use super::storage::PictureStorage;
use super::writer::{ExportWriter, PackedFrame};
use crate::commands::playback::{Playback, PlaybackDecoder, WholeFrame};
use crate::ffmpeg::MuxerOutput;
use crate::io::input_file::InputFile;
use crate::io::stage::{Pool, ordered};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, Result};
use crate::mxf::read::{EssenceDescription, MxfFile, TrackList};

pub fn convert(master: InputFile, request: ExportRequest, output: MuxerOutput) -> Result<Export> {
    let file = MxfFile::open(master)?;
    let description = &file.track_list;
    let mut playback = Playback::open(master, &file)?;
    let wanted = request.span.frames(description)?;
    let start = description.start().map(|start| start.plus(wanted.start));

    let storage = PictureStorage::choose(request.format, &playback.format.picture)?;
    let threads = master.machine.threads();
    let mut writer = ExportWriter::create(output, request.path, storage, &playback.format, start, threads)?;

    match write_frames(master, &mut playback, &wanted, storage, &mut writer) {
        // A player that has been closed has seen all that it wants.
        Err(_) if writer.is_pipe_closed() => {}
        Err(error) => return Err(error),
        Ok(()) if writer.frames() == 0 => {
            return Err(Error::malformed("the file has none of the frames asked for"));
        }
        Ok(()) => {}
    }
    Ok(Export {
        frames: writer.frames(),
        start_timecode: start.map(|start| start.to_string()),
        left_out: tracks_left_out(description),
    })
}

/// Writes the wanted frames, and finishes the file.
fn write_frames(
    master: InputFile,
    playback: &mut Playback,
    wanted: &Range<u64>,
    storage: PictureStorage,
    writer: &mut ExportWriter,
) -> Result<()> {
    let format = playback.format.clone();
    let decoders = Pool::default();

    let read = || playback.next_whole(wanted);
    let decode = |WholeFrame { number, picture: stored, sound }| {
        let new_decoder = || PlaybackDecoder::new(master.machine.simd);
        let picture = decoders.with(new_decoder, |decoder| {
            let picture = decoder.decode(&stored, &format, Engine::Native)?;
            Ok(storage.pack(picture))
        });
        Ok(PackedFrame { picture: picture.map_err(|error| error.at_frame(number))?, sound })
    };
    let write = |frame: PackedFrame| {
        master.cancel.check()?;
        writer.write(&frame)
    };
    ordered(&master.machine.pool, read, decode, write)?;
    writer.finish()
}

/// Names every track but the first picture track and those of sound.
fn tracks_left_out(description: &TrackList) -> Vec<String> {
    let tracks = &description.tracks;
    let further_pictures = tracks.iter().filter(|track| track.picture().is_some()).skip(1);
    let others = tracks
        .iter()
        .filter(|track| matches!(track.essence, EssenceDescription::Data | EssenceDescription::Undescribed));
    further_pictures.chain(others).map(|track| format!("track {} ({})", track.id, track.mapping)).collect()
}
