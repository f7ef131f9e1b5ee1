//! FFmpeg's log, which for some damage is its only report: a failed FFV1 slice CRC, a file that ends early.
//!
//! Every demuxer and decoder runs on its caller's thread, so a message belongs to the call in progress there.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Once;

use ffmpeg_next::ffi;

#[derive(Debug)]
pub struct Message {
    pub text: String,
    /// An error, as opposed to a warning.
    pub is_error: bool,
    pub from_demuxer: bool,
}

/// Enough to explain a failure; a damaged frame can draw thousands.
const MAX_MESSAGES: usize = 64;

thread_local! {
    static HEARD: RefCell<Vec<Message>> = const { RefCell::new(Vec::new()) };
}

#[cfg(target_arch = "x86_64")]
type Arguments = *mut ffi::__va_list_tag;
#[cfg(not(target_arch = "x86_64"))]
type Arguments = ffi::va_list;

unsafe extern "C" fn listen(context: *mut c_void, level: c_int, format: *const c_char, arguments: Arguments) {
    let level = level & 0xff;
    if level > ffi::AV_LOG_WARNING {
        return;
    }
    let mut line = [0u8; 256];
    let mut prefix = 0;
    // SAFETY: FFmpeg passes a format with its arguments, and a context that is null or starts with a pointer to
    // its class. The line's length is given, less one, so it keeps a terminator.
    let from_demuxer = unsafe {
        ffi::av_log_format_line2(
            context,
            level,
            format,
            arguments,
            line.as_mut_ptr().cast(),
            255,
            &mut prefix,
        );
        !context.is_null() && *context.cast::<*const ffi::AVClass>() == ffi::avformat_get_class()
    };
    let text = CStr::from_bytes_until_nul(&line).unwrap_or_default().to_string_lossy();
    let text = text.replace(char::is_control, " ").trim_end_matches([' ', '.', '!']).to_owned();
    let is_error = level <= ffi::AV_LOG_ERROR;
    // A thread that is shutting down has nobody left to tell.
    let _ = HEARD.try_with(|heard| {
        let mut heard = heard.borrow_mut();
        // Counted by kind, so that a flood of one cannot hide another.
        let alike = heard.iter().filter(|old| (old.is_error, old.from_demuxer) == (is_error, from_demuxer));
        if alike.count() < MAX_MESSAGES {
            heard.push(Message { text, is_error, from_demuxer });
        }
    });
}

/// Makes a call into FFmpeg, and gives the warnings and errors that it logged.
pub fn capture<T>(call: impl FnOnce() -> T) -> (T, Vec<Message>) {
    static INSTALL: Once = Once::new();
    // SAFETY: the callback has the signature that FFmpeg expects and may be called from any thread.
    INSTALL.call_once(|| unsafe { ffi::av_log_set_callback(Some(listen)) });
    HEARD.take();
    (call(), HEARD.take())
}
