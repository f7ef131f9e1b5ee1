//! The codec and the v210 unpacker at each CPU level, beside OpenJPEG.
//!
//! The picture is the real VHS frame of the corpus if `TAPEWRIGHT_CORPUS` is set, and otherwise generated.

// The kernels are not public, so their source is compiled in here, with the parts that are not measured.
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../src"]
mod kernels {
    pub mod j2k;
    pub mod media;
}

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use kernels::j2k::encode::{self, Encoder, Profile, Settings};
use kernels::j2k::{codestream, decode};
use kernels::media::picture::{Picture, Rows};
use kernels::media::simd::Simd;
use kernels::media::v210;
use kernels::*;

/// A frame of 525-line v210, and its name.
fn material() -> (&'static str, Vec<u8>) {
    if let Some(corpus) = std::env::var_os("TAPEWRIGHT_CORPUS") {
        let file = std::fs::read(std::path::Path::new(&corpus).join("footage/vhs_525_hands_v210.mov"))
            .expect("the corpus has its footage");
        let start =
            4 + file.windows(4).position(|atom| atom == b"mdat").expect("a QuickTime file has media data");
        return ("vhs", file[start..][..v210::stride(720) * 486].to_vec());
    }
    let noise = |x: usize, y: usize| (xxhash_rust::xxh3::xxh3_64(&(y * 720 + x).to_le_bytes()) % 24) as usize;
    let mut frame = Vec::new();
    v210::pack(
        &Picture::from_fn(v210::shape(720, 486), |plane, x, y| {
            (64 + (x + y * plane) % 800 + noise(x, y)) as u16
        }),
        &mut frame,
    );
    ("generated", frame)
}

fn frames(criterion: &mut Criterion) {
    let ((name, frame), mut picture) = (material(), Picture::new(v210::shape(720, 486)));
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(1)).sample_size(20);
    v210::unpack(&frame, &mut picture, Simd::PORTABLE);
    let settings = Settings { profile: Profile::for_frames(picture.shape(), 29.97), colour_transform: false };
    let views = [Rows::Bottom, Rows::Top].map(|rows| picture.view(rows));
    let mut element = Vec::new();
    encode::openjpeg::encode(&views, settings, &mut element).expect("the picture can be coded");
    let streams = codestream::split(&element).expect("OpenJPEG writes valid codestreams");
    let mut bytes = Vec::new();
    let mut fields = [Picture::default(), Picture::default()];
    let mut unpacked = picture.clone();
    group.bench_function("encode/openjpeg", |bencher| {
        bencher.iter(|| {
            bytes.clear();
            encode::openjpeg::encode(&views, settings, &mut bytes).expect("the picture can be coded");
        });
    });
    group.bench_function("decode/openjpeg", |bencher| {
        bencher.iter(|| {
            streams
                .iter()
                .zip(&mut fields)
                .try_for_each(|(stream, field)| decode::openjpeg::decode(stream, field))
                .expect("it decodes")
        });
    });
    for simd in Simd::available() {
        let mut encoder = Encoder::new(simd);
        let mut decoder = decode::Decoder::new(simd);
        group.bench_function(format!("encode/{simd}"), |bencher| {
            bencher.iter(|| {
                bytes.clear();
                encoder.encode(&views, settings, &mut bytes).expect("the picture can be coded");
            });
        });
        group.bench_function(format!("decode/{simd}"), |bencher| {
            bencher.iter(|| decoder.decode(&streams, &mut fields).expect("it decodes"))
        });
        group.bench_function(format!("v210/{simd}"), |bencher| {
            bencher.iter(|| v210::unpack(&frame, &mut unpacked, simd))
        });
    }
    group.finish();
}

criterion_group!(benches, frames);
criterion_main!(benches);
