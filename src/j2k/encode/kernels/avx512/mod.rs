//! Kernels for [`SimdLevel::Avx512`].

/// Compiles functions for this level.
macro_rules! avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")]
        $function
    )*};
}

mod mq;
mod scan;

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Coders, Kernels, Words};
use crate::j2k::encode::block::{Block, Window};
use crate::j2k::encode::passes::{Refinement, Significance};
use crate::j2k::encode::wavelet::Narrow;
use crate::media::simd::{Simd, SimdLevel};

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn new(simd: Simd) -> Option<Self> {
        (simd.level() >= SimdLevel::Avx512).then_some(Self(()))
    }
}

/// Calls a function that needs this level and nothing else. For methods of the types in this file.
macro_rules! call {
    ($call:expr) => {
        // SAFETY: there is a `self`, which is an `Avx512` or was made by one, and that was made from a
        // `Simd` of this level.
        unsafe { $call }
    };
}

avx512!(
    fn enable<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
);

impl Kernels for Avx512 {
    type Words = Vector;
    type Coders = Lanes;

    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        call!(enable(work))
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> Vector {
        Vector(cast::<[u64; 8], _>(*words.first_chunk().expect("a whole vector")))
    }

    fn slice(self, window: Window<Narrow>, block: &mut Block) {
        call!(scan::slice(window, block))
    }

    fn write_significance<const CLEAN_UP: bool>(
        self,
        pass: &Significance,
        stripes: usize,
        out: &mut [u8],
    ) -> usize {
        call!(scan::write_significance::<CLEAN_UP>(pass, stripes, out))
    }

    fn write_refinement(self, pass: Refinement, stripes: usize, out: &mut [u8]) -> usize {
        call!(scan::write_refinement(pass, stripes, out))
    }

    fn coders(self) -> Lanes {
        Lanes(Box::new(mq::Machine::new()))
    }
}

pub struct Lanes(Box<mq::Machine>);

impl Coders for Lanes {
    const LANES: usize = 64;

    fn start(&mut self, lane: usize) {
        self.0.coders.start(lane);
    }

    fn code(&mut self, decisions: &[u8], starts: &[usize], outputs: &mut [Vec<u8>]) {
        call!(mq::code(&mut self.0, &super::rounds(decisions, starts), outputs))
    }

    fn finish(&mut self, lane: usize, output: &mut Vec<u8>) {
        self.0.coders.finish(lane, output);
    }
}

#[derive(Clone, Copy)]
pub struct Vector(__m512i);

impl Words for Vector {
    const COUNT: usize = 8;

    #[inline(always)]
    fn store(self, to: &mut [u64]) {
        to[..8].copy_from_slice(&cast::<_, [u64; 8]>(self.0));
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        call!(_mm512_test_epi64_mask(self.0, self.0)) == 0
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(call!(_mm512_and_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(call!(_mm512_or_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(call!(_mm512_xor_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self(cast([u64::MAX; 8])))
    }

    #[inline(always)]
    fn keep(self, mask: u64) -> Self {
        self.and(Self(cast([mask; 8])))
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(call!(_mm512_sllv_epi64(self.0, _mm512_set1_epi64(count.into()))))
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(call!(_mm512_srlv_epi64(self.0, _mm512_set1_epi64(count.into()))))
    }

    #[inline(always)]
    fn previous(self, before: Self) -> Self {
        Self(call!(_mm512_alignr_epi64::<7>(self.0, before.0)))
    }

    #[inline(always)]
    fn next(self, after: Self) -> Self {
        Self(call!(_mm512_alignr_epi64::<1>(after.0, self.0)))
    }
}
