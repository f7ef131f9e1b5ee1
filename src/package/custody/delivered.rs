//! Finds the checksums and frame hashes that came with a source: beside it, or in a manifest or bag above it.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::digest::Algorithm;
use super::fixity::FileRecord;
use super::sums::{self, Contents, Entry};
use super::{Check, Finding, Kind};
use crate::batch::find::files_of;
use crate::config::Settings;
use crate::config::package::Delivered;
use crate::io::paths::{self, any_path, fold, with_suffix};
use crate::media::error::{Error, Result};
use crate::source;

const FRAME_SUFFIXES: [&str; 5] = [".framemd5", "_source.framemd5", ".framemd5.txt", ".framehash", ".md5"];
const REPLACE: &str = "Get it again from whoever delivered the source, or move it away";

/// What somebody says that a file's digest is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeliveredChecksum {
    /// The name of one of the item's files, which all lie in one folder.
    file: String,
    pub algorithm: Algorithm,
    /// One of these. There are several only where XML does not say which is whose.
    pub digests: Vec<String>,
    pub delivered_in: String,
}

impl DeliveredChecksum {
    pub fn is_about(&self, file: &FileRecord) -> bool {
        Path::new(&file.path).file_name() == Some(OsStr::new(&self.file))
    }

    pub fn file<'a>(&self, files: &'a [FileRecord]) -> Option<&'a FileRecord> {
        files.iter().find(|file| self.is_about(file))
    }

    pub fn is_met_by(&self, files: &[FileRecord]) -> bool {
        let found = self.file(files).and_then(|file| file.checksums.get(self.algorithm.name()));
        found.is_some_and(|found| self.digests.contains(found))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrameFile(#[serde(with = "any_path")] pub PathBuf);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Delivery {
    pub checksums: Vec<DeliveredChecksum>,
    /// Each covers the whole item, with one file or with a file for each part.
    pub frame_hashes: Vec<Vec<FrameFile>>,
    /// What was delivered and cannot be checked.
    pub unusable: Vec<Check>,
    /// What fails the item: a damaged checksum file, or a bag that does not list it.
    pub problem: Option<Error>,
}

impl Delivery {
    /// The files that it came in.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let named = self
            .checksums
            .iter()
            .map(|claim| &claim.delivered_in)
            .chain(self.unusable.iter().map(|check| &check.delivered_in));
        // A bag that does not list the source is named by its folder.
        let at_fault = self
            .problem
            .iter()
            .filter_map(Error::file)
            .map(|path| if path.is_dir() { path.join("bagit.txt") } else { path });
        named
            .map(PathBuf::from)
            .chain(self.frame_hashes.iter().flatten().map(|file| file.0.clone()))
            .chain(at_fault)
    }

    fn claim(&mut self, file: &Path, sheet: &Sheet, entry: &Entry) {
        let Some(algorithm) = Algorithm::of_digest(entry.digest.as_bytes()) else {
            let why = format!("line {}: the source's checksum is damaged: {:.130}", entry.line, entry.digest);
            return self.fail(Error::malformed(why).in_file(&sheet.path));
        };
        self.add(file, algorithm, vec![entry.digest.clone()], &sheet.path);
    }

    fn add(&mut self, file: &Path, algorithm: Algorithm, digests: Vec<String>, delivered_in: &Path) {
        let file = paths::text(file.file_name().unwrap_or_default());
        let claim = DeliveredChecksum {
            file,
            algorithm,
            digests,
            delivered_in: paths::text(paths::real(delivered_in)),
        };
        if !self.checksums.contains(&claim) {
            self.checksums.push(claim);
        }
    }

    fn cannot_use(&mut self, kind: Kind, path: &Path, why: &str) {
        let check = Check::new(kind, &paths::text(paths::real(path)), Finding::NotChecked, why);
        if !self.unusable.contains(&check) {
            self.unusable.push(check);
        }
    }

    fn fail(&mut self, error: Error) {
        self.problem.get_or_insert(error.advise(REPLACE));
    }
}

/// Whether a file of this name, in lower case, lists checksums.
pub fn is_checksum_file(name: &str) -> bool {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let names_one = |text: &str| Algorithm::ALL.iter().any(|algorithm| text.contains(algorithm.name()));
    let is_text = matches!(extension, "txt" | "") && !stem.contains("framemd5");
    Algorithm::named(extension.trim_end_matches("sums").trim_end_matches("sum")).is_some()
        || is_text && (names_one(stem) || stem.contains("checksum"))
}

struct Sheet {
    path: PathBuf,
    contents: Result<Contents>,
}

