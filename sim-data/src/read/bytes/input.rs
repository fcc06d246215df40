//! Opens a path or standard input, decompresses it, and decodes it to UTF-8 if it is text.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::GzDecoder;
use sha2::{Digest, Sha256};

use sim_base::error::{Error, Result};
use sim_base::{files, limits, text};

/// How much of a file's start, its head, is examined to detect the format.
const HEAD_BYTES: u64 = 256 << 10;
/// The encoding shows only in a letter outside ASCII, and the first of those can come much later.
const ENCODING_BYTES: u64 = 16 << 20;
/// The largest decompression window allowed. It is enough for `xz -9` and `zstd --long`.
const WINDOW_BYTES: u32 = 256 << 20;

/// Decompressed content.
pub struct Input<'a> {
    pub name: String,
    /// The start of the content, which `content` also yields.
    pub head: Vec<u8>,
    pub content: Box<dyn BufRead + 'a>,
}

/// The SHA-256 of the bytes as stored, once they have been read.
#[derive(Clone, Default)]
pub struct Checksum(Rc<RefCell<Sha256>>);

impl Checksum {
    pub fn finish(self) -> String {
        files::hex(&self.0.take().finalize())
    }
}

/// Calls `inspect` on all that passes through.
struct Tap<R, F>(R, F);

impl<R: Read, F: FnMut(&[u8]) -> io::Result<()>> Read for Tap<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1(&buffer[..count]).map(|()| count)
    }
}

/// Reads the first `count` bytes ahead, for [`peeked`] to show.
fn peek<'a>(
    mut reader: impl Read + 'a,
    count: u64,
) -> io::Result<Chain<Cursor<Vec<u8>>, impl Read + 'a>> {
    let mut head = Vec::new();
    reader.by_ref().take(count).read_to_end(&mut head)?;
    Ok(Cursor::new(head).chain(reader))
}

fn peeked<R>(reader: &Chain<Cursor<Vec<u8>>, R>) -> &[u8] {
    reader.get_ref().0.get_ref()
}

fn too_large() -> io::Error {
    let limit = text::size(limits::INPUT_BYTES);
    io::Error::other(format!("it holds more than the limit of {limit}; split it or sample it"))
}

pub fn open(path: &Path) -> Result<(String, Box<dyn Read>)> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(io::stdin())));
    }
    let checked = |file: File| match file.metadata()?.len() {
        ..=limits::INPUT_BYTES => Ok(file),
        _ => Err(too_large()),
    };
    let file = File::open(path).and_then(checked).map_err(|cause| Error::reading(path, &cause))?;
    Ok((path.display().to_string(), Box::new(file)))
}

/// The members of a gzip file, one after another. Zeros may follow them, as on a tape.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|it| GzDecoder::new(it.into_inner()));
        }
        Ok(0)
    }
}

/// Wraps `packed` in the decompressor that its first bytes call for, if any.
fn decompressed<'a>(head: &[u8], packed: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    Ok(match head {
        [0x1f, 0x8b, ..] => Box::new(GzipMembers(Some(GzDecoder::new(BufReader::new(packed))))),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            Box::new(bzip2::read::MultiBzDecoder::new(packed))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Box::new(lzma_rust2::XzReader::new_mem_limit(
            BufReader::new(packed),
            true,
            WINDOW_BYTES >> 10,
        )),
        // The second pattern is zstd's skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(packed)?;
            decoder.window_log_max(WINDOW_BYTES.ilog2())?;
            Box::new(decoder)
        }
        _ => packed,
    })
}

