//! Downloads catalogue data into the user's cache. A file gets its name only once its checksum is
//! right, so a broken download leaves nothing that looks whole.

use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use sha1::{Digest, Sha1};
use sim_core::{Matrix, Network, NodeId};

use crate::catalogue::{Entry, PinnedCopy, Source, cache_folder};
use crate::data::Published;
use crate::download::{Downloader, shown};
use crate::from_files::INTERNET_MEDIAN_MS;
use crate::read::{self, FileSource, Unit};
use crate::statistics::tiv_fraction;
use crate::typical::Typical;
use sim_base::error::{Error, Result};
use sim_base::watch::Watch;
use sim_base::{files, text};

/// How far a copy's share of triangle inequality violations (TIVs) may be from the paper's. The
/// paper does not say how it counted pairs with a missing delay, so the two match only roughly.
const TIV_TOLERANCE: f64 = 0.03;

/// Makes sure that the data behind `entry` is on this machine. A mirror serves `<name>/<file>`.
/// Returns the folder that holds it, or nothing if it needs no files.
pub fn fetch(entry: &Entry, mirror: Option<&str>, watch: &Watch) -> Result<Option<PathBuf>> {
    let folder_url = match (&entry.source, mirror) {
        (Source::Derived(spec), _) => {
            return spec
                .missing()
                .map_or(Ok(None), |name| fetch(Entry::find(&name)?, mirror, watch));
        }
        (Source::Manual { copy: Some(copy), .. }, _) if entry.missing().is_some() => {
            let file = copy.urls[0].rsplit('/').next().unwrap_or_default();
            let urls = mirror.map_or(copy.urls.clone(), |mirror| {
                vec![format!("{}/{}/{file}", mirror.trim_end_matches('/'), entry.name)]
            });
            let folder = folder_in_cache(entry)?;
            let published = entry.published.clone().unwrap_or_default();
            let downloader = Downloader::new(watch)?;
            let fetch = |url: &String| fetch_copy(&downloader, url, copy, &published, &folder);
            let fetched = urls[1..]
                .iter()
                .fold(fetch(&urls[0]), |so_far, url| so_far.or_else(|_| fetch(url)));
            return fetched
                .map(|()| Some(folder))
                .map_err(|error| error.help(entry.how_to_get_by_hand()));
        }
        (Source::Manual { .. }, _) => {
            return Ok(entry.locate(true)?[0].parent().map(Path::to_owned));
        }
        (_, Some(mirror)) => format!("{}/{}", mirror.trim_end_matches('/'), entry.name),
        (Source::Download { folder_url, .. }, None) => folder_url.clone(),
    };
    let published = entry.published_files();
    if let Ok(paths) = entry.locate(true)
        && paths.iter().zip(&published).all(|(path, file)| is_intact(path, file.1))
    {
        return Ok(paths[0].parent().map(Path::to_owned));
    }
    let folder = folder_in_cache(entry)?;
    download_all(&Downloader::new(watch)?, &folder_url, &published, &folder)?;
    Ok(Some(folder))
}

fn folder_in_cache(entry: &Entry) -> Result<PathBuf> {
    let no_cache = || {
        Error::failure("there is no cache folder to download to").help("set HOME or XDG_CACHE_HOME")
    };
    Ok(cache_folder().ok_or_else(no_cache)?.join(&entry.name))
}

fn is_intact(path: &Path, checksum: &str) -> bool {
    std::fs::read(path).is_ok_and(|content| files::sha256(content) == checksum)
}

fn download_all(
    downloader: &Downloader,
    folder_url: &str,
    published: &[(&str, &str)],
    folder: &Path,
) -> Result<()> {
    for (index, (file, checksum)) in published.iter().enumerate() {
        let (url, path) = (format!("{folder_url}/{file}"), folder.join(file));
        if !is_intact(&path, checksum) {
            let label = format!("{file} ({} of {})", index + 1, published.len());
            let content =
                downloader.get(&url, label, |content| files::sha256(content) == *checksum)?;
            files::write_with(&path, |out| out.write_all(&content))?;
        }
    }
    Ok(())
}

fn git_blob_id(content: &[u8]) -> String {
    let digest = Sha1::new_with_prefix(format!("blob {}\0", content.len())).chain_update(content);
    files::hex(&digest.finalize())
}

