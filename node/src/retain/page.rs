//! Bytes that know when they are damaged: their length, their hash, and then themselves.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

const HEAD_BYTES: usize = 12;

/// Appends a page to `file`, and returns where it begins.
pub fn write(file: &mut Vec<u8>, page: &[u8]) -> u32 {
    let offset = file.len() as u32;
    file.extend((page.len() as u32).to_le_bytes());
    file.extend(xxh3_64(page).to_le_bytes());
    file.extend(page);
    offset
}

/// The next page of `file`.
pub fn read(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = [0; HEAD_BYTES];
    file.read_exact(&mut head)?;
    let [a, b, c, d, hash @ ..] = head;
    let length = u32::from_le_bytes([a, b, c, d]);
    // Memory follows the bytes that are there, not the length that is claimed.
    let mut page = Vec::with_capacity(length.min(1 << 16) as usize);
    file.take(length.into()).read_to_end(&mut page)?;
    if xxh3_64(&page) == u64::from_le_bytes(hash) { Ok(page) } else { Err(damaged("a page is damaged")) }
}

pub fn read_at(file: &mut File, offset: u32) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(offset.into()))?;
    read(file)
}

/// An empty file that only its owner can read.
pub fn create(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(true).open(path)
}

/// Makes the names in a folder survive a power cut.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

pub fn damaged(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}