impl<'a> Input<'a> {
    pub fn new(name: String, raw: impl Read + 'a) -> Result<(Self, Checksum)> {
        let checksum = Checksum::default();
        let digest = checksum.clone();
        let hashed = Tap(raw, move |bytes: &[u8]| {
            digest.0.borrow_mut().update(bytes);
            Ok(())
        });
        let mut total = 0;
        let limit = move |bytes: &[u8]| {
            total += bytes.len() as u64;
            if total > limits::INPUT_BYTES { Err(too_large()) } else { Ok(()) }
        };
        let plain = peek(hashed, 8).and_then(|packed| {
            let magic = peeked(&packed).to_owned();
            decompressed(&magic, Box::new(packed))
        });
        let plain = plain.map_err(|cause| Error::reading(&name, &cause))?;
        Ok((Self::of(name, Tap(plain, limit))?, checksum))
    }

    fn of(name: String, content: impl Read + 'a) -> Result<Self> {
        let content = peek(content, HEAD_BYTES).map_err(|cause| Error::reading(&name, &cause))?;
        let head = peeked(&content).to_owned();
        Ok(Self { name, head, content: Box::new(BufReader::with_capacity(1 << 16, content)) })
    }

    /// Decodes the content to UTF-8, from the `named` encoding or else from a detected one. Also
    /// returns the name of a code page that was only guessed.
    pub fn into_text(self, named: Option<&str>) -> Result<(Self, Option<&'static str>)> {
        let content = peek(self.content, ENCODING_BYTES);
        let content = content.map_err(|cause| Error::reading(&self.name, &cause))?;
        let encoding = match named {
            None => encoding_of(peeked(&content)),
            Some(label) => {
                Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                    Error::input(format!("unknown encoding `{label}`"))
                        .help("use a name such as utf-8, utf-16le, windows-1252 or shift_jis")
                })?
            }
        };
        let is_guess = named.is_none() && encoding.output_encoding() != UTF_8;
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(encoding).filter(|it| *it != UTF_8));
        decoder.bom_override(true).strip_bom(true).utf8_passthru(true);
        Ok((Self::of(self.name, decoder.build(content))?, is_guess.then(|| encoding.name())))
    }

    /// Reads the whole content into memory, for a format whose index is at its end.
    pub fn into_bytes(self, format: &str) -> Result<Vec<u8>> {
        let (mut bytes, mut limited) = (Vec::new(), self.content.take(limits::INDEXED_BYTES));
        let read = limited.read_to_end(&mut bytes).and_then(|_| limited.get_mut().read(&mut [0]));
        if read.map_err(|cause| Error::reading(&self.name, &cause))? > 0 {
            let limit = text::size(limits::INDEXED_BYTES);
            return Err(Error::over_limit("the file", format!("{limit} for {format}")));
        }
        bytes.shrink_to_fit();
        Ok(bytes)
    }
}

/// Opens a text file, and decodes it from whatever encoding it seems to have.
pub fn open_text(path: &Path) -> Result<(Input<'static>, Checksum)> {
    let (name, raw) = open(path)?;
    let (input, checksum) = Input::new(name, raw)?;
    Ok((input.into_text(None)?.0, checksum))
}

fn encoding_of(start: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    match start {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => return UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => return UTF_16BE,
        _ if start.is_ascii() => return UTF_8,
        _ => {}
    }
    // The detector is slow, and learns nothing from ASCII.
    let telling = start.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = telling.flatten().take(1 << 16).copied().collect();
    detector.feed(&sample, false);
    detector.guess(None, Utf8Detection::Allow)
}

/// Reads a small text file, such as a scenario, in any encoding that data may have.
pub fn read_text(path: &Path) -> Result<String> {
    let (input, _) = open_text(path)?;
    let mut bytes = Vec::new();
    let mut limited = input.content.take(limits::SCENARIO_BYTES + 1);
    limited.read_to_end(&mut bytes).map_err(|cause| Error::reading(path, &cause))?;
    if bytes.len() as u64 > limits::SCENARIO_BYTES {
        return Err(Error::over_limit(&input.name, text::size(limits::SCENARIO_BYTES))
            .help("to run on a data file, use `dmfsim compare FILE`"));
    }
    Ok(String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}
