//! Writes files so that each is either whole or absent, never half written. Also computes
//! checksums.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// The prefix of a temporary file that has not yet been renamed into place.
pub(crate) const TEMPORARY_PREFIX: &str = ".dmfsim-partial-";

/// A file that takes its name only when it is committed.
pub(crate) struct Pending<'a> {
    path: &'a Path,
    writer: BufWriter<NamedTempFile>,
}

impl<'a> Pending<'a> {
    pub fn new(path: &'a Path) -> Result<Self> {
        let folder =
            path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(|cause| Error::writing(path, cause))?;
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let file = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, create);
        Ok(Self {
            path,
            writer: BufWriter::new(file.map_err(|cause| Error::writing(path, cause))?),
        })
    }

    pub fn writer(&mut self) -> &mut (impl Write + Send + use<>) {
        &mut self.writer
    }

    /// Renames the file into place. With `durable`, it first waits for the data to reach the disk.
    /// That is for a file that cannot be made again, or whose damage in a power cut would go
    /// unnoticed.
    pub fn commit(self, durable: bool) -> Result<()> {
        let finish = || -> io::Result<()> {
            let file = self.writer.into_inner()?;
            if durable {
                file.as_file().sync_all()?;
            }
            file.persist(self.path).map(drop).map_err(|failed| failed.error)
        };
        finish().map_err(|cause| Error::writing(self.path, cause))
    }
}

/// Writes a file without waiting for the disk, which suits one that can be made again.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let mut file = Pending::new(path)?;
    file.writer().write_all(content.as_ref()).map_err(|cause| Error::writing(path, cause))?;
    file.commit(false)
}

/// Writes a file with `fill`, and waits for the data to reach the disk.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<()> {
    let mut file = Pending::new(path)?;
    fill(file.writer()).map_err(|cause| Error::writing(path, cause))?;
    file.commit(true)
}

/// Compresses what `fill` writes with gzip, on its way to `out`.
pub(crate) fn gzipped(
    out: &mut dyn Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut packed = BufWriter::new(GzEncoder::new(out, Compression::default()));
    fill(&mut packed)?;
    packed.into_inner()?.finish().map(drop)
}

/// Refuses to write over the file that the data came from.
pub(crate) fn refuse_same(input: &Path, output: &Path) -> Result<()> {
    match (fs::canonicalize(input), fs::canonicalize(output)) {
        (Ok(a), Ok(b)) if a == b => {
            Err(Error::input(format!("{} is the input too, and would be lost", output.display()))
                .help("write to another file"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn sha256(content: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(content))
}

/// A name that is safe as one component of a path.
pub(crate) fn safe_name(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_".contains(c) { c } else { '-' };
    let name: String = name.chars().take(60).map(safe).collect();
    Some(name.trim_matches('-')).filter(|name| !name.is_empty()).unwrap_or("unnamed").to_owned()
}
