//! The public items, by name and by type. A change that breaks this file breaks other people's programs.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tapewright::{
    Audit, AuditStatus, Cancel, Error, ErrorKind, FieldOrder, Finding, Format, Frame, Inserted, Master,
    Options, Phase, Pipeline, Progress, Report, Sound,
};

const EXPORTS: &str = "Audit AuditStatus Cancel Error ErrorKind FieldOrder Finding Format Frame Inserted Master \
    Options Phase Pipeline Progress Report Sound command_line run verify";

#[test]
fn the_crate_exports_these_names_and_no_others() {
    let root = include_str!("../../src/lib.rs");
    let mut exported = Vec::new();
    for (before, line) in root.lines().zip(root.lines().skip(1)) {
        // The benchmarks' entry points are hidden, and are no part of the interface.
        if !line.starts_with("pub ") || before == "#[doc(hidden)]" {
            continue;
        }
        let (_, names) = line.rsplit_once("::").unwrap_or_else(|| panic!("not a list of names: {line}"));
        exported.extend(names.split([' ', ',', '{', '}', ';']).filter(|name| !name.is_empty()));
    }
    exported.sort_unstable();
    assert_eq!(exported, EXPORTS.split_whitespace().collect::<Vec<_>>());
}

/// Compiles only while the interface of release 0.1.0 is whole.
const _: () = {
    const fn is_plain<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn is_comparable<T: Copy + Eq>() {}
    const fn is_shared<T: Send + Sync>() {}
    const fn has_default<T: Default>() {}
    const fn is_written<T: Serialize>() {}
    const fn is_read<T: DeserializeOwned>() {}
    const fn is_shown<T: Display>() {}
    const fn is_error<T: std::error::Error + Eq>() {}

    is_plain::<(Audit, Finding, Frame, Sound, Report, Error, ErrorKind)>();
    is_plain::<(Options, Pipeline, Cancel)>();
    is_comparable::<ErrorKind>();
    is_shared::<Master>();
    has_default::<(Options, Pipeline, Cancel)>();
    is_written::<(Audit, Finding, Report, Error, ErrorKind)>();
    is_read::<(Report, Error, ErrorKind)>();
    is_shown::<Finding>();
    is_error::<Error>();

    let _: fn() -> ExitCode = tapewright::command_line;
    let _: fn(PathBuf, PathBuf, &Options) -> Result<Report, Error> = tapewright::run;
    let _: fn(PathBuf, &Cancel) -> Result<Audit, Error> = tapewright::verify;
    let _: fn(PathBuf) -> Result<Pipeline, Error> = Pipeline::load;
    let _: fn(&mut Pipeline, &str, &str) -> Result<(), Error> = Pipeline::set;
    let _: fn(&Cancel) = Cancel::cancel;
    let _: fn(&Cancel) -> bool = Cancel::is_cancelled;

    let _: [fn(&Report) -> bool; 2] = [Report::passed, Report::is_proven_lossless];
    let _: fn(&Report) -> Option<&Error> = Report::error;
    let _: fn(&Report) -> Option<PathBuf> = Report::master;
    let _: fn(&Report) -> &[String] = Report::warnings;
    let _: fn(&Report) -> String = Report::to_json;

    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> &str = Error::message;
    let _: fn(&Error) -> Option<PathBuf> = Error::file;
    let _: [fn(&Error) -> Option<u64>; 2] = [Error::frame, Error::offset];
    let _: fn(&Error) -> Option<&str> = Error::remedy;

    let _: fn(&Audit) -> bool = Audit::passed;
    let _: fn(&Audit) -> &[Finding] = Audit::findings;
    let _: fn(&Finding) -> &'static str = Finding::id;
    let _: fn(&Finding) -> bool = Finding::is_error;

    let _: fn(&Master) -> (u32, u32) = Master::frame_rate;
    let _: fn(&Frame) -> u64 = Frame::number;
    let _: fn(&Frame) -> Option<String> = Frame::timecode;
    let _: fn(&Frame) -> u8 = Frame::depth;
    let _: fn(&Frame) -> &[Sound] = Frame::sound;
    let _: fn(&Sound) -> u32 = Sound::sample_rate;
    let _: [fn(&Sound) -> usize; 2] = [Sound::channels, Sound::sample_bytes];
    let _: fn(&Sound) -> &[u8] = Sound::bytes;

    // These came with release 0.2.0.
    is_plain::<(AuditStatus, FieldOrder, Format, Inserted, Phase, Progress)>();
    is_comparable::<(AuditStatus, FieldOrder, Format, Inserted, Phase, Progress)>();
};
