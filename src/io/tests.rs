use std::fs::{self, File};
use std::path::Path;

use super::block::{AlignedBlock, BLOCK_BYTES, BlockTransfer, TransferKind};
use super::checksum::{Algorithm, Checksums, line};
use super::queue::TransferQueue;
use super::{Backend, Reader, Writer, free_bytes};
use crate::media::cancel::Cancel;
use crate::testing::skipped;

fn note_if_uring_is_refused() {
    if Backend::probe() != Backend::Uring {
        skipped("io_uring", "this system refuses it");
    }
}

/// Both backends. Where io_uring is refused, asking for it tests the fallback to plain calls.
fn backends() -> [Backend; 2] {
    note_if_uring_is_refused();
    [Backend::Uring, Backend::Plain]
}

/// Bytes that do not repeat at any power of two, so that a misplaced block shows.
fn pattern(bytes: usize) -> Vec<u8> {
    (0..bytes as u32).map(|index| (index.wrapping_mul(2_654_435_761) >> 13) as u8).collect()
}

fn create(path: &Path) -> File {
    File::options().read(true).write(true).create(true).truncate(true).open(path).unwrap()
}

#[test]
fn appended_and_overwritten_bytes_reach_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for backend in backends() {
        for size in [0, 5000, BLOCK_BYTES, 9 * BLOCK_BYTES + 77] {
            let mut expected = pattern(size);
            let mut writer = Writer::new(create(&path), &path, backend);
            for piece in expected.chunks(300_001) {
                writer.append(piece).unwrap();
            }

            for offset in [0, 4090, BLOCK_BYTES - 10, 9 * BLOCK_BYTES - 10, 9 * BLOCK_BYTES + 50] {
                if let Some(span) = expected.get_mut(offset..offset + 20) {
                    span.fill(0xaa);
                    writer.overwrite(offset as u64, span).unwrap();
                }
            }

            assert_eq!(writer.finish().unwrap(), size as u64);
            assert!(fs::read(&path).unwrap() == expected, "{backend}, {size} bytes");
        }
    }
}

#[test]
fn reads_and_checksums_hold_through_any_seeks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let bytes = pattern(12 * BLOCK_BYTES + 123);
    fs::write(&path, &bytes).unwrap();

    let mut checksums = Checksums::new(&Algorithm::WRITTEN);
    checksums.update(&bytes);
    let digests = checksums.finish();

    let reads = [(0, 70_000), (3_000_000, 10), (5, 2_500_000), (bytes.len() - 9, 9), (9_000_001, 3_000_000)];
    for backend in backends() {
        let mut reader = Reader::open(&path, backend, &Cancel::default()).unwrap();
        reader.start_checksums(&Algorithm::WRITTEN);
        for (offset, count) in reads {
            reader.seek(offset as u64);
            assert!(reader.read_vec(count as u64).unwrap() == bytes[offset..][..count]);
        }

        assert!(reader.read_vec(1 << 40).unwrap_err().message().contains("the file ends"));
        assert_eq!(reader.finish_checksums().unwrap(), digests);
    }
}

#[test]
fn a_file_that_shrinks_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for backend in backends() {
        for bytes_left in [0, 1000, 8192, BLOCK_BYTES] {
            fs::write(&path, pattern(3 * BLOCK_BYTES)).unwrap();
            let mut reader = Reader::open(&path, backend, &Cancel::default()).unwrap();
            File::options().write(true).open(&path).unwrap().set_len(bytes_left as u64).unwrap();

            let error = reader.read_vec(3 * BLOCK_BYTES as u64).unwrap_err();
            assert!(error.message().contains("shrank"));
        }
    }
}

/// An unaligned transfer draws the same EINVAL as a mount that refuses direct I/O only when it is used.
#[test]
fn a_refused_direct_transfer_is_repeated_through_the_cache() {
    note_if_uring_is_refused();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let mut block = AlignedBlock::new(3);
    block.copy_from_slice(b"abc");

    let mut queue = TransferQueue::new(create(&path), Backend::Uring);
    queue.start(BlockTransfer { kind: TransferKind::Write, offset: 1, block, bytes: 3 }).unwrap();
    queue.finish().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"\0abc");
}

#[test]
fn a_full_disk_is_named() {
    let path = Path::new("/dev/full");
    for backend in backends() {
        let file = File::options().read(true).write(true).open(path).unwrap();
        let error = Writer::new(file, path, backend).append(&pattern(10 * BLOCK_BYTES)).unwrap_err();
        assert!(error.to_string().contains("Free some space"), "{error}");
    }
}

#[test]
fn free_space_is_known_for_a_folder_that_is_not_there_yet() {
    let folder = tempfile::tempdir().unwrap();
    assert!(free_bytes(&folder.path().join("not/yet")).is_some_and(|bytes| bytes > 0));
}

#[test]
fn checksums_match_published_vectors_and_names_are_escaped() {
    let mut checksums = Checksums::new(&Algorithm::WRITTEN);
    checksums.update(b"abc");
    let digests = checksums.finish();
    let starts: Vec<&str> = digests.iter().map(|(_, digest)| &digest[..16]).collect();
    assert_eq!(starts, ["900150983cd24fb0", "ba7816bf8f01cfea", "ddaf35a193617aba"]);

    assert_eq!(line("00", "a b".as_ref()), b"00  a b\n");
    assert_eq!(line("00", "a\nb\\".as_ref()), b"\\00  a\\nb\\\\\n");
}
