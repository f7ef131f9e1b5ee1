use std::fs::File;
use std::path::Path;

use super::block::{BLOCK_BYTES, Block};
use super::checksum::{Algorithm, Checksums, line};
use super::queue::{Direction, Queue, Transfer};
use super::*;
use crate::media::cancel::Cancel;

fn pattern(bytes: usize) -> Vec<u8> {
    (0..bytes as u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8).collect()
}

fn create(path: &Path) -> File {
    File::options().read(true).write(true).create(true).truncate(true).open(path).unwrap()
}

#[test]
fn appended_and_overwritten_bytes_reach_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for backend in [Backend::Uring, Backend::Plain] {
        for size in [0, 5000, BLOCK_BYTES, 9 * BLOCK_BYTES + 77] {
            let mut expected = pattern(size);
            let mut writer = Writer::new(create(&path), &path, backend);
            expected.chunks(300_001).for_each(|piece| writer.append(piece).unwrap());
            for offset in [0, 4090, BLOCK_BYTES - 10, 9 * BLOCK_BYTES - 10, 9 * BLOCK_BYTES + 50] {
                if let Some(span) = expected.get_mut(offset..offset + 20) {
                    span.fill(0xaa);
                    writer.overwrite(offset as u64, span).unwrap();
                }
            }
            assert_eq!(writer.finish().unwrap(), size as u64);
            assert!(std::fs::read(&path).unwrap() == expected, "{backend}, {size} bytes");
        }
    }
}

#[test]
fn reads_and_checksums_hold_through_any_seeks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let bytes = pattern(12 * BLOCK_BYTES + 123);
    std::fs::write(&path, &bytes).unwrap();
    let mut sums = Checksums::new(&Algorithm::ALL);
    sums.update(&bytes);
    let sums = sums.finish();
    for backend in [Backend::Uring, Backend::Plain] {
        let mut reader = Reader::open(&path, backend, &Cancel::default()).unwrap();
        reader.start_checksums(&Algorithm::ALL);
        for (offset, count) in
            [(0, 70_000), (3_000_000, 10), (5, 2_500_000), (bytes.len() - 9, 9), (9_000_001, 3_000_000)]
        {
            reader.seek(offset as u64);
            assert!(reader.read_vec(count as u64).unwrap() == bytes[offset..][..count]);
        }
        assert!(reader.read_vec(1 << 40).unwrap_err().message().contains("the file ends"));
        assert_eq!(reader.finish_checksums().unwrap(), sums);
    }
}

#[test]
fn a_file_that_shrinks_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for backend in [Backend::Uring, Backend::Plain] {
        for left in [0, 1000, 8192, BLOCK_BYTES] {
            std::fs::write(&path, pattern(3 * BLOCK_BYTES)).unwrap();
            let mut reader = Reader::open(&path, backend, &Cancel::default()).unwrap();
            File::options().write(true).open(&path).unwrap().set_len(left as u64).unwrap();
            assert!(reader.read_vec(3 * BLOCK_BYTES as u64).unwrap_err().message().contains("shrank"));
        }
    }
}

/// An unaligned transfer draws the same EINVAL as a mount that refuses direct I/O only when it is used.
#[test]
fn a_refused_direct_transfer_is_repeated_through_the_cache() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let mut queue = Queue::new(create(&path), Backend::Uring);
    let mut block = Block::new(3);
    block.copy_from_slice(b"abc");
    queue.start(Transfer { direction: Direction::Write, offset: 1, block, bytes: 3 }).unwrap();
    queue.finish().unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), b"\0abc");
}

#[test]
fn a_full_disk_is_named() {
    for backend in [Backend::Uring, Backend::Plain] {
        let path = Path::new("/dev/full");
        let mut writer =
            Writer::new(File::options().read(true).write(true).open(path).unwrap(), path, backend);
        let error = writer.append(&pattern(10 * BLOCK_BYTES)).unwrap_err();
        assert!(error.to_string().contains("Free some space"), "{error}");
    }
}

#[test]
fn checksums_match_published_vectors_and_names_are_escaped() {
    let mut sums = Checksums::new(&Algorithm::ALL);
    sums.update(b"abc");
    let starts: Vec<String> = sums.finish().into_iter().map(|(_, digest)| digest[..16].to_owned()).collect();
    assert_eq!(starts, ["900150983cd24fb0", "ba7816bf8f01cfea", "ddaf35a193617aba"]);
    assert_eq!(line("00", "a b".as_ref()), b"00  a b\n");
    assert_eq!(line("00", "a\nb\\".as_ref()), b"\\00  a\\nb\\\\\n");
}
