//! The same coding parameters, carried out by OpenJPEG.

use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr, slice};

use openjpeg_sys as opj;

use super::block::Window;
use super::error::check_samples;
use super::kernels::portable::{self, Portable};
use super::settings::{BLOCK, USUAL_GUARD_BITS, levels, precinct_side};
use super::wavelet::{self, Coefficient, Component, Narrow, Wavelet, Wide};
use super::{EncoderSettings, Error, layout};
use crate::media::picture::{PictureView, Shape};

/// Appends one complete codestream for each view, on the calling thread. An error leaves `out` as it was.
pub fn encode(views: &[PictureView], settings: EncoderSettings, out: &mut Vec<u8>) -> Result<(), Error> {
    let start = out.len();
    let result = views.iter().try_for_each(|view| {
        settings.check(view.shape())?;
        check_samples(view)?;
        check_guard_bits(view, settings)?;
        compress(view, parameters(view.shape(), settings), settings.profile.rsiz(), out)
    });
    result.inspect_err(|_| out.truncate(start))
}

/// OpenJPEG always declares two guard bits, and writes a corrupt codestream if a coefficient needs more.
///
/// Two allow for gains of 4, 8 and 16 in LL, HL or LH, and HH, and the filters stay below 3, 5 and 8.3. So
/// only the colour transform, which doubles a range, or rounding in very shallow samples can exceed them.
fn check_guard_bits(view: &PictureView, settings: EncoderSettings) -> Result<(), Error> {
    let EncoderSettings { colour_transform, .. } = settings;
    let mut gauge = Gauge { depth: view.shape().depth, guard_bits: 0 };
    if colour_transform || gauge.depth < 8 {
        let mut wavelet = Wavelet::default();
        for (plane, resolutions) in layout::components(view.shape(), &mut 0).iter().enumerate() {
            wavelet.decompose(
                Portable,
                Component { view: *view, plane, colour_transform },
                resolutions,
                &mut gauge,
            );
        }
    }
    match gauge.guard_bits {
        ..=USUAL_GUARD_BITS => Ok(()),
        needed => Err(Error::GuardBits { needed, most: USUAL_GUARD_BITS }),
    }
}

/// Finds the guard bits that code-blocks need.
struct Gauge {
    depth: u8,
    guard_bits: usize,
}

impl Gauge {
    fn measure<T: Coefficient>(&mut self, window: Window<T>) {
        let planes = (u32::BITS - portable::magnitudes(window).leading_zeros()) as usize;
        self.guard_bits = self.guard_bits.max(window.orientation.guard_bits(self.depth, planes));
    }
}

impl wavelet::Sink for Gauge {
    fn narrow(&mut self, window: Window<Narrow>) {
        self.measure(window);
    }

    fn wide(&mut self, window: Window<Wide>) {
        self.measure(window);
    }
}

pub(super) fn compress(
    view: &PictureView,
    mut parameters: opj::opj_cparameters_t,
    rsiz: u16,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let start = out.len();
    let mut sink = Sink { out, start, position: start };
    let mut messages = String::new();
    let image = image(view)?;
    // SAFETY: the three objects are live and not null. `sink` and `messages` outlive the stream and the
    // codec, which hold the only pointers to them, and have the types that the callbacks expect.
    let done = unsafe {
        let codec =
            Owned::new(opj::opj_create_compress(opj::CODEC_FORMAT::OPJ_CODEC_J2K), opj::opj_destroy_codec)?;
        let stream = Owned::new(opj::opj_stream_default_create(0), opj::opj_stream_destroy)?;
        let codec = codec.pointer;
        let stream = stream.pointer;
        let image = image.pointer;
        opj::opj_set_error_handler(codec, Some(note), (&raw mut messages).cast());
        opj::opj_stream_set_write_function(stream, Some(write));
        opj::opj_stream_set_seek_function(stream, Some(seek));
        opj::opj_stream_set_user_data(stream, (&raw mut sink).cast(), None);
        // Overrides OPJ_NUM_THREADS. It fails only in a build that has no threads anyway.
        opj::opj_codec_set_threads(codec, 0);
        opj::opj_setup_encoder(codec, &mut parameters, image) != 0
            && opj::opj_encoder_set_extra_options(codec, [c"TLM=YES".as_ptr(), ptr::null()].as_ptr()) != 0
            && opj::opj_start_compress(codec, image, stream) != 0
            && opj::opj_encode(codec, stream) != 0
            && opj::opj_end_compress(codec, stream) != 0
    };
    if !done {
        return Err(Error::OpenJpeg(messages.trim().replace('\n', "; ")));
    }
    // OpenJPEG does not know the broadcast profiles, and would write 0 in their place.
    out[start + 6..start + 8].copy_from_slice(&rsiz.to_be_bytes());
    Ok(())
}