/// Downloads a third party's copy, and keeps it only if it matches the paper's description. It is
/// stored in the original's format: a matrix of microseconds, with -1 for a missing delay.
fn fetch_copy(
    downloader: &Downloader,
    url: &str,
    copy: &PinnedCopy,
    published: &Published,
    folder: &Path,
) -> Result<()> {
    let content = downloader
        .get(url, published.name.clone(), |content| git_blob_id(content) == copy.git_blob)?;
    let url = shown(url);
    let read = |variable: &String| {
        let variable = Some(variable.clone());
        let options = FileSource { variable, unit: Some(Unit::Ms), ..FileSource::default() };
        read::read_stream(url.clone(), &content[..], &options)
    };
    let doubt =
        |cause: String| Error::failure(format!("{url} is not surely {}: {cause}", published.name));
    let found = copy.variables.iter().map(read).reduce(Result::or);
    let found = found.ok_or_else(|| doubt("no variable is named".to_owned()))?;
    let matrix = found.map_err(|error| doubt(error.message().to_owned()))?.matrix;
    let unit = verified_unit(&matrix, published).map_err(doubt)?;
    let nodes = 0..matrix.nodes() as NodeId;
    let micros = |value: f64| (value * unit.nanos() as f64).round() / 1e3;
    let row = |from| nodes.clone().map(|to| matrix.get(from, to).map_or(-1.0, micros)).join(" ");
    let lines = |out: &mut (dyn Write + Send)| {
        nodes.clone().try_for_each(|it| writeln!(out, "{}", row(it)))
    };
    files::write_with(&folder.join("matrix"), lines)
}

