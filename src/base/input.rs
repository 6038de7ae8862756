//! Files as bytes and as text, however they were packed or encoded.
//!
//! Invariant: text that leaves this module has no byte-order mark, no NUL and no carriage return.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use parking_lot::Mutex;

use crate::base::error::{Error, Result};

/// The largest input, before and after unpacking.
const MAX_BYTES: u64 = 2 << 30;
/// Netlists pack by a factor below 100, and a run of one byte by 1000.
const MAX_PACKING_RATIO: u64 = 400;
/// Up to this size any ratio is accepted.
const ALWAYS_UNPACKED: u64 = 64 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The files and folders that the process has read, once it has asked for that.
static READS: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(None);

pub fn record_reads() {
    READS.lock().get_or_insert_default();
}

pub fn note_read(path: &Path) {
    READS.lock().iter_mut().for_each(|reads| _ = reads.insert(path.to_owned()));
}

/// Without the scratch files, which are gone.
pub fn recorded_reads() -> Vec<PathBuf> {
    READS.lock().iter().flatten().filter(|path| path.exists()).cloned().collect()
}

/// The contents of a file, unpacked if it is gzip.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let packed = read_packed(path);
    super::observed::note_contents(path, packed.as_deref().ok());
    packed.and_then(unpack).map_err(|error| error.in_file(path.display()))
}

/// The contents of a text file; see [`decode`].
pub fn read_text(path: &Path) -> Result<String> {
    decode(read(path)?).map_err(|error| error.in_file(path.display()))
}

/// A file's name without its folder, its extension and `.gz`.
pub fn stem(file: &str) -> String {
    let path = Path::new(file.strip_suffix(".gz").unwrap_or(file));
    path.file_stem().map_or_else(|| file.to_owned(), |stem| stem.to_string_lossy().into_owned())
}

fn read_packed(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| Error::new(format!("cannot read the file: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    note_read(path);
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let too_large = || Error::new(format!("the file is larger than the limit of {} GiB", MAX_BYTES >> 30));
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let limit = (bytes.len() as u64 * MAX_PACKING_RATIO).clamp(ALWAYS_UNPACKED, MAX_BYTES);
    if bytes.starts_with(&GZIP_MAGIC) { gunzip(&bytes, limit) } else { Ok(bytes) }
}

fn gunzip(packed: &[u8], limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    MultiGzDecoder::new(packed)
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(format!("the gzip data is truncated or damaged: {error}")))?;
    if bytes.len() as u64 > limit {
        return Err(Error::new(format!(
            "the gzip data unpacks to more than the limit of {} MiB",
            limit >> 20
        ))
        .help(format!("a file may grow by a factor of {MAX_PACKING_RATIO}; unpack it first if it is real")));
    }
    Ok(bytes)
}

/// The bytes after a UTF-8 byte-order mark, if there is one.
pub fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end `\n`.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut text = match utf16_order(&bytes) {
        Some(unit) => from_utf16(&bytes, unit)?,
        None => String::from_utf8(bytes).unwrap_or_else(|error| from_mostly_utf8(error.as_bytes())),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.as_bytes().contains(&0) {
        return Err(Error::new("the file is not text: it contains NUL bytes"));
    }
    Ok(if text.as_bytes().contains(&b'\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Reads each byte that is not UTF-8 as Latin-1, so that distinct names stay distinct.
pub fn from_mostly_utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

/// Without a mark, UTF-16 shows by the zero halves of its ASCII characters.
fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let zeros = |half: usize| bytes.chunks_exact(2).take(512).filter(|unit| unit[half] == 0).count();
    let units = (bytes.len() / 2).min(512);
    let is_high_half = |half: usize| zeros(half) * 8 > units && zeros(half) > 4 * zeros(1 - half);
    match bytes {
        [0xff, 0xfe, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] => Some(u16::from_be_bytes),
        _ if is_high_half(1) => Some(u16::from_le_bytes),
        _ if is_high_half(0) => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
    let text: Option<String> = char::decode_utf16(units).map(|decoded| decoded.ok()).collect();
    text.filter(|_| bytes.len().is_multiple_of(2))
        .ok_or_else(|| Error::new("the file is not text, or is truncated or damaged UTF-16"))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TEXT: &str = "∀ a.\nG x@a";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), TEXT.replace('\n', "\r\n"), format!("\u{feff}{TEXT}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.into_bytes(), little, big] {
                assert_eq!(unpack(gzip(&bytes)).and_then(decode).unwrap(), TEXT);
                assert_eq!(unpack(bytes).and_then(decode).unwrap(), TEXT);
            }
        }
        assert_eq!(decode(b"caf\xe9".to_vec()).unwrap(), "café");
    }

    #[test]
    fn damaged_and_oversized_data_is_refused() {
        let packed = gzip(&[b'x'; 5000]);
        assert!(gunzip(&packed, 4999).unwrap_err().message().contains("limit"));
        assert!(gunzip(&packed[..packed.len() - 3], 5000).unwrap_err().message().contains("truncated"));
        assert!(decode(b"\xff\xfea\0b".to_vec()).unwrap_err().message().contains("truncated"));
        assert!(decode(vec![0; 64]).unwrap_err().message().contains("not text"));
    }

    #[test]
    fn the_stem_ignores_packing() {
        assert_eq!(stem("a/b.c.aag.gz"), "b.c");
    }
}
