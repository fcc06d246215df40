//! Opens an output. A regular file takes its content whole or not at all, and anything else, such as
//! a pipe, is streamed to. Symbolic links are followed, and never replaced.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::paths::{is_standard_output, true_name};

/// The prefix of a temporary file that has not yet been renamed into place.
pub const TEMPORARY_PREFIX: &str = ".dmfsim-partial-";

static STANDARD_OUTPUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether a file went to standard output, so that nothing else may be printed there.
pub fn standard_output_is_taken() -> bool {
    STANDARD_OUTPUT_IS_TAKEN.load(Ordering::Relaxed)
}

/// Removes the files that are being written, and calls `end` before another can be started.
pub fn abandon_all(end: impl FnOnce()) {
    let paths = unfinished();
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    end();
}

/// The name of a temporary file, which goes when this is dropped or the process is interrupted.
struct TemporaryName(TempPath);

impl TemporaryName {
    fn make<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut paths = unfinished();
        let made = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, make)?;
        paths.push(made.path().to_owned());
        let (made, name) = made.into_parts();
        Ok((made, Self(name)))
    }

    fn rename(mut self, target: &Path) -> io::Result<()> {
        fs::rename(&self.0, target)?;
        self.0.disable_cleanup(true);
        Ok(())
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != *self.0);
    }
}

/// A file without a name vanishes however the process ends. Not every file system has them.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    fn descriptor(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        Path::new(&descriptor(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, descriptor(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// A file that takes the name `target` only when it is committed.
pub(crate) struct Staged {
    file: File,
    name: Option<TemporaryName>,
    target: PathBuf,
}

pub(crate) enum Pending {
    Stream(Box<dyn Write + Send>),
    Staged(Staged),
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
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
        let folder = folder_of(&target);
        fs::create_dir_all(folder)?;
        let (file, name) = match nameless::create(folder) {
            Some(file) => (file, None),
            None => {
                let (file, name) = TemporaryName::make(folder, |name| File::create_new(name))?;
                (file, Some(name))
            }
        };
        old.iter().for_each(|old| inherit(&file, old));
        Ok(Self::Staged(Staged { file, name, target }))
    }

    pub fn writer(&mut self) -> &mut (dyn Write + Send) {
        match self {
            Self::Stream(stream) => stream,
            Self::Staged(staged) => &mut staged.file,
        }
    }

    /// Puts the file into place. With `durable`, it first waits for the data to reach the disk.
    pub fn commit(self, durable: bool) -> io::Result<()> {
        let Self::Staged(Staged { file, name, target }) = self else { return Ok(()) };
        if durable {
            file.sync_all()?;
        }
        let name = match name {
            Some(name) => name,
            None => TemporaryName::make(folder_of(&target), |name| nameless::link(&file, name))?.1,
        };
        name.rename(&target)
    }
}
