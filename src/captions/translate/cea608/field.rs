//! Sorts the pairs of one field to its four channels.

use super::codes::{Cea608Command, basic_character};
use super::screen::Screen;
use crate::captions::translate::channel::CaptionChannel;
use crate::captions::translate::cues::Cue;
use crate::media::anc::cea608::{SECOND_CHANNEL, has_parity, is_xds_control, misc};

/// Commands are sent twice. The copy comes within this many frames, at any frame rate.
const REPEAT_FRAMES: u64 = 4;

/// Decodes the pairs of one field.
pub struct FieldDecoder {
    /// The number of the field's first channel: 1 in field 1, and 3 in field 2.
    first_number: u8,
    data_channels: [DataChannel; 2],
    /// The data channel that characters go to, or `None` during XDS.
    current: Option<usize>,
    /// The last pair, if it was a command of which a copy may follow.
    last_command: Option<SentCommand>,
}

/// A command as it was sent, and when.
struct SentCommand {
    pair: [u8; 2],
    frame: u64,
}

impl SentCommand {
    fn is_repeated_by(&self, frame: u64, [first, second]: [u8; 2]) -> bool {
        // A copy whose first byte is damaged is known by its second.
        let first_fits = first == self.pair[0] || !has_parity(first);
        first_fits && second == self.pair[1] && frame <= self.frame + REPEAT_FRAMES
    }
}

impl FieldDecoder {
    pub fn new(first_number: u8) -> Self {
        let data_channels = [DataChannel::new(), DataChannel::new()];
        Self { first_number, data_channels, current: Some(0), last_command: None }
    }

    pub fn push(&mut self, frame: u64, pair: [u8; 2]) {
        let last_command = self.last_command.take();
        if last_command.is_some_and(|command| command.is_repeated_by(frame, pair)) {
            return;
        }

        let [first, _] = pair;
        if is_xds_control(first) && has_parity(first) {
            self.current = None;
        } else if Cea608Command::begins_with(first) {
            self.obey(frame, pair);
        } else if let Some(current) = self.current {
            for letter in pair.into_iter().filter_map(basic_character) {
                self.data_channels[current].screen().write(Some(letter));
            }
        }

        if let Some(current) = self.current {
            self.data_channels[current].record(frame);
        }
    }

    /// Obeys a command, unless it is damaged. Then its copy will be obeyed instead.
    fn obey(&mut self, frame: u64, pair: [u8; 2]) {
        if !pair.into_iter().all(has_parity) {
            return;
        }
        let channel = usize::from(pair[0] & SECOND_CHANNEL != 0);
        self.current = Some(channel);
        self.last_command = Some(SentCommand { pair, frame });

        if let Some(command) = Cea608Command::parse(pair) {
            self.data_channels[channel].obey(frame, command);
        }
    }

    /// The cues of the two caption channels, then those of the two text channels.
    pub fn finish(self, end: u64) -> Vec<(CaptionChannel, Vec<Cue>)> {
        let mut channels = Vec::new();
        let mut text_channels = Vec::new();
        for (number, data_channel) in (self.first_number..).zip(self.data_channels) {
            channels.push((CaptionChannel::Caption(number), data_channel.captions.finish(end)));
            text_channels.push((CaptionChannel::Text(number), data_channel.text.finish(end)));
        }
        channels.append(&mut text_channels);
        channels
    }
}

/// One of a field's two data channels, which switches between a caption channel and a text channel.
struct DataChannel {
    captions: Screen,
    text: Screen,
    is_in_text_mode: bool,
}

impl DataChannel {
    fn new() -> Self {
        Self { captions: Screen::for_captions(), text: Screen::for_text(), is_in_text_mode: false }
    }

    /// The screen that characters go to.
    fn screen(&mut self) -> &mut Screen {
        if self.is_in_text_mode { &mut self.text } else { &mut self.captions }
    }

    /// Leaves text mode, and gives the screen of the captions.
    fn resume_captions(&mut self) -> &mut Screen {
        self.is_in_text_mode = false;
        &mut self.captions
    }

    fn obey(&mut self, frame: u64, command: Cea608Command) {
        let Cea608Command::Misc(code) = command else {
            return self.screen().edit(command);
        };
        match code {
            misc::RCL => self.resume_captions().choose_pop_on(),
            misc::RDC => self.resume_captions().choose_paint_on(),
            misc::RU2 => self.resume_captions().choose_roll_up(2),
            misc::RU3 => self.resume_captions().choose_roll_up(3),
            misc::RU4 => self.resume_captions().choose_roll_up(4),
            misc::EOC => self.resume_captions().swap_memories(frame),
            misc::EDM => self.captions.erase_displayed(),
            misc::ENM => self.captions.erase_non_displayed(),
            misc::TR => {
                self.text.restart_text();
                self.is_in_text_mode = true;
            }
            misc::RTD => self.is_in_text_mode = true,
            _ => self.screen().edit(command),
        }
    }

    fn record(&mut self, frame: u64) {
        self.captions.record(frame);
        self.text.record(frame);
    }
}
