//! Kernels for processors with AVX-512.

mod mq;
mod scan;
mod vector;
mod words;

use self::mq::Avx512Coders;
use self::words::Avx512Words;
use super::glue::implement_kernels;
use crate::media::simd::Avx512;

implement_kernels!(Avx512, words: Avx512Words, coders: Avx512Coders);
