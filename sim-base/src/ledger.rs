//! Knows which files of a folder dmfsim wrote, by their checksums. No other file is ever removed or
//! replaced.
//!
//! A checksum goes into a journal before its file takes its name, so a kill at any moment leaves no
//! file that is not accounted for.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

use itertools::Itertools;
use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::files::{self, Fill};

const JOURNAL: &str = ".dmfsim.written";

/// The SHA-256 of each file, by its path in the folder with `/` between the parts.
pub type Checksums = BTreeMap<String, String>;

/// In place of a checksum, this marks a file that should be kept although its name is dmfsim's. It is
/// moved into a folder of earlier files instead of being removed or replaced.
pub const TO_KEEP: &str = "";

#[derive(Debug)]
pub struct Ledger {
    folder: PathBuf,
    checksums: Mutex<Checksums>,
    /// The start of the name of the folder of earlier files, and that folder once it is needed.
    earlier_name: String,
    earlier: OnceLock<PathBuf>,
}

/// The error for a file that has to be written where one of the user's is.
pub fn in_the_way(path: &Path) -> Error {
    Error::input(format!("{} is in the way: dmfsim did not write it as it is", path.display()))
        .help("move it, or choose another folder with --out")
}

impl Ledger {
    /// Takes the files that are `listed`, and those in the folder's journal.
    pub fn open(folder: &Path, mut listed: Checksums, earlier_name: &str) -> Self {
        let journal = fs::read_to_string(folder.join(JOURNAL)).unwrap_or_default();
        let is_inside =
            |name: &str| Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
        listed.retain(|name, _| is_inside(name));
        let mut present = BTreeMap::new();
        for (checksum, name) in journal.lines().filter_map(|line| line.split_once("  ")) {
            let on_disk =
                || is_inside(name).then(|| files::sha256_of_file(&folder.join(name)).ok())?;
            if present.entry(name).or_insert_with(on_disk).as_deref() == Some(checksum) {
                listed.insert(name.to_owned(), checksum.to_owned());
            }
        }
        Self {
            folder: folder.to_owned(),
            checksums: Mutex::new(listed),
            earlier_name: earlier_name.to_owned(),
            earlier: OnceLock::new(),
        }
    }

    /// The ledger of a folder that has no manifest, and keeps its journal for good. If there is none
    /// but the folder `is_ours`, the files called `names` are from before there were journals.
    pub fn of_loose_files(folder: &Path, names: &[&str], is_ours: bool) -> Result<Self> {
        let older = names.iter().filter(|_| is_ours && !folder.join(JOURNAL).exists());
        let listed = older.map(|name| ((*name).to_owned(), TO_KEEP.to_owned())).collect();
        let ledger = Self::open(folder, listed, "earlier");
        names.iter().try_for_each(|name| ledger.require_room(name))?;
        Ok(ledger)
    }

    pub(crate) fn name_of(&self, path: &Path) -> String {
        let parts = path.strip_prefix(&self.folder).unwrap_or(path).iter();
        parts.map(|part| part.to_string_lossy()).join("/")
    }

    /// The files that are listed and still there, if only gzipped.
    pub fn listing(&self) -> Checksums {
        let mut checksums = self.checksums.lock().clone();
        let is_there = |name: &str| self.folder.join(name).is_file();
        checksums.retain(|name, _| is_there(name) || is_there(&format!("{name}.gz")));
        checksums
    }

    /// Deletes the journal. Call it once the [`Self::listing`] is saved.
    pub fn forget_journal(&self) -> Result<()> {
        files::remove(&self.folder.join(JOURNAL))
    }

    /// Whether the file is there, and may be removed.
    pub fn owns(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        let listed = self.checksums.lock().get(name).cloned().filter(|_| path.is_file());
        listed.is_some_and(|listed| {
            listed == TO_KEEP || files::sha256_of_file(&path).is_ok_and(|it| it == listed)
        })
    }

    /// Refuses if someone else's file has this name.
    pub fn require_room(&self, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        let is_taken = path.symlink_metadata().is_ok() && !self.owns(name);
        if is_taken { Err(in_the_way(&path)) } else { Ok(()) }
    }

    /// Marks a file as [`TO_KEEP`].
    pub fn keep(&self, name: &str) {
        self.checksums.lock().insert(name.to_owned(), TO_KEEP.to_owned());
    }

    /// Where earlier files were moved to, if any were.
    pub fn earlier(&self) -> Option<&Path> {
        self.earlier.get().map(PathBuf::as_path)
    }

    /// The place of a file among the earlier ones.
    pub fn earlier_place(&self, name: &str) -> PathBuf {
        let numbered = (2..).map(|number| format!("{}-{number}", self.earlier_name));
        let mut folders =
            [self.earlier_name.clone()].into_iter().chain(numbered).map(|it| self.folder.join(it));
        let free = || folders.find(|it| it.symlink_metadata().is_err()).unwrap_or_default();
        self.earlier.get_or_init(free).join(name)
    }

    /// Removes a file or moves it among the earlier ones, unless it is someone else's.
    pub fn remove(&self, name: &str) -> Result<()> {
        if !self.owns(name) {
            return Ok(());
        }
        let path = self.folder.join(name);
        if self.checksums.lock().remove(name).as_deref() != Some(TO_KEEP) {
            return files::remove(&path);
        }
        let place = self.earlier_place(name);
        let moved = fs::create_dir_all(place.parent().unwrap_or(&place))
            .and_then(|()| fs::rename(&path, &place));
        moved.map_err(|cause| Error::writing(&place, cause))
    }

    pub(crate) fn write(&self, path: &Path, durable: bool, fill: Fill<'_>) -> Result<()> {
        let name = self.name_of(path);
        let checksum = files::write_checked(path, durable, fill, |checksum| {
            if !files::sha256_of_file(path).is_ok_and(|old| old == checksum) {
                self.require_room(&name)?;
                if self.checksums.lock().get(&name).is_some_and(|it| it == TO_KEEP) {
                    self.remove(&name)?;
                }
            }
            self.note_down(&name, checksum).map_err(|cause| Error::writing(path, cause))
        })?;
        self.checksums.lock().insert(name, checksum);
        Ok(())
    }

    fn note_down(&self, name: &str, checksum: &str) -> io::Result<()> {
        let mut journal =
            File::options().create(true).append(true).open(self.folder.join(JOURNAL))?;
        journal.write_all(format!("{checksum}  {name}\n").as_bytes())
    }
}
