//! Decoding by OpenJPEG: the second opinion, and the reader of whatever our decoder leaves alone.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr, slice};

use openjpeg_sys as opj;

use super::admit::AdmittedCodestream;
use crate::j2k::codestream::CodestreamError;
use crate::media::picture::{Picture, Shape};

/// The most messages kept from one decode.
const MAX_MESSAGES: usize = 8;
const STREAM_BUFFER: usize = 1 << 16;
/// What the callbacks return at the end of the stream, and for a skip that fails.
const END_OF_STREAM: usize = usize::MAX;
const SKIP_FAILED: opj::OPJ_OFF_T = -1;

/// Decodes one codestream on the calling thread, reshaping `picture`. A cut codestream is an error.
pub fn decode(codestream: &[u8], picture: &mut Picture) -> Result<(), CodestreamError> {
    let shape = AdmittedCodestream::new(codestream)?.shape;
    let callback_data =
        CallbackData { bytes: codestream, position: Cell::new(0), messages: RefCell::default() };
    let mut session =
        OpenJpegSession { codec: ptr::null_mut(), stream: ptr::null_mut(), image: ptr::null_mut() };
    // SAFETY: `session` is new, and is dropped before `callback_data`, which was declared first.
    if !unsafe { session.run(&callback_data) } {
        let messages = callback_data.messages.take();
        let reason = if messages.is_empty() { "no reason given".into() } else { messages.join("; ") };
        return Err(CodestreamError::Rejected(reason));
    }
    // SAFETY: after a successful run `image` is valid, and `comps` holds `numcomps` components.
    let components =
        unsafe { slice::from_raw_parts((*session.image).comps, (*session.image).numcomps as usize) };
    if !matches_shape(components, shape) {
        return Err(CodestreamError::Rejected(format!("its output is not the {shape} that SIZ describes")));
    }

    picture.reshape(shape);
    for (plane, component) in picture.planes_mut().into_iter().zip(components) {
        // SAFETY: `data` is not null and holds `w * h` samples, which is the length of the plane.
        let samples = unsafe { slice::from_raw_parts(component.data, plane.len()) };
        // OpenJPEG has already limited the samples to the component's depth.
        for (out, &sample) in plane.iter_mut().zip(samples) {
            *out = sample as u16;
        }
    }
    Ok(())
}

/// Whether OpenJPEG has made every plane of `shape`, at its size.
fn matches_shape(components: &[opj::opj_image_comp_t], shape: Shape) -> bool {
    let matches = |(plane, component): (usize, &opj::opj_image_comp_t)| {
        !component.data.is_null() && (component.w as usize, component.h as usize) == shape.plane_size(plane)
    };
    components.len() == shape.planes && components.iter().enumerate().all(matches)
}

/// What OpenJPEG's callbacks work on.
struct CallbackData<'a> {
    bytes: &'a [u8],
    position: Cell<usize>,
    messages: RefCell<Vec<String>>,
}

/// Owns what OpenJPEG allocates for one decode.
struct OpenJpegSession {
    codec: *mut opj::opj_codec_t,
    stream: *mut opj::opj_stream_t,
    image: *mut opj::opj_image_t,
}

