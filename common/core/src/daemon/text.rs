//! Text in the encodings that editors and spreadsheets save.

/// What Windows-1252 has at 0x80 to 0x9F. Elsewhere it agrees with Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The byte order of UTF-16 text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Utf16 {
    /// The low byte first, as Windows writes it.
    LittleEndian,
    /// The high byte first.
    BigEndian,
}

impl Utf16 {
    /// How much of a text [`detect`](Self::detect) looks at.
    pub const FRONT_BYTES: usize = 512;

    /// Recognises UTF-16 by its byte-order mark, or else by the zero bytes in its ASCII characters.
    pub fn detect(bytes: &[u8]) -> Option<Self> {
        let (pairs, _) = bytes[..bytes.len().min(Self::FRONT_BYTES)].as_chunks::<2>();
        // UTF-32 begins like UTF-16, but has whole units of zero.
        if pairs.iter().take(2).any(|pair| *pair == [0, 0]) {
            return None;
        }
        let orders = [Self::LittleEndian, Self::BigEndian];
        let marked =
            orders.into_iter().find(|order| pairs.first().is_some_and(|pair| order.unit(*pair) == 0xFEFF));
        let ascii = |order: &Self| {
            pairs.iter().filter(|pair| matches!(order.unit(**pair), 9..=13 | 32..=126)).count()
        };
        marked.or_else(|| {
            orders.into_iter().max_by_key(ascii).filter(|order| ascii(order) >= 2.max(pairs.len() / 4))
        })
    }

    /// Adds the whole characters at the front of `bytes` to `text`, and returns how many bytes they took.
    pub fn decode(self, bytes: &[u8], text: &mut String) -> usize {
        let (mut pairs, _) = bytes.as_chunks::<2>();
        if let [whole @ .., last] = pairs
            && matches!(self.unit(*last), 0xD800..0xDC00)
        {
            pairs = whole;
        }
        let characters = char::decode_utf16(pairs.iter().map(|pair| self.unit(*pair)));
        text.extend(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)));
        pairs.len() * 2
    }

    fn unit(self, pair: [u8; 2]) -> u16 {
        match self {
            Self::LittleEndian => u16::from_le_bytes(pair),
            Self::BigEndian => u16::from_be_bytes(pair),
        }
    }
}

/// A whole file in UTF-8, UTF-16 or else Windows-1252, without its byte-order mark and with LF for line ends.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = String::new();
    if let Some(order) = Utf16::detect(bytes) {
        if order.decode(bytes, &mut text) < bytes.len() {
            text.push(char::REPLACEMENT_CHARACTER);
        }
    } else {
        // Piece by piece, since one line may have been added in another editor than the rest.
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| {
                WINDOWS_1252.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(byte))
            }));
        }
    }
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// What to add to a syntax error on `line`, if a word processor has been at its quotes.
pub fn curly_quotes_hint(line: &str) -> Option<String> {
    let quote = line.chars().find(|character| "“”„‘’‚«»".contains(*character))?;
    Some(format!("; the line has curly quotes ({quote}), so write straight ones (\") in their place"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = 'Tromsø €Ÿ'\n";
        for saved in [text.to_owned(), format!("\u{feff}{text}"), text.replace('\n', "\r")] {
            assert_eq!(decode(saved.as_bytes()), text);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&saved.encode_utf16().flat_map(order).collect::<Vec<_>>()), text);
            }
        }
        assert_eq!(decode(b"name = 'Troms\xf8 \x80\x9f'\r\n"), text);
    }
}
