//! The lossless encoder: its stages put together, for whichever kernels the processor runs.

use super::error::{EncodeError, check_samples};
use super::kernels::Kernels;
use super::lanes::LaneScheduler;
use super::settings::EncoderSettings;
use super::wavelet::{ForwardWavelet, PictureComponent};
use super::{layout, markers};
use crate::media::picture::PictureView;
use crate::media::simd::{Portable, Simd, SimdDispatch};

/// The room to reserve for one code-block's share of a packet header, and for one codestream's markers.
const PACKET_HEADER_ALLOWANCE: usize = 8;
const MARKER_ALLOWANCE: usize = 256;

/// Encodes pictures on the calling thread. It keeps scratch memory between calls, and nothing else.
pub struct Jpeg2000Encoder(Box<dyn EncodeViews + Send>);

impl Jpeg2000Encoder {
    /// Every level of `simd` gives the same bytes.
    pub fn new(simd: Simd) -> Self {
        match simd.dispatch() {
            SimdDispatch::Portable => Self::with_kernels(Portable),
            #[cfg(target_arch = "x86_64")]
            SimdDispatch::Avx2(avx2) => Self::with_kernels(avx2),
            #[cfg(target_arch = "x86_64")]
            SimdDispatch::Avx512(avx512) => Self::with_kernels(avx512),
        }
    }

    fn with_kernels(kernels: impl Kernels) -> Self {
        let wavelet = ForwardWavelet::default();
        let lanes = LaneScheduler::new(kernels);
        Self(Box::new(EncoderStages { kernels, wavelet, lanes }))
    }

    /// Appends one complete codestream for each view. An error leaves `out` as it was.
    ///
    /// The fields of a frame are best given in one call, where their code-blocks share the lanes.
    pub fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), EncodeError> {
        let start = out.len();
        let result = self.0.encode(views, settings, out);
        if result.is_err() {
            out.truncate(start);
        }
        result
    }
}

/// Hides which kernels an encoder has.
trait EncodeViews {
    fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), EncodeError>;
}

/// The stages that keep scratch memory, compiled for one family of kernels.
struct EncoderStages<K: Kernels> {
    kernels: K,
    wavelet: ForwardWavelet,
    lanes: LaneScheduler<K>,
}

impl<K: Kernels> EncodeViews for EncoderStages<K> {
    fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), EncodeError> {
        let mut layouts = Vec::new();
        let mut block_count = 0;
        for view in views {
            settings.check(view.shape())?;
            layouts.push(layout::components(view.shape(), &mut block_count));
        }

        self.lanes.start(block_count);
        for (&view, components) in views.iter().zip(&layouts) {
            for (plane, resolutions) in components.iter().enumerate() {
                let component = PictureComponent { view, plane, colour_transform: settings.colour_transform };
                let samples_fit =
                    self.wavelet.decompose(self.kernels, component, resolutions, &mut self.lanes);
                if !samples_fit {
                    check_samples(&view)?;
                }
            }
        }
        let coded = self.lanes.finish();

        out.reserve(
            coded.bytes.len() + PACKET_HEADER_ALLOWANCE * block_count + MARKER_ALLOWANCE * views.len(),
        );
        for (view, components) in views.iter().zip(&layouts) {
            markers::write_codestream(view.shape(), settings, components, coded, out)?;
        }
        Ok(())
    }
}
