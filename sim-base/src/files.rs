//! Writes files so that each is either whole or absent, never half written. Also computes
//! checksums.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::pending::Pending;

/// Suffixes that promise a format. Any other, such as `txt` or `dat`, promises none.
const FORMAT_SUFFIXES: &[&str] = &[
    "7z", "arrow", "avro", "bz2", "csv", "db", "docx", "dot", "feather", "gexf", "gml", "graphml",
    "gz", "h5", "hdf5", "htm", "html", "jpg", "json", "jsonl", "lz4", "mat", "md", "ndjson", "npy",
    "npz", "ods", "parquet", "pdf", "pkl", "png", "pq", "sqlite", "svg", "tar", "tex", "tsv",
    "xls", "xlsx", "xml", "xz", "yaml", "yml", "zip", "zst",
];

/// Writes the content of a file.
pub(crate) type Fill<'a> = Box<dyn FnOnce(&mut (dyn Write + Send)) -> io::Result<()> + 'a>;

/// Computes the checksum of all that passes through.
struct Hashing<W>(W, Sha256);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.0.write(bytes)?;
        self.1.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn fill_buffered(out: &mut (dyn Write + Send), fill: Fill<'_>) -> io::Result<()> {
    let mut buffered = BufWriter::new(out);
    fill(&mut buffered)?;
    buffered.flush()
}

pub(crate) fn deliver(path: &Path, durable: bool, fill: Fill<'_>) -> Result<()> {
    let written = Pending::open(path).and_then(|mut file| {
        fill_buffered(file.writer(), fill)?;
        file.commit(durable)
    });
    match written {
        // A reader that has stopped listening, such as `head`, is no failure.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::writing(path, cause)),
        _ => Ok(()),
    }
}

/// Writes a file, which takes its name only if `approve` accepts its checksum. Returns the checksum.
pub(crate) fn write_checked(
    path: &Path,
    durable: bool,
    fill: Fill<'_>,
    approve: impl FnOnce(&str) -> Result<()>,
) -> Result<String> {
    let failed = |cause| Error::writing(path, cause);
    let mut file = Pending::open(path).map_err(failed)?;
    let mut hashing = Hashing(file.writer(), Sha256::new());
    fill_buffered(&mut hashing, fill).map_err(failed)?;
    let checksum = hex(&hashing.1.finalize());
    approve(&checksum)?;
    file.commit(durable).map_err(failed)?;
    Ok(checksum)
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::writing(path, cause)),
        _ => Ok(()),
    }
}

pub fn sha256_of_file(path: &Path) -> io::Result<String> {
    let mut hashing = Hashing(io::sink(), Sha256::new());
    io::copy(&mut std::fs::File::open(path)?, &mut hashing)?;
    Ok(hex(&hashing.1.finalize()))
}

/// Writes a file without waiting for the disk, which suits one that can be made again.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    deliver(path, false, Box::new(|out| out.write_all(content.as_ref())))
}

/// Writes a file with `fill`, and waits for the data to reach the disk. That is for a file that
/// cannot be made again, or whose damage in a power cut would go unnoticed.
pub fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<()> {
    deliver(path, true, Box::new(fill))
}

/// Refuses a name whose suffix promises another format than those `written`, such as `csv.gz`.
pub fn require_format(path: &Path, written: &[&str]) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let suffixes = name.split('.').skip(1).collect::<Vec<_>>();
    let promised = match suffixes[..] {
        [.., inner, "gz"] if FORMAT_SUFFIXES.contains(&inner) => format!("{inner}.gz"),
        [.., "gz"] => format!("{}.gz", written[0]),
        [.., last] if FORMAT_SUFFIXES.contains(&last) => last.to_owned(),
        _ => return Ok(()),
    };
    if written.contains(&promised.as_str()) {
        return Ok(());
    }
    Err(Error::input(format!(
        "cannot write {} in the format that its suffix names",
        path.display()
    ))
    .help(format!("end its name in .{}", written.join(" or ."))))
}

/// Compresses what `fill` writes with gzip, on its way to `out`.
pub fn gzipped(
    out: &mut dyn Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut packed = BufWriter::new(GzEncoder::new(out, Compression::default()));
    fill(&mut packed)?;
    packed.into_inner()?.finish().map(drop)
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn sha256(content: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(content))
}

/// A name that is safe as one component of a path.
pub fn safe_name(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_".contains(c) { c } else { '-' };
    let name: String = name.chars().take(60).map(safe).collect();
    Some(name.trim_matches('-')).filter(|name| !name.is_empty()).unwrap_or("unnamed").to_owned()
}