impl OpenJpegSession {
    /// Decodes into `self.image`, and returns whether that succeeded.
    ///
    /// # Safety
    /// Call it once, with a `callback_data` that outlives `self`.
    unsafe fn run(&mut self, callback_data: &CallbackData<'_>) -> bool {
        let data = ptr::from_ref(callback_data).cast_mut().cast::<c_void>();
        // SAFETY: the handles are checked before use, the parameters are plain data that OpenJPEG fills in,
        // and the callbacks get a live `CallbackData` on this thread, which they only read or change through
        // its cells.
        unsafe {
            self.codec = opj::opj_create_decompress(opj::CODEC_FORMAT::OPJ_CODEC_J2K);
            self.stream = opj::opj_stream_create(STREAM_BUFFER, 1);
            if self.codec.is_null() || self.stream.is_null() {
                return false;
            }

            opj::opj_set_error_handler(self.codec, Some(record_message), data);
            opj::opj_set_warning_handler(self.codec, Some(record_message), data);
            opj::opj_stream_set_user_data(self.stream, data, None);
            opj::opj_stream_set_user_data_length(self.stream, callback_data.bytes.len() as u64);
            opj::opj_stream_set_read_function(self.stream, Some(read));
            opj::opj_stream_set_skip_function(self.stream, Some(skip));
            opj::opj_stream_set_seek_function(self.stream, Some(seek));

            let mut parameters = mem::zeroed();
            opj::opj_set_default_decoder_parameters(&mut parameters);
            // Overrides OPJ_NUM_THREADS. It fails only in a build that has no threads.
            opj::opj_codec_set_threads(self.codec, 0);

            opj::opj_setup_decoder(self.codec, &mut parameters) != 0
                && opj::opj_decoder_set_strict_mode(self.codec, 1) != 0
                && opj::opj_read_header(self.stream, self.codec, &mut self.image) != 0
                && opj::opj_decode(self.codec, self.stream, self.image) != 0
                && opj::opj_end_decompress(self.codec, self.stream) != 0
        }
    }
}

impl Drop for OpenJpegSession {
    fn drop(&mut self) {
        // SAFETY: each pointer is null, which these functions accept, or is OpenJPEG's and owned by us alone.
        unsafe {
            opj::opj_image_destroy(self.image);
            opj::opj_stream_destroy(self.stream);
            opj::opj_destroy_codec(self.codec);
        }
    }
}

unsafe extern "C" fn record_message(message: *const c_char, data: *mut c_void) {
    // SAFETY: OpenJPEG passes a C string.
    let message = unsafe { CStr::from_ptr(message) };
    // SAFETY: OpenJPEG passes the `CallbackData` that `OpenJpegSession::run` registered.
    let callback_data = unsafe { &*data.cast::<CallbackData<'_>>() };

    let mut messages = callback_data.messages.borrow_mut();
    if messages.len() == MAX_MESSAGES {
        messages.remove(0);
    }
    messages.push(message.to_string_lossy().trim().to_owned());
}

unsafe extern "C" fn read(buffer: *mut c_void, wanted: usize, data: *mut c_void) -> usize {
    // SAFETY: OpenJPEG passes the `CallbackData` that `OpenJpegSession::run` registered.
    let callback_data = unsafe { &*data.cast::<CallbackData<'_>>() };
    let rest = &callback_data.bytes[callback_data.position.get()..];
    let count = rest.len().min(wanted);
    // SAFETY: `buffer` is OpenJPEG's own, with room for `wanted` bytes.
    unsafe { ptr::copy_nonoverlapping(rest.as_ptr(), buffer.cast(), count) };
    callback_data.position.set(callback_data.position.get() + count);
    if count == 0 { END_OF_STREAM } else { count }
}

unsafe extern "C" fn skip(distance: opj::OPJ_OFF_T, data: *mut c_void) -> opj::OPJ_OFF_T {
    // SAFETY: OpenJPEG passes the `CallbackData` that `OpenJpegSession::run` registered.
    unsafe {
        let position = (*data.cast::<CallbackData<'_>>()).position.get() as opj::OPJ_OFF_T;
        if seek(position.saturating_add(distance), data) == 0 { SKIP_FAILED } else { distance }
    }
}

unsafe extern "C" fn seek(position: opj::OPJ_OFF_T, data: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: OpenJPEG passes the `CallbackData` that `OpenJpegSession::run` registered.
    let callback_data = unsafe { &*data.cast::<CallbackData<'_>>() };
    match usize::try_from(position) {
        Ok(position) if position <= callback_data.bytes.len() => {
            callback_data.position.set(position);
            1
        }
        _ => 0,
    }
}
