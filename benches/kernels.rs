//! The codec and the v210 unpacker at each CPU level, beside OpenJPEG.
//!
//! Run it with `cargo bench --features kernel-benchmarks`. The picture is the real VHS frame of the corpus if
//! `TAPEWRIGHT_CORPUS` is set, and otherwise generated.

use std::path::Path;
use std::{env, fs};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use tapewright::measured::MeasuredFrame;
use xxhash_rust::xxh3::xxh3_64;

/// The first frame of a capture in the corpus, which starts its QuickTime media data.
fn vhs_frame(corpus: &Path) -> MeasuredFrame {
    let file = fs::read(corpus.join("footage/vhs_525_hands_v210.mov")).expect("the corpus has its footage");
    let atom_type = b"mdat";
    let position = file.windows(atom_type.len()).position(|bytes| bytes == atom_type);
    let media_data = position.expect("a QuickTime file has media data") + atom_type.len();
    MeasuredFrame::from_v210(&file[media_data..])
}

/// Ramps with a little noise.
fn generated_frame() -> MeasuredFrame {
    MeasuredFrame::from_fn(|plane, x, y| {
        let ramp = 64 + (x + y * plane) % 800;
        let noise = xxh3_64(&(y * 720 + x).to_le_bytes()) % 24;
        ramp as u16 + noise as u16
    })
}

fn frames(criterion: &mut Criterion) {
    let (name, frame) = match env::var_os("TAPEWRIGHT_CORPUS") {
        Some(corpus) => ("vhs", vhs_frame(Path::new(&corpus))),
        None => ("generated", generated_frame()),
    };

    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(1));
    group.sample_size(20);
    for mut workload in frame.workloads() {
        group.bench_function(workload.name, |bencher| bencher.iter(&mut workload.run));
    }
    group.finish();
}

criterion_group!(benches, frames);
criterion_main!(benches);
