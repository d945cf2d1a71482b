//! Finds the sentence in a line, and the time that a logger wrote around it.

use super::Fault;

/// A sentence whose checksum, if any, is right.
pub(super) struct Frame<'a> {
    /// The formatter, such as `RMC`; empty for a maker's own sentence.
    pub kind: &'a [u8],
    /// What follows the address and its comma.
    pub fields: &'a [u8],
    prefix: &'a [u8],
    suffix: &'a [u8],
}

impl<'a> Frame<'a> {
    pub fn of(line: &'a [u8]) -> Result<Self, Fault> {
        let (start, address) = find_address(line).ok_or(Fault::NoSentence)?;
        let (prefix, rest) = (&line[..start], &line[start + 1..]);
        let (body, suffix) = match memchr::memchr(b'*', rest) {
            Some(star) => (&rest[..star], verify(&rest[..star], &rest[star + 1..])?),
            // Two sentences have run together, and no checksum would tell.
            None if find_address(rest).is_some() => return Err(Fault::CutShort),
            None => (rest, rest),
        };
        let kind = match address {
            [talker, _, kind @ ..] if *talker != b'P' => kind,
            _ => &[],
        };
        Ok(Self { kind, fields: body.get(address.len() + 1..).unwrap_or_default(), prefix, suffix })
    }

    /// The time in the tag block, else before the sentence, else after it.
    pub fn stamp(&self) -> Result<Option<&'a [u8]>, Fault> {
        let mut parts = self.prefix.split(|&byte| byte == b'\\');
        let before = parts.next().unwrap_or_default();
        for block in parts {
            let star = memchr::memchr(b'*', block);
            let tags = &block[..star.unwrap_or(block.len())];
            if let Some(star) = star {
                verify(tags, &block[star + 1..])?;
            }
            let time = pieces(tags).find_map(|tag| tag.strip_prefix(b"c:"));
            if let Some(time) = time.filter(|time| is_epoch(time)) {
                return Ok(Some(time));
            }
        }
        let leading = pieces(before).find_map(|piece| {
            let word = piece.split(|byte| b" :".contains(byte)).next().filter(|word| is_epoch(word));
            word.or_else(|| is_date_and_time(piece).then_some(piece))
        });
        Ok(leading.or_else(|| pieces(self.suffix).rfind(|piece| is_epoch(piece) || is_date_and_time(piece))))
    }
}

pub(super) fn has_sentence(line: &[u8]) -> bool {
    // A table may quote a sentence, or hold a price such as `$USD10,`.
    find_address(line).is_some_and(|(start, address)| {
        !line[..start].ends_with(b"\"")
            && (line[start..].contains(&b'*') || start == 0 && address.iter().all(u8::is_ascii_uppercase))
    })
}

/// Where the first `$` or `!` with an address is, and that address.
fn find_address(line: &[u8]) -> Option<(usize, &[u8])> {
    memchr::memchr2_iter(b'$', b'!', line).find_map(|start| {
        let rest = &line[start + 1..];
        let length =
            rest.iter().take_while(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()).count();
        let fits = length >= 4 && rest[0].is_ascii_uppercase();
        (fits && matches!(rest.get(length), Some(b',' | b'*'))).then(|| (start, &rest[..length]))
    })
}

/// Checks `body` against the two hex digits that begin `tail`, and returns what follows them.
fn verify<'a>(body: &[u8], tail: &'a [u8]) -> Result<&'a [u8], Fault> {
    let [high, low, rest @ ..] = tail else { return Err(Fault::CutShort) };
    let digit = |byte: &u8| char::from(*byte).to_digit(16).ok_or(Fault::Checksum);
    let sum = body.iter().fold(0, |sum, byte| sum ^ byte);
    if digit(high)? * 16 + digit(low)? == u32::from(sum) { Ok(rest) } else { Err(Fault::Checksum) }
}

fn pieces(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.split(|byte| b",;|\t[]()<>\"".contains(byte)).map(|piece| {
        let end = piece.iter().rposition(u8::is_ascii_alphanumeric).map_or(0, |last| last + 1);
        piece[..end].trim_ascii_start()
    })
}

/// Whether `text` counts seconds, or thousandths of them and so on, to a time from 2001 to 2065.
fn is_epoch(text: &[u8]) -> bool {
    let (whole, fraction) = super::fields::split_fraction(text);
    matches!(whole.len(), 10 | 13 | 16 | 19)
        && matches!(whole[0], b'1' | b'2')
        && whole.iter().chain(fraction).all(u8::is_ascii_digit)
}

/// Whether `text` has both, unlike a bare clock or a host and port.
fn is_date_and_time(text: &[u8]) -> bool {
    let is_clock = |at: &[u8]| b" T_".contains(&at[0]) && at[1].is_ascii_digit() && at[2..].contains(&b':');
    let clock = text.windows(4).position(is_clock);
    clock.is_some_and(|clock| text[..clock].iter().filter(|byte| byte.is_ascii_digit()).count() >= 4)
}
