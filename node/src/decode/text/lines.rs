//! Line ends, and the view of the input from which one row is cut.

/// The most bytes that a row may take, with the first byte of its line end.
///
/// Given this many, [`Decoder::decode`](crate::decode::Decoder::decode) always consumes some.
pub const ROW_BYTES_MAX: usize = 256 * 1024;

/// The UTF-8 byte-order mark.
pub(in crate::decode) const BOM: &[u8] = b"\xEF\xBB\xBF";

/// A point in an input.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    /// The bytes before it.
    pub offset: u64,
    /// The line ends before it.
    pub line: u64,
}

impl Position {
    /// Moves past `extent` at the front of `bytes`, and returns what follows it.
    #[inline]
    pub(in crate::decode) fn pass<'a>(&mut self, bytes: &'a [u8], extent: Extent) -> &'a [u8] {
        self.offset += extent.bytes as u64;
        self.line += extent.line_ends;
        &bytes[extent.bytes..]
    }
}

/// The size of a piece of input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) struct Extent {
    pub bytes: usize,
    pub line_ends: u64,
}

impl Extent {
    /// So many bytes within one line.
    #[inline]
    pub fn inline(bytes: usize) -> Self {
        Self { bytes, line_ends: 0 }
    }

    /// All of `text`, which must not stop between a CR and its LF.
    pub fn of(text: &[u8]) -> Self {
        let ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
        Self { bytes: text.len(), line_ends: ends.count() as u64 }
    }
}

/// Why no row can be cut from a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum Unfinished {
    /// Its end has yet to arrive.
    Waiting,
    /// It does not end within [`ROW_BYTES_MAX`].
    TooLong,
}

/// The input from the start of a row, as far as a row may reach.
///
/// Formats see no further, so a row has the same fate however many bytes happen to be at hand.
#[derive(Debug, Clone, Copy)]
pub(in crate::decode) struct Window<'a> {
    pub bytes: &'a [u8],
    at_end: bool,
}

impl<'a> Window<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], at_end: bool) -> Self {
        Self { bytes: &bytes[..bytes.len().min(ROW_BYTES_MAX)], at_end }
    }

    /// Whether a row that runs to the window's edge ends there.
    pub fn edge(self) -> Result<(), Unfinished> {
        match (self.bytes.len(), self.at_end) {
            (ROW_BYTES_MAX, _) => Err(Unfinished::TooLong),
            (_, false) => Err(Unfinished::Waiting),
            (_, true) => Ok(()),
        }
    }

    /// The first line, without its end.
    #[inline]
    pub fn line(self) -> Result<&'a [u8], Unfinished> {
        match find_line_end(self.bytes) {
            Some(end) => Ok(&self.bytes[..end]),
            None => self.edge().map(|()| self.bytes),
        }
    }
}

#[inline]
pub(in crate::decode) fn find_line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

/// The line ends at the front of `bytes`.
///
/// A CR that may yet be followed by an LF is left for later, so that the pair is never counted as two.
#[inline]
pub(in crate::decode) fn leading_line_ends(bytes: &[u8], at_end: bool) -> Extent {
    let mut extent = Extent::inline(0);
    loop {
        extent.bytes += match bytes[extent.bytes..] {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            [b'\r'] if !at_end => return extent,
            [b'\r', ..] => 1,
            _ => return extent,
        };
        extent.line_ends += 1;
    }
}

/// Whether `bytes`, which have lost their [`leading_line_ends`], hold no part of a row.
#[inline]
pub(in crate::decode) fn is_exhausted(bytes: &[u8]) -> bool {
    matches!(bytes, [] | [b'\r'])
}
