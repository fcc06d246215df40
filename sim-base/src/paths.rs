//! Finds out where a path leads, and how to get there from a folder.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};

#[cfg(unix)]
mod platform {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    use super::{Metadata, fs};

    pub fn is_same(one: &Metadata, other: &Metadata) -> bool {
        (one.dev(), one.ino()) == (other.dev(), other.ino())
    }

    pub fn behind(stream: impl AsFd) -> Option<Metadata> {
        fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()
    }
}

/// Other systems have only the paths to go by.
#[cfg(not(unix))]
mod platform {
    use super::Metadata;

    pub fn is_same(_: &Metadata, _: &Metadata) -> bool {
        false
    }

    pub fn behind<T>(_: T) -> Option<Metadata> {
        None
    }
}

pub(crate) use platform::{behind, is_same};

/// Whether the path is `-`, which stands for a standard stream.
pub fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether `path` is `-`, or leads to the file or pipe that standard output goes to.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    let is_behind = |file: Metadata| behind(io::stdout()).is_some_and(|out| is_same(&out, &file));
    is_dash(path) || fs::metadata(path).is_ok_and(is_behind)
}

/// The one name of a file, without links or `..`. Neither it nor its folders need exist yet.
pub fn true_name(path: &Path) -> io::Result<PathBuf> {
    soft_canonicalize::soft_canonicalize(path)
}

pub fn is_one_file(one: &Path, other: &Path) -> bool {
    true_name(one).is_ok_and(|one| true_name(other).is_ok_and(|other| one == other))
}

/// The absolute path without `..`, as if none of its folders were a link.
fn plain(path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).ok()?.components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            other => plain.push(other),
        }
    }
    Some(plain)
}

/// The way from `folder` to `path`. It keeps the links that the user went by if that works, since
/// those move with a study and their targets do not.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let folder = &Path::new(".").join(folder);
    let by_links = || pathdiff::diff_paths(plain(path)?, plain(folder)?);
    let direct = || pathdiff::diff_paths(true_name(path).ok()?, true_name(folder).ok()?);
    match by_links().filter(|way| is_one_file(&folder.join(way), path)).or_else(direct) {
        Some(way) if way.as_os_str().is_empty() => ".".into(),
        way => way.unwrap_or_else(|| path.to_owned()),
    }
}