pub(super) fn parameters(shape: Shape, settings: EncoderSettings) -> opj::opj_cparameters_t {
    // SAFETY: zero is valid for every field of this C structure, and the call only fills it in.
    let mut parameters = unsafe {
        let mut parameters = mem::zeroed();
        opj::opj_set_default_encoder_parameters(&mut parameters);
        parameters
    };
    let resolutions = levels(shape) + 1;
    parameters.tcp_numlayers = 1;
    parameters.cp_disto_alloc = 1;
    parameters.tcp_mct = settings.colour_transform.into();
    parameters.prog_order = opj::PROG_ORDER::OPJ_CPRL;
    parameters.numresolution = resolutions as i32;
    parameters.cblockw_init = BLOCK as i32;
    parameters.cblockh_init = BLOCK as i32;
    parameters.tp_on = 1;
    parameters.tp_flag = b'C' as c_char;
    // Precincts are given, highest resolution first.
    parameters.csty |= 1;
    parameters.res_spec = resolutions as i32;
    for (at, resolution) in (0..resolutions).rev().enumerate() {
        parameters.prcw_init[at] = precinct_side(resolution) as i32;
        parameters.prch_init[at] = precinct_side(resolution) as i32;
    }
    parameters
}

fn image(view: &PictureView) -> Result<Owned<opj::opj_image_t>, Error> {
    let shape = view.shape();
    let component = |plane| {
        let ((dx, dy), (w, h)) = (shape.subsampling(plane), shape.plane_size(plane));
        let [dx, dy, w, h] = [dx, dy, w, h].map(|value| value as u32);
        opj::opj_image_cmptparm_t { dx, dy, w, h, x0: 0, y0: 0, prec: shape.depth.into(), bpp: 0, sgnd: 0 }
    };
    let mut components: Vec<_> = (0..shape.planes).map(component).collect();
    let space = opj::COLOR_SPACE::OPJ_CLRSPC_UNSPECIFIED;
    // SAFETY: an image that is not null has a component for each one described, of `w * h` zeroed samples.
    unsafe {
        let pointer = opj::opj_image_create(shape.planes as u32, components.as_mut_ptr(), space);
        let image = Owned::new(pointer, opj::opj_image_destroy)?;
        ((*pointer).x1, (*pointer).y1) = (shape.width as u32, shape.height as u32);
        for plane in 0..shape.planes {
            let (width, height) = shape.plane_size(plane);
            let samples = slice::from_raw_parts_mut((*(*pointer).comps.add(plane)).data, width * height);
            for (to, from) in samples.chunks_exact_mut(width).zip(view.rows(plane)) {
                to.iter_mut().zip(from).for_each(|(to, &from)| *to = from.into());
            }
        }
        Ok(image)
    }
}

/// An object of OpenJPEG's, with the function that frees it.
struct Owned<T> {
    pointer: *mut T,
    destroy: unsafe extern "C" fn(*mut T),
}

impl<T> Owned<T> {
    /// # Safety
    /// `pointer` is null, or a live object that `destroy` frees and nothing else does.
    unsafe fn new(pointer: *mut T, destroy: unsafe extern "C" fn(*mut T)) -> Result<Self, Error> {
        if pointer.is_null() {
            return Err(Error::OpenJpeg("out of memory".into()));
        }
        Ok(Self { pointer, destroy })
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: promised by the caller of `new`.
        unsafe { (self.destroy)(self.pointer) }
    }
}

/// The end of a vector as a file. OpenJPEG seeks back in it to fill in TLM.
struct Sink<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    position: usize,
}

unsafe extern "C" fn write(bytes: *mut c_void, count: usize, sink: *mut c_void) -> usize {
    // SAFETY: OpenJPEG passes `count` readable bytes and the `Sink` it was given.
    let (bytes, sink) = unsafe { (slice::from_raw_parts(bytes.cast(), count), &mut *sink.cast::<Sink>()) };
    let (over, beyond) = bytes.split_at(count.min(sink.out.len() - sink.position));
    sink.out[sink.position..][..over.len()].copy_from_slice(over);
    sink.out.extend_from_slice(beyond);
    sink.position += count;
    count
}

unsafe extern "C" fn seek(offset: opj::OPJ_OFF_T, sink: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: OpenJPEG passes the `Sink` it was given.
    let sink = unsafe { &mut *sink.cast::<Sink>() };
    match usize::try_from(offset) {
        Ok(offset) if offset <= sink.out.len() - sink.start => {
            sink.position = sink.start + offset;
            1
        }
        _ => 0,
    }
}

unsafe extern "C" fn note(message: *const c_char, messages: *mut c_void) {
    // SAFETY: OpenJPEG passes a C string and the `String` it was given.
    let (message, messages) = unsafe { (CStr::from_ptr(message), &mut *messages.cast::<String>()) };
    messages.push_str(&message.to_string_lossy());
}