/// Checks the size and the TIV share against the paper's. Returns the unit in which the median
/// delay is plausible.
fn verified_unit(matrix: &Matrix, published: &Published) -> Result<Unit, String> {
    if matrix.nodes() != published.nodes {
        return Err(format!("it has {} nodes, and not {}", matrix.nodes(), published.nodes));
    }
    let median = Typical::of(matrix).map_or(0.0, |typical| typical.median_ms);
    let unit = [Unit::S, Unit::Ms, Unit::Us]
        .into_iter()
        .find(|unit| INTERNET_MEDIAN_MS.contains(&unit.to_ms(median)));
    let unit = unit.ok_or_else(|| {
        format!("its median, {}, is plausible in no unit", text::significant(median, 3))
    })?;
    match (tiv_fraction(matrix, false), published.tiv_fraction) {
        (found, Some(expected)) if (found - expected).abs() > TIV_TOLERANCE => {
            Err(format!("its TIV share is {found:.3}, and the paper's {expected}"))
        }
        _ => Ok(unit),
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use super::*;
    use crate::library::Library;
    use crate::spec::DatasetSpec;

    const WHOLE: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\nabc";
    const CUT: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\na";
    const WRONG: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\nabd";
    const BUSY: &str = "HTTP/1.1 503 Busy\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
    const ABSENT: &str = "HTTP/1.1 404 No\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
    /// The example of FIPS 180: SHA-256 of "abc".
    const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

    /// Runs `fetch` against a loopback server that gives these replies. Also returns the contents
    /// of the files that it left on disk.
    fn served(
        replies: Vec<Vec<u8>>,
        fetch: impl FnOnce(&Downloader, &str, &Path) -> Result<()>,
    ) -> (Result<()>, Vec<Vec<u8>>) {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/set", server.local_addr().unwrap());
        let serving = std::thread::spawn(move || {
            for reply in replies {
                let (mut client, _) = server.accept().unwrap();
                BufReader::new(&client).lines().map_while(Result::ok).find(String::is_empty);
                client.write_all(&reply).unwrap();
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let mut downloader = Downloader::new(&Watch::default()).unwrap();
        downloader.first_pause = std::time::Duration::ZERO;
        let outcome = fetch(&downloader, &url, folder.path());
        serving.join().unwrap();
        let left = std::fs::read_dir(folder.path()).unwrap();
        (outcome, left.map(|entry| std::fs::read(entry.unwrap().path()).unwrap()).collect())
    }

    fn download_from(replies: &[&str]) -> (Result<()>, Vec<Vec<u8>>) {
        let replies = replies.iter().map(|reply| reply.as_bytes().to_vec()).collect();
        served(replies, |downloader, url, folder| {
            download_all(downloader, url, &[("file", ABC)], folder)
        })
    }

    /// A MATLAB file whose one variable, `kingmatrix`, is `matrix` times `factor`.
    fn matlab_file(matrix: &Matrix, factor: f64) -> Vec<u8> {
        let element = |kind: u32, data: &[u8]| {
            let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
            [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, &padding].concat()
        };
        let nodes = matrix.nodes() as u32;
        let cell = |at: u32| {
            matrix.get(at % nodes, at / nodes).map_or(-1.0, |ms| ms * factor).to_le_bytes()
        };
        let numbers: Vec<u8> = (0..nodes * nodes).flat_map(cell).collect();
        let parts = [
            element(6, &[6, 0, 0, 0, 0, 0, 0, 0]),
            element(5, &nodes.to_le_bytes().repeat(2)),
            element(1, b"kingmatrix"),
            element(9, &numbers),
        ];
        [
            format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(),
            element(14, &parts.concat()),
        ]
        .concat()
    }

    fn fetch_king(file: &[u8], git_blob: String, attempts: usize) -> (Result<()>, Vec<Vec<u8>>) {
        let entry = Entry::find("p2psim1740").unwrap();
        let Source::Manual { copy: Some(real), .. } = &entry.source else { panic!("no copy") };
        let copy = PinnedCopy { urls: Vec::new(), git_blob, variables: real.variables.clone() };
        let head = format!(
            "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
            file.len()
        );
        served(vec![[head.as_bytes(), file].concat(); attempts], |downloader, url, folder| {
            fetch_copy(downloader, url, &copy, entry.published.as_ref().unwrap(), folder)
        })
    }

    #[test]
    fn the_king_matrix_is_kept_only_if_it_is_as_the_paper_says() {
        // What `echo hello | git hash-object --stdin` prints.
        assert_eq!(git_blob_id(b"hello\n"), "ce013625030ba8dba906f756967f9e9ca394464a");
        let stand_in =
            Library::default().get(&DatasetSpec::Named("synthetic-p2psim1740".into())).unwrap();
        let matrix = stand_in.matrix("testing").unwrap();
        for factor in [1e-3, 1.0, 1e3] {
            let file = matlab_file(&matrix, factor);
            let (outcome, left) = fetch_king(&file, git_blob_id(&file), 1);
            outcome.unwrap();
            let second_cell =
                String::from_utf8_lossy(&left[0][..100]).split(' ').nth(1).unwrap().parse::<f64>();
            assert!((second_cell.unwrap() / 1e3 - matrix.get(0, 1).unwrap()).abs() < 1e-5);
        }
        let without_detours = Matrix::from_fn(1740, |_, _| Some(100.0));
        for (file, cause) in [
            (matlab_file(&Matrix::from_fn(5, |_, _| Some(100.0)), 1.0), "has 5 nodes"),
            (matlab_file(&without_detours, 50.0), "plausible in no unit"),
            (matlab_file(&without_detours, 1.0), "TIV share is 0.000"),
            (b"<html>".to_vec(), "not surely"),
        ] {
            let (outcome, left) = fetch_king(&file, git_blob_id(&file), 1);
            assert!(outcome.unwrap_err().to_string().contains(cause) && left.is_empty(), "{cause}");
        }
        let (outcome, left) = fetch_king(b"other", git_blob_id(b"pinned"), 4);
        assert!(outcome.unwrap_err().to_string().contains("checksum") && left.is_empty());
    }

    #[test]
    fn passing_faults_are_retried() {
        let (outcome, left) = download_from(&[BUSY, CUT, WRONG, WHOLE]);
        assert!(outcome.is_ok());
        assert_eq!(left, [b"abc"]);
    }

    #[test]
    fn a_broken_download_leaves_nothing() {
        for (replies, cause) in
            [(&[WRONG; 4][..], "checksum"), (&[CUT; 4], "cannot download"), (&[ABSENT], "404")]
        {
            let (outcome, left) = download_from(replies);
            assert!(outcome.unwrap_err().to_string().contains(cause));
            assert!(left.is_empty());
        }
    }
}
