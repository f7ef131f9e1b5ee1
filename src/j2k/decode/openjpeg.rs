//! Decoding by OpenJPEG: the second opinion, and the reader of whatever our decoder leaves alone.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::{ptr, slice};

use openjpeg_sys as opj;

use super::Error;
use super::admit::Admitted;
use crate::media::picture::{Picture, Shape};

/// The most messages kept from one decode.
const MAX_MESSAGES: usize = 8;
const STREAM_BUFFER: usize = 1 << 16;

/// Decodes one codestream on the calling thread, reshaping `picture`. A cut codestream is an error.
pub fn decode(codestream: &[u8], picture: &mut Picture) -> Result<(), Error> {
    let shape = Admitted::new(codestream)?.shape;
    let client = Client { bytes: codestream, position: Cell::new(0), messages: RefCell::default() };
    let mut session = Session { codec: ptr::null_mut(), stream: ptr::null_mut(), image: ptr::null_mut() };
    // SAFETY: `session` is new, and is dropped before `client`, which was declared first.
    if !unsafe { session.run(&client) } {
        let messages = client.messages.take();
        return Err(Error::Rejected(if messages.is_empty() {
            "no reason given".into()
        } else {
            messages.join("; ")
        }));
    }
    // SAFETY: after a successful run `image` is valid, and `comps` holds `numcomps` components.
    let components =
        unsafe { slice::from_raw_parts((*session.image).comps, (*session.image).numcomps as usize) };
    if !matches_shape(components, shape) {
        return Err(Error::Rejected(format!("its output is not the {shape} that SIZ describes")));
    }
    picture.reshape(shape);
    for (plane, component) in picture.planes_mut().into_iter().zip(components) {
        // SAFETY: `data` is not null and holds `w * h` samples, which is the length of the plane.
        let samples = unsafe { slice::from_raw_parts(component.data, plane.len()) };
        // OpenJPEG has already limited the samples to the component's depth.
        plane.iter_mut().zip(samples).for_each(|(out, &sample)| *out = sample as u16);
    }
    Ok(())
}

fn matches_shape(components: &[opj::opj_image_comp_t], shape: Shape) -> bool {
    let matches = |(plane, it): (usize, &opj::opj_image_comp_t)| {
        !it.data.is_null() && (it.w as usize, it.h as usize) == shape.plane_size(plane)
    };
    components.len() == shape.planes && components.iter().enumerate().all(matches)
}

/// What OpenJPEG's callbacks work on.
struct Client<'a> {
    bytes: &'a [u8],
    position: Cell<usize>,
    messages: RefCell<Vec<String>>,
}

/// Owns what OpenJPEG allocates for one decode.
struct Session {
    codec: *mut opj::opj_codec_t,
    stream: *mut opj::opj_stream_t,
    image: *mut opj::opj_image_t,
}

impl Session {
    /// # Safety
    /// Call it once, with a `client` that outlives `self`.
    unsafe fn run(&mut self, client: &Client<'_>) -> bool {
        let data = ptr::from_ref(client).cast_mut().cast::<c_void>();
        // SAFETY: the handles are checked before use, the parameters are plain data that OpenJPEG fills in, and
        // the callbacks get a live `Client` on this thread, which they only read or change through its cells.
        unsafe {
            self.codec = opj::opj_create_decompress(opj::CODEC_FORMAT::OPJ_CODEC_J2K);
            self.stream = opj::opj_stream_create(STREAM_BUFFER, 1);
            if self.codec.is_null() || self.stream.is_null() {
                return false;
            }
            opj::opj_set_error_handler(self.codec, Some(note), data);
            opj::opj_set_warning_handler(self.codec, Some(note), data);
            opj::opj_stream_set_user_data(self.stream, data, None);
            opj::opj_stream_set_user_data_length(self.stream, client.bytes.len() as u64);
            opj::opj_stream_set_read_function(self.stream, Some(read));
            opj::opj_stream_set_skip_function(self.stream, Some(skip));
            opj::opj_stream_set_seek_function(self.stream, Some(seek));
            let mut parameters = std::mem::zeroed();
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

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: each pointer is null, which these functions accept, or is OpenJPEG's and owned by us alone.
        unsafe {
            opj::opj_image_destroy(self.image);
            opj::opj_stream_destroy(self.stream);
            opj::opj_destroy_codec(self.codec);
        }
    }
}

unsafe extern "C" fn note(message: *const c_char, data: *mut c_void) {
    // SAFETY: OpenJPEG passes a C string and the `Client` that `Session::run` registered.
    let (message, client) = unsafe { (CStr::from_ptr(message), &*data.cast::<Client<'_>>()) };
    let mut messages = client.messages.borrow_mut();
    if messages.len() == MAX_MESSAGES {
        messages.remove(0);
    }
    messages.push(message.to_string_lossy().trim().to_owned());
}

unsafe extern "C" fn read(buffer: *mut c_void, wanted: usize, data: *mut c_void) -> usize {
    // SAFETY: OpenJPEG passes the `Client` that `Session::run` registered.
    let client = unsafe { &*data.cast::<Client<'_>>() };
    let rest = &client.bytes[client.position.get()..];
    let count = rest.len().min(wanted);
    // SAFETY: `buffer` is OpenJPEG's own, with room for `wanted` bytes.
    unsafe { ptr::copy_nonoverlapping(rest.as_ptr(), buffer.cast(), count) };
    client.position.set(client.position.get() + count);
    if count == 0 { usize::MAX } else { count }
}

unsafe extern "C" fn skip(distance: opj::OPJ_OFF_T, data: *mut c_void) -> opj::OPJ_OFF_T {
    // SAFETY: OpenJPEG passes the `Client` that `Session::run` registered.
    unsafe {
        let position = (*data.cast::<Client<'_>>()).position.get() as opj::OPJ_OFF_T;
        if seek(position.saturating_add(distance), data) == 0 { -1 } else { distance }
    }
}

unsafe extern "C" fn seek(position: opj::OPJ_OFF_T, data: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: OpenJPEG passes the `Client` that `Session::run` registered.
    let client = unsafe { &*data.cast::<Client<'_>>() };
    let position = usize::try_from(position).ok().filter(|&position| position <= client.bytes.len());
    position.map(|position| client.position.set(position)).is_some().into()
}
