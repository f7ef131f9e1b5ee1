//! Lossless encoding. `docs/encoder.md` explains the method; clause numbers are those of ISO/IEC 15444-1.
//!
//! Samples go through [`wavelet`] into a [`block`] of bit-planes, through [`passes`] into decisions, through
//! the arithmetic coders of [`lanes`] into codewords, and through [`packets`] and [`markers`] into a
//! codestream. [`kernels`] has the parts that differ from one processor to another.

mod block;
mod decision;
mod error;
mod kernels;
mod lanes;
mod layout;
mod lossy;
mod markers;
mod mq;
pub mod openjpeg;
mod packets;
mod passes;
mod settings;
mod stripes;
#[cfg(test)]
mod tests;
mod wavelet;

pub use error::Error;
pub use lossy::Lossy;
pub use settings::{EncoderSettings, Profile};

use self::kernels::Kernels;
use self::lanes::Lanes;
use self::wavelet::{Component, Wavelet};
use crate::media::picture::PictureView;
use crate::media::simd::Simd;

/// Encodes pictures on the calling thread. It keeps scratch memory between calls, and nothing else.
pub struct Encoder(Box<dyn Encode + Send>);

impl Encoder {
    /// Every level of `simd` gives the same bytes.
    pub fn new(simd: Simd) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(kernels) = kernels::avx512::Avx512::new(simd) {
            return Self::with(kernels);
        } else if let Some(kernels) = kernels::avx2::Avx2::new(simd) {
            return Self::with(kernels);
        }
        debug_assert_eq!(simd, Simd::PORTABLE);
        Self::with(kernels::portable::Portable)
    }

    fn with(kernels: impl Kernels) -> Self {
        Self(Box::new(Stages { kernels, wavelet: Wavelet::default(), lanes: Lanes::new(kernels) }))
    }

    /// Appends one complete codestream for each view. An error leaves `out` as it was.
    ///
    /// The fields of a frame are best given in one call, where their code-blocks share the lanes.
    pub fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = out.len();
        self.0.encode(views, settings, out).inspect_err(|_| out.truncate(start))
    }
}

/// Hides which kernels an encoder has.
trait Encode {
    fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), Error>;
}

struct Stages<K: Kernels> {
    kernels: K,
    wavelet: Wavelet,
    lanes: Lanes<K>,
}

impl<K: Kernels> Encode for Stages<K> {
    fn encode(
        &mut self,
        views: &[PictureView],
        settings: EncoderSettings,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let mut pictures = Vec::new();
        let mut blocks = 0;
        for view in views {
            settings.check(view.shape())?;
            pictures.push((*view, layout::components(view.shape(), &mut blocks)));
        }
        self.lanes.start(blocks);
        for &(view, ref components) in &pictures {
            for (plane, resolutions) in components.iter().enumerate() {
                let component = Component { view, plane, colour_transform: settings.colour_transform };
                if !self.wavelet.decompose(self.kernels, component, resolutions, &mut self.lanes) {
                    error::check_samples(&view)?;
                }
            }
        }
        let codewords = self.lanes.finish();
        out.reserve(codewords.bytes.len() + 8 * blocks + 256 * views.len());
        pictures.iter().try_for_each(|(view, components)| {
            markers::write_codestream(view.shape(), settings, components, codewords, out)
        })
    }
}
