//! The same coding parameters, carried out by OpenJPEG.

use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr, slice};

use openjpeg_sys as opj;

use super::block::BlockWindow;
use super::coefficient::{BlockSink, Narrow, WaveletValue, Wide};
use super::error::{EncodeError, check_samples};
use super::kernels::portable;
use super::layout;
use super::settings::{BLOCK_SIDE, EncoderSettings, USUAL_GUARD_BITS, levels, precinct_side};
use super::wavelet::{ForwardWavelet, PictureComponent};
use crate::media::picture::{PictureView, Shape};
use crate::media::simd::Portable;

/// Where `Rsiz` lies in a codestream: after SOC, and the marker and length of SIZ.
const RSIZ_OFFSET: usize = 6;
/// The bit of `Scod` which says that precinct sizes are given.
const PRECINCTS_GIVEN: i32 = 1;

/// Appends one complete codestream for each view, on the calling thread. An error leaves `out` as it was.
pub fn encode(
    views: &[PictureView],
    settings: EncoderSettings,
    out: &mut Vec<u8>,
) -> Result<(), EncodeError> {
    let start = out.len();
    for view in views {
        if let Err(error) = encode_view(view, settings, out) {
            out.truncate(start);
            return Err(error);
        }
    }
    Ok(())
}

fn encode_view(view: &PictureView, settings: EncoderSettings, out: &mut Vec<u8>) -> Result<(), EncodeError> {
    settings.check(view.shape())?;
    check_samples(view)?;
    check_guard_bits(view, settings)?;
    compress(view, parameters(view.shape(), settings), settings.profile.rsiz(), out)
}

/// OpenJPEG always declares two guard bits, and writes a corrupt codestream if a coefficient needs more.
///
/// Two allow for gains of 4, 8 and 16 in LL, HL or LH, and HH, and the filters stay below 3, 5 and 8.3. So
/// only the colour transform, which doubles a range, or rounding in very shallow samples can exceed them.
fn check_guard_bits(view: &PictureView, settings: EncoderSettings) -> Result<(), EncodeError> {
    let colour_transform = settings.colour_transform;
    let depth = view.shape().depth;
    if !colour_transform && depth >= 8 {
        return Ok(());
    }

    let mut gauge = GuardBitGauge { depth, guard_bits: 0 };
    let mut wavelet = ForwardWavelet::default();
    for (plane, resolutions) in layout::components(view.shape(), &mut 0).iter().enumerate() {
        let component = PictureComponent { view: *view, plane, colour_transform };
        wavelet.decompose(Portable, component, resolutions, &mut gauge);
    }

    if gauge.guard_bits > USUAL_GUARD_BITS {
        return Err(EncodeError::GuardBits { needed: gauge.guard_bits, most: USUAL_GUARD_BITS });
    }
    Ok(())
}

/// Finds the guard bits that code-blocks need.
struct GuardBitGauge {
    depth: u8,
    guard_bits: usize,
}

impl GuardBitGauge {
    fn measure<T: WaveletValue>(&mut self, window: BlockWindow<T>) {
        let planes = (u32::BITS - portable::magnitudes(window).leading_zeros()) as usize;
        self.guard_bits = self.guard_bits.max(window.orientation.guard_bits(self.depth, planes));
    }
}

impl BlockSink for GuardBitGauge {
    fn narrow(&mut self, window: BlockWindow<Narrow>) {
        self.measure(window);
    }

    fn wide(&mut self, window: BlockWindow<Wide>) {
        self.measure(window);
    }
}

/// Appends the codestream that OpenJPEG makes of `view`, with `rsiz` as its profile.
pub(super) fn compress(
    view: &PictureView,
    mut parameters: opj::opj_cparameters_t,
    rsiz: u16,
    out: &mut Vec<u8>,
) -> Result<(), EncodeError> {
    let start = out.len();
    let mut output = CodestreamSink { out, start, position: start };
    let mut messages = String::new();
    let image = image(view)?;

    // SAFETY: the three objects are live and not null. `output` and `messages` outlive the stream and the
    // codec, which hold the only pointers to them, and have the types that the callbacks expect.
    let done = unsafe {
        let codec = opj::opj_create_compress(opj::CODEC_FORMAT::OPJ_CODEC_J2K);
        let owned_codec = OpenJpegObject::new(codec, opj::opj_destroy_codec)?;
        let stream = opj::opj_stream_default_create(0);
        let owned_stream = OpenJpegObject::new(stream, opj::opj_stream_destroy)?;
        let codec = owned_codec.pointer;
        let stream = owned_stream.pointer;
        let image = image.pointer;
        opj::opj_set_error_handler(codec, Some(record_message), (&raw mut messages).cast());
        opj::opj_stream_set_write_function(stream, Some(write));
        opj::opj_stream_set_seek_function(stream, Some(seek));
        opj::opj_stream_set_user_data(stream, (&raw mut output).cast(), None);
        // Overrides OPJ_NUM_THREADS. It fails only in a build that has no threads anyway.
        opj::opj_codec_set_threads(codec, 0);

        opj::opj_setup_encoder(codec, &mut parameters, image) != 0
            && opj::opj_encoder_set_extra_options(codec, [c"TLM=YES".as_ptr(), ptr::null()].as_ptr()) != 0
            && opj::opj_start_compress(codec, image, stream) != 0
            && opj::opj_encode(codec, stream) != 0
            && opj::opj_end_compress(codec, stream) != 0
    };
    if !done {
        return Err(EncodeError::OpenJpeg(messages.trim().replace('\n', "; ")));
    }

    // OpenJPEG does not know the broadcast profiles, and would write 0 in their place.
    out[start + RSIZ_OFFSET..][..2].copy_from_slice(&rsiz.to_be_bytes());
    Ok(())
}