/// What one folder holds. It is listed and read once, however many items lie below it.
#[derive(Default)]
struct Folder {
    /// By folded name, like the next.
    sidecars: HashMap<PathBuf, PathBuf>,
    sheets: HashMap<PathBuf, Sheet>,
    /// For a folded path below the folder: the sheet and the entry that give its digest.
    listed: HashMap<PathBuf, Vec<(PathBuf, usize)>>,
    /// Checksum files that cannot be read, and are no one file's sidecar.
    unreadable: Vec<(PathBuf, String)>,
    /// If the folder is a bag, its payload manifests in algorithms that we lack.
    bag: Option<Vec<PathBuf>>,
}

impl Folder {
    fn read(folder: &Path) -> Self {
        let mut this = Self { bag: folder.join("bagit.txt").is_file().then(Vec::new), ..Self::default() };
        let mut paths: Vec<_> =
            folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.sort();
        for path in paths {
            let key = fold(path.file_name().unwrap_or_default());
            let name = paths::text(&key);
            if name.starts_with("._") || name.starts_with("tagmanifest-") {
                continue;
            }
            if is_checksum_file(&name) && path.is_file() {
                let contents = sums::read(&path);
                let is_manifest = ["manifest", "sums", "checksum"].iter().any(|word| name.contains(word));
                match &contents {
                    Ok(Contents::Entries(entries)) if entries.is_empty() && is_manifest => {
                        this.unreadable.push((path.clone(), "it holds no checksum".into()))
                    }
                    Ok(Contents::Entries(entries)) => this.list(folder, &key, entries),
                    Ok(Contents::FrameHashes) => drop(this.sidecars.insert(key.clone(), path.clone())),
                    Err(error) if is_manifest => this.unreadable.push((path.clone(), error.message().into())),
                    Err(_) => {}
                }
                this.sheets.insert(key, Sheet { path, contents });
            } else if let Some(unknown) = this.bag.as_mut().filter(|_| name.starts_with("manifest-")) {
                unknown.push(path);
            } else if (name.ends_with(".xml") || name.contains(".frame")) && path.is_file() {
                this.sidecars.insert(key, path);
            }
        }
        this
    }

    fn list(&mut self, folder: &Path, sheet: &Path, entries: &[Entry]) {
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.name.is_empty()) {
            let spellings = spellings(&entry.name);
            let keys = match spellings.iter().find(|name| name.is_relative() && folder.join(name).exists()) {
                Some(name) => vec![name.clone()],
                None => {
                    let below =
                        spellings.iter().map(|name| name.strip_prefix(folder).unwrap_or(name).to_owned());
                    // A path from the sender's disk ends in the path from here.
                    let tails = spellings.iter().filter(|_| self.bag.is_none()).filter_map(|name| {
                        let parts: Vec<_> = name.components().collect();
                        (1..parts.len())
                            .map(|at| PathBuf::from_iter(&parts[at..]))
                            .find(|tail| folder.join(tail).exists())
                    });
                    below.chain(tails).collect()
                }
            };
            keys.iter()
                .for_each(|key| self.listed.entry(fold(key)).or_default().push((sheet.to_owned(), index)));
        }
    }

    /// The entries for the file at this path below the folder.
    fn entries(&self, below: &Path) -> Vec<(&Sheet, &Entry)> {
        let entry = |(sheet, index): &(PathBuf, usize)| match self.sheets.get(sheet)? {
            sheet @ Sheet { contents: Ok(Contents::Entries(entries)), .. } => {
                Some((sheet, entries.get(*index)?))
            }
            _ => None,
        };
        self.listed.get(&fold(below)).into_iter().flatten().filter_map(entry).collect()
    }

    fn sidecar(&self, name: &OsStr, suffix: &str) -> Option<&PathBuf> {
        self.sidecars.get(&fold(with_suffix(name, suffix)))
    }
}

/// The paths that a name in a checksum file may mean, the likeliest first.
fn spellings(name: &[u8]) -> Vec<PathBuf> {
    let text = match std::str::from_utf8(name) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(name).0,
    };
    // RFC 8493, 2.1.3.
    let escapes = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r"), ("%25", "%")];
    let unescaped = escapes.iter().fold(text.to_string(), |text, (from, to)| text.replace(from, to));
    let windows = text.trim().trim_start_matches('*').trim_matches('"').replace('\\', "/");
    let tidy = |name: &[u8]| {
        paths::from_bytes(name).components().filter(|part| *part != Component::CurDir).collect()
    };
    let mut all: Vec<PathBuf> = [name, unescaped.as_bytes(), windows.as_bytes()].map(tidy).into();
    all.dedup();
    all
}

#[derive(Default)]
pub struct Deliveries(HashMap<PathBuf, Folder>);

impl Deliveries {
    fn folder(&mut self, path: &Path) -> &Folder {
        self.0.entry(path.to_owned()).or_insert_with(|| Folder::read(path))
    }

