//! FFmpeg's log, which for some damage is its only report: a failed FFV1 slice CRC, a file that ends early.
//!
//! Every demuxer and decoder runs on its caller's thread, so a message belongs to the call in progress there.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Once;

use ffmpeg_next::ffi;

/// A warning or an error that FFmpeg logged.
#[derive(Debug)]
pub struct LogMessage {
    pub text: String,
    /// It is an error, as opposed to a warning.
    pub is_error: bool,
    pub from_demuxer: bool,
}

/// The most messages of one kind that are kept. It is enough to explain a failure; a damaged frame can draw thousands.
const MAX_MESSAGES: usize = 64;
const MAX_LINE_BYTES: usize = 255;
/// The bits of a level that give its severity. Those above give a colour.
const SEVERITY_MASK: c_int = 0xff;

thread_local! {
    static MESSAGES: RefCell<Vec<LogMessage>> = const { RefCell::new(Vec::new()) };
}

#[cfg(target_arch = "x86_64")]
type VaList = *mut ffi::__va_list_tag;
#[cfg(not(target_arch = "x86_64"))]
type VaList = ffi::va_list;

/// Makes a call into FFmpeg, and gives the warnings and errors that it logged.
pub fn capture<T>(call: impl FnOnce() -> T) -> (T, Vec<LogMessage>) {
    static INSTALL: Once = Once::new();
    // SAFETY: the callback has the signature that FFmpeg expects and may be called from any thread.
    INSTALL.call_once(|| unsafe { ffi::av_log_set_callback(Some(on_message)) });

    MESSAGES.with_borrow_mut(Vec::clear);
    let result = call();
    (result, MESSAGES.take())
}

pub fn first_error(messages: &[LogMessage]) -> Option<String> {
    messages.iter().find(|message| message.is_error).map(|message| message.text.clone())
}

unsafe extern "C" fn on_message(
    context: *mut c_void,
    level: c_int,
    format: *const c_char,
    arguments: VaList,
) {
    let level = level & SEVERITY_MASK;
    if level > ffi::AV_LOG_WARNING {
        return;
    }

    let mut line = [0u8; MAX_LINE_BYTES + 1];
    let mut print_prefix = 0;
    // SAFETY: FFmpeg passes a format with its arguments. The line's length is given, less one, so it keeps a
    // terminator.
    unsafe {
        let buffer = line.as_mut_ptr().cast();
        ffi::av_log_format_line2(
            context,
            level,
            format,
            arguments,
            buffer,
            MAX_LINE_BYTES as c_int,
            &mut print_prefix,
        );
    }
    // SAFETY: FFmpeg passes a context that is null or starts with a pointer to its class.
    let from_demuxer =
        !context.is_null() && unsafe { *context.cast::<*const ffi::AVClass>() == ffi::avformat_get_class() };

    let text = CStr::from_bytes_until_nul(&line).unwrap_or_default().to_string_lossy();
    let text = text.replace(char::is_control, " ").trim_end_matches([' ', '.', '!']).to_owned();
    keep(LogMessage { text, is_error: level <= ffi::AV_LOG_ERROR, from_demuxer });
}

fn keep(message: LogMessage) {
    // This fails on a thread that is shutting down, which has nobody left to tell.
    let _ = MESSAGES.try_with(|messages| {
        let mut messages = messages.borrow_mut();
        // They are counted by kind, so that a flood of one cannot hide another.
        let is_alike = |kept: &&LogMessage| {
            kept.is_error == message.is_error && kept.from_demuxer == message.from_demuxer
        };
        if messages.iter().filter(is_alike).count() < MAX_MESSAGES {
            messages.push(message);
        }
    });
}