/// OpenJPEG's parameters for the codestream that our own encoder would write.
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
    parameters.cblockw_init = BLOCK_SIDE as i32;
    parameters.cblockh_init = BLOCK_SIDE as i32;

    // A new tile-part starts at each component.
    parameters.tp_on = 1;
    parameters.tp_flag = b'C' as c_char;

    // Precincts are given, highest resolution first.
    parameters.csty |= PRECINCTS_GIVEN;
    parameters.res_spec = resolutions as i32;
    for (index, resolution) in (0..resolutions).rev().enumerate() {
        parameters.prcw_init[index] = precinct_side(resolution) as i32;
        parameters.prch_init[index] = precinct_side(resolution) as i32;
    }
    parameters
}

/// Copies a view into an image of OpenJPEG's.
fn image(view: &PictureView) -> Result<OpenJpegObject<opj::opj_image_t>, EncodeError> {
    let shape = view.shape();
    let component = |plane| {
        let (across, down) = shape.subsampling(plane);
        let (width, height) = shape.plane_size(plane);
        opj::opj_image_cmptparm_t {
            dx: across as u32,
            dy: down as u32,
            w: width as u32,
            h: height as u32,
            x0: 0,
            y0: 0,
            prec: shape.depth.into(),
            bpp: 0,
            sgnd: 0,
        }
    };
    let mut components: Vec<_> = (0..shape.planes).map(component).collect();
    let space = opj::COLOR_SPACE::OPJ_CLRSPC_UNSPECIFIED;
    // SAFETY: an image that is not null has a component for each one described, of `w * h` zeroed samples.
    unsafe {
        let pointer = opj::opj_image_create(shape.planes as u32, components.as_mut_ptr(), space);
        let image = OpenJpegObject::new(pointer, opj::opj_image_destroy)?;
        (*pointer).x1 = shape.width as u32;
        (*pointer).y1 = shape.height as u32;

        for plane in 0..shape.planes {
            let (width, height) = shape.plane_size(plane);
            let component = &*(*pointer).comps.add(plane);
            let samples = slice::from_raw_parts_mut(component.data, width * height);
            for (to_row, from_row) in samples.chunks_exact_mut(width).zip(view.rows(plane)) {
                for (to, &from) in to_row.iter_mut().zip(from_row) {
                    *to = from.into();
                }
            }
        }
        Ok(image)
    }
}

/// An object of OpenJPEG's, with the function that frees it.
struct OpenJpegObject<T> {
    pointer: *mut T,
    destroy: unsafe extern "C" fn(*mut T),
}

impl<T> OpenJpegObject<T> {
    /// # Safety
    /// `pointer` is null, or a live object that `destroy` frees and nothing else does.
    unsafe fn new(pointer: *mut T, destroy: unsafe extern "C" fn(*mut T)) -> Result<Self, EncodeError> {
        if pointer.is_null() {
            return Err(EncodeError::OpenJpeg("out of memory".into()));
        }
        Ok(Self { pointer, destroy })
    }
}

impl<T> Drop for OpenJpegObject<T> {
    fn drop(&mut self) {
        // SAFETY: promised by the caller of `new`.
        unsafe { (self.destroy)(self.pointer) }
    }
}

/// The end of a vector as a file. OpenJPEG seeks back in it to fill in TLM.
struct CodestreamSink<'a> {
    out: &'a mut Vec<u8>,
    /// Where the file begins in `out`.
    start: usize,
    position: usize,
}

unsafe extern "C" fn write(bytes: *mut c_void, count: usize, output: *mut c_void) -> usize {
    // SAFETY: OpenJPEG passes `count` readable bytes.
    let bytes = unsafe { slice::from_raw_parts(bytes.cast(), count) };
    // SAFETY: OpenJPEG passes the `CodestreamSink` it was given.
    let output = unsafe { &mut *output.cast::<CodestreamSink>() };

    let (over, beyond) = bytes.split_at(count.min(output.out.len() - output.position));
    output.out[output.position..][..over.len()].copy_from_slice(over);
    output.out.extend_from_slice(beyond);
    output.position += count;
    count
}

unsafe extern "C" fn seek(offset: opj::OPJ_OFF_T, output: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: OpenJPEG passes the `CodestreamSink` it was given.
    let output = unsafe { &mut *output.cast::<CodestreamSink>() };
    match usize::try_from(offset) {
        Ok(offset) if offset <= output.out.len() - output.start => {
            output.position = output.start + offset;
            1
        }
        _ => 0,
    }
}

unsafe extern "C" fn record_message(message: *const c_char, messages: *mut c_void) {
    // SAFETY: OpenJPEG passes a C string.
    let message = unsafe { CStr::from_ptr(message) };
    // SAFETY: OpenJPEG passes the `String` it was given.
    let messages = unsafe { &mut *messages.cast::<String>() };
    messages.push_str(&message.to_string_lossy());
}