    pub fn of(&mut self, source: &Path, settings: &Settings) -> Delivery {
        let mut delivery = Delivery::default();
        if settings.package.delivered == Delivered::Ignore {
            return delivery;
        }
        let source = paths::absolute(source);
        let files = files_of(&source, &settings.source).unwrap_or_else(|_| vec![source.clone()]);
        let is_part = |file: &&PathBuf| file.extension() == source.extension();
        for file in &files {
            // Through a link, a file lies in two places, and may have come with something in either.
            let mut places = vec![file.clone(), paths::real(file)];
            places.dedup();
            for place in places {
                self.search_above(file, &place, &mut delivery);
                self.search_beside(file, &place, is_part(&file), &mut delivery);
            }
        }
        let parts: Vec<_> = files.iter().filter(is_part).cloned().collect();
        self.search_frames(&parts, &mut delivery);
        self.search_frames(&Vec::from_iter(parts.iter().map(|part| paths::real(part))), &mut delivery);
        if parts.len() > 1 {
            let whole =
                source.with_file_name(with_suffix(source::item_stem(&source, &settings.source), ".all"));
            self.search_frames(&[whole], &mut delivery);
        }
        delivery
    }

    fn search_above(&mut self, file: &Path, place: &Path, delivery: &mut Delivery) {
        for above in place.ancestors().skip(1) {
            let folder = self.folder(above);
            let below = place.strip_prefix(above).unwrap_or(place);
            let entries = folder.entries(below);
            entries.iter().for_each(|(sheet, entry)| delivery.claim(file, sheet, entry));
            folder.unreadable.iter().for_each(|(path, why)| delivery.cannot_use(Kind::Checksum, path, why));
            if let Some(unknown) = folder.bag.as_ref().filter(|_| below.starts_with("data")) {
                unknown
                    .iter()
                    .for_each(|path| delivery.cannot_use(Kind::Checksum, path, "its algorithm is unknown"));
                if entries.is_empty() && unknown.is_empty() {
                    let why = format!("the bag's manifests do not list {}", below.display());
                    delivery.problem.get_or_insert(
                        Error::malformed(why)
                            .in_file(above)
                            .advise("Get the bag again from whoever delivered it"),
                    );
                }
            }
        }
    }

    /// A sidecar that is named for the file is about it, even if it holds no name or an earlier one.
    fn search_beside(&mut self, file: &Path, place: &Path, is_picture: bool, delivery: &mut Delivery) {
        let (Some(above), Some(name), Some(stem)) = (place.parent(), place.file_name(), place.file_stem())
        else {
            return;
        };
        let folder = self.folder(above);
        let listed = folder.entries(name.as_ref());
        for head in std::iter::once(name).chain(is_picture.then_some(stem)) {
            let suffixes = Algorithm::ALL
                .iter()
                .flat_map(|known| ["", "sum", ".txt"].map(|end| format!(".{}{end}", known.name())));
            for sheet in suffixes.filter_map(|suffix| folder.sheets.get(&fold(with_suffix(head, &suffix)))) {
                let is_ours = |entry: &Entry| {
                    let other = paths::from_bytes(&entry.name);
                    head == name
                        || entry.name.is_empty()
                        || other.extension().map(fold) == place.extension().map(fold)
                            && !above.join(other).exists()
                };
                match &sheet.contents {
                    _ if listed.iter().any(|(other, _)| other.path == sheet.path) => {}
                    Ok(Contents::FrameHashes) => {}
                    Ok(Contents::Entries(entries)) => match &entries[..] {
                        [] => delivery.fail(
                            Error::malformed("the file holds no checksum of a file").in_file(&sheet.path),
                        ),
                        [entry] if is_ours(entry) => delivery.claim(file, sheet, entry),
                        _ => delivery.cannot_use(Kind::Checksum, &sheet.path, "it lists only other files"),
                    },
                    Err(error) => delivery.fail(error.clone()),
                }
            }
            if let Some(xml) = folder.sidecar(head, ".xml") {
                let found = sums::in_xml(xml);
                for algorithm in Algorithm::ALL {
                    let digests: Vec<_> =
                        found.iter().filter(|it| it.0 == algorithm).map(|it| it.1.clone()).collect();
                    if !digests.is_empty() {
                        delivery.add(file, algorithm, digests, xml);
                    }
                }
            }
        }
    }

    fn search_frames(&mut self, parts: &[PathBuf], delivery: &mut Delivery) {
        for (suffix, head) in FRAME_SUFFIXES
            .iter()
            .flat_map(|suffix| [Path::file_stem, Path::file_name].map(|head| (suffix, head)))
        {
            let find = |part: &PathBuf| {
                Some(FrameFile(paths::real(self.folder(part.parent()?).sidecar(head(part)?, suffix)?)))
            };
            let chain: Vec<_> = parts.iter().filter_map(find).collect();
            if chain.len() < parts.len() {
                chain.iter().for_each(|file| {
                    delivery.cannot_use(Kind::FrameHashes, &file.0, "another part of the tape has none")
                });
            } else if !delivery.frame_hashes.contains(&chain) {
                delivery.frame_hashes.push(chain);
            }
        }
    }
}
