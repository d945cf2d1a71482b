//! Decompression, and UTF-16: what turns an input's bytes into its text.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;
use quadrat_common::daemon::text::Utf16;

/// Enough of an input's beginning to recognise any compression.
const MAGIC_BYTES: usize = 6;
const BLOCK_BYTES: usize = 64 << 10;

pub(super) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Whether an input that begins with `front` is gzip. Other compression is refused by name.
pub(super) fn is_gzip(front: &[u8]) -> io::Result<bool> {
    let (name, command) = match front {
        _ if front.starts_with(&GZIP_MAGIC) => return Ok(true),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", "unzstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
            ("bzip2", "bunzip2")
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "unxz"),
        _ => return Ok(false),
    };
    let message = format!("it is compressed with {name}; unpack it with `{command}`, or use gzip");
    Err(io::Error::new(io::ErrorKind::Unsupported, message))
}

/// The text of an input that can be read only once.
pub fn unpack<'a>(mut input: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    let mut first = front(&mut input)?;
    if is_gzip(&first)? {
        input = Box::new(MultiGzDecoder::new(BufReader::new(Cursor::new(first).chain(input))));
        first = front(&mut input)?;
    }
    let order = Utf16::detect(&first);
    let input = Cursor::new(first).chain(input);
    Ok(match order {
        Some(order) => Box::new(Transcoder::new(input, order)),
        None => Box::new(input),
    })
}

/// The first bytes at hand. It waits for no more than a magic number, since a live feed may be slow.
pub(super) fn front(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (mut front, mut filled) = (vec![0; Utf16::FRONT_BYTES], 0);
    while filled < MAGIC_BYTES {
        match input.read(&mut front[filled..]) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    front.truncate(filled);
    Ok(front)
}

/// Reads UTF-16 as UTF-8. Half a character at the end is held back.
pub(super) struct Transcoder<R> {
    input: R,
    order: Utf16,
    /// `raw[..held]` is the start of a character.
    raw: Vec<u8>,
    held: usize,
    text: String,
    passed: usize,
    /// How many bytes of the input have become text.
    pub transcoded: u64,
}

impl<R: Read> Transcoder<R> {
    pub fn new(input: R, order: Utf16) -> Self {
        Self {
            input,
            order,
            raw: vec![0; BLOCK_BYTES],
            held: 0,
            text: String::new(),
            passed: 0,
            transcoded: 0,
        }
    }
}

impl<R: Read> BufRead for Transcoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.passed == self.text.len() {
            let read = self.input.read(&mut self.raw[self.held..])?;
            if read == 0 {
                break;
            }
            self.text.clear();
            let filled = self.held + read;
            let used = self.order.decode(&self.raw[..filled], &mut self.text);
            self.raw.copy_within(used..filled, 0);
            (self.held, self.passed) = (filled - used, 0);
            self.transcoded += used as u64;
        }
        Ok(&self.text.as_bytes()[self.passed..])
    }

    fn consume(&mut self, amount: usize) {
        self.passed = (self.passed + amount).min(self.text.len());
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf_16_may_be_cut_anywhere() {
        let text = "lon,lat\nTromsø 🚲,東京\n";
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for cut in 0..bytes.len() {
            let ((a, b), mut whole, mut part) = (bytes.split_at(cut), String::new(), String::new());
            unpack(Box::new(a.chain(b))).unwrap().read_to_string(&mut whole).unwrap();
            Transcoder::new(a, Utf16::BigEndian).read_to_string(&mut part).unwrap();
            assert!(whole == text && text.starts_with(&part), "{cut}");
        }
    }
}
