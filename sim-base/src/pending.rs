//! Opens an output. A regular file takes its content whole or not at all, and anything else, such as
//! a pipe, is streamed to. Symbolic links are followed, and never replaced.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use tempfile::NamedTempFile;

use crate::paths::{is_standard_output, true_name};

/// The prefix of a temporary file that has not yet been renamed into place.
pub const TEMPORARY_PREFIX: &str = ".dmfsim-partial-";

static STANDARD_OUTPUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether a file went to standard output, so that nothing else may be printed there.
pub fn standard_output_is_taken() -> bool {
    STANDARD_OUTPUT_IS_TAKEN.load(Ordering::Relaxed)
}

/// Removes the files that are being written, and calls `end` before another can be started.
pub fn abandon_all(end: impl FnOnce()) {
    let paths = UNFINISHED.lock();
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    end();
}

/// A file that takes the name `target` only when it is committed. It goes when this is dropped, or when
/// the process is interrupted.
pub(crate) struct Staged {
    file: NamedTempFile,
    target: PathBuf,
}

pub(crate) enum Pending {
    Stream(Box<dyn Write + Send>),
    Staged(Staged),
}

fn inherit(file: &File, old: &Metadata) {
    // Only root may give a file away, and some file systems have no modes.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        _ = fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())));
    }
    _ = file.set_permissions(old.permissions());
}

impl Pending {
    pub fn open(path: &Path) -> io::Result<Self> {
        if is_standard_output(path) {
            STANDARD_OUTPUT_IS_TAKEN.store(true, Ordering::Relaxed);
            return Ok(Self::Stream(Box::new(io::stdout())));
        }
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return Ok(Self::Stream(Box::new(File::options().write(true).open(path)?)));
        }
        let target = true_name(path)?;
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Self::open(&target);
        }
        let folder = target.parent().unwrap_or(&target);
        fs::create_dir_all(folder)?;
        let mut paths = UNFINISHED.lock();
        // The library's own way to create it would keep other users from reading the result.
        let file = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .make_in(folder, |it| File::create_new(it))?;
        paths.retain(|path| path.exists());
        paths.push(file.path().to_owned());
        if let Some(old) = &old {
            inherit(file.as_file(), old);
        }
        Ok(Self::Staged(Staged { file, target }))
    }

    pub fn writer(&mut self) -> &mut (dyn Write + Send) {
        match self {
            Self::Stream(stream) => stream,
            Self::Staged(staged) => staged.file.as_file_mut(),
        }
    }

    /// Puts the file into place. With `durable`, it first waits for the data to reach the disk.
    pub fn commit(self, durable: bool) -> io::Result<()> {
        let Self::Staged(Staged { file, target }) = self else { return Ok(()) };
        if durable {
            file.as_file().sync_all()?;
        }
        file.persist(target)?;
        Ok(())
    }
}
