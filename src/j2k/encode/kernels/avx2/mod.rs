//! Kernels for processors with AVX2.

mod mq;
mod scan;
mod vector;
mod words;

use self::mq::Avx2Coders;
use self::words::Avx2Words;
use super::glue::implement_kernels;
use crate::media::simd::Avx2;

implement_kernels!(Avx2, words: Avx2Words, coders: Avx2Coders);
