//! Reads plain lines in one pass, parsing each value where it stands.
//!
//! A plain line fits the template of an earlier one, has no escapes in what is read, and gives a point with at most a
//! time and a key. Any other is declined and left to the general path, which alone decides what is wrong with a record.

use quadrat_common::summary::Batch;

use super::walk::word_end;
use crate::decode::event::marks::Marks;
use crate::decode::event::{EventReader, point};
use crate::decode::text::decimal;
use crate::decode::text::lines::{Extent, Window};
use crate::decode::text::search::find_any;
use crate::decode::time::TimeLimits;

/// What to do with a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Lon,
    Lat,
    Time,
    Key,
    /// The `type` of a GeoJSON geometry.
    Kind,
    Skip,
}

/// The reader of the lines that fit one template.
#[derive(Debug)]
pub(in crate::decode) struct FastPath {
    steps: Vec<Step>,
    end: Literal,
}

#[derive(Debug)]
struct Step {
    lead: Literal,
    is_string: bool,
    role: Role,
}

/// Text that must come next. Most is too short to repay a call to `memcmp`.
#[derive(Debug)]
struct Literal {
    /// Its first 16 bytes, and the bits that they take.
    front: u128,
    mask: u128,
    text: Vec<u8>,
}

impl FastPath {
    /// `values` has the text before each value, with any opening quote. `None` if they hold no position.
    pub(super) fn new(values: &[(&[u8], Role)], end: &[u8]) -> Option<Self> {
        let has = |wanted| values.iter().any(|&(_, role)| role == wanted);
        let step = |&(lead, role): &(&[u8], Role)| Step {
            lead: Literal::new(lead),
            is_string: lead.ends_with(b"\""),
            role,
        };
        (has(Role::Lon) && has(Role::Lat))
            .then(|| Self { steps: values.iter().map(step).collect(), end: Literal::new(end) })
    }

    /// Adds the events of the plain lines at the front of `bytes`. Returns their extent, with their line ends.
    #[inline(never)]
    pub fn read(
        &self,
        bytes: &[u8],
        events: &mut EventReader,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Extent {
        let window = Window::new(bytes, false).bytes;
        let (mut rest, mut line_ends) = (window, 0);
        while let Some(next) = self.line(rest, events, now, batch) {
            (rest, line_ends) = (next, line_ends + 1);
        }
        Extent { bytes: window.len() - rest.len(), line_ends }
    }

    /// Adds the first line's event and returns what follows the line, or changes nothing.
    #[inline(always)]
    fn line<'a>(
        &self,
        mut rest: &'a [u8],
        events: &mut EventReader,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Option<&'a [u8]> {
        let (mut lon, mut lat, mut moment) = (0.0, 0.0, None);
        let (mut time, mut key): (&[u8], &[u8]) = Default::default();
        // A value that goes on past what is taken of it does not fit the text that must follow.
        for step in &self.steps {
            rest = step.lead.strip(rest)?;
            match step.role {
                Role::Lon => (lon, rest) = decimal::take(rest, b'.')?,
                Role::Lat => (lat, rest) = decimal::take(rest, b'.')?,
                Role::Time => match events.take_time(rest, now) {
                    Some((taken, after))
                        if step.is_string || after.len() + word_end(rest, 0) == rest.len() =>
                    {
                        (moment, rest) = (Some(taken), after)
                    }
                    _ => (time, rest) = step.text(rest)?,
                },
                Role::Key => (key, rest) = step.text(rest)?,
                Role::Kind => rest = rest.strip_prefix(b"Point")?,
                Role::Skip if step.is_string => rest = past_string(rest),
                Role::Skip => (_, rest) = step.text(rest)?,
            }
        }
        let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = self.end.strip(rest)? else { return None };
        let point = point::check(lon, lat, &events.needs.space, events.keep_null_island).ok()?;
        let moment = events.settle_time(moment, time, &[], now)?;
        events.push(point, moment, key.trim_ascii(), Marks::default(), batch);
        Some(rest)
    }
}

impl Step {
    /// Splits where a plain value would end.
    #[inline(always)]
    fn text<'a>(&self, bytes: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        if self.is_string {
            return Some(bytes.split_at(find_any(bytes, 0, [b'"', b'\\', b'\n', b'\r'])));
        }
        match bytes.split_at(word_end(bytes, 0)) {
            ([], _) => None,
            (b"null", rest) => Some((&[], rest)),
            split => Some(split),
        }
    }
}

/// What follows the text of a string, which may have escapes but no line end.
#[inline(always)]
fn past_string(mut bytes: &[u8]) -> &[u8] {
    loop {
        bytes = &bytes[find_any(bytes, 0, [b'"', b'\\', b'\n', b'\r'])..];
        match bytes {
            [b'\\', escaped, rest @ ..] if !matches!(escaped, b'\n' | b'\r') => bytes = rest,
            _ => return bytes,
        }
    }
}

impl Literal {
    fn new(text: &[u8]) -> Self {
        let (mut front, mut mask) = ([0; 16], [0; 16]);
        for (at, &byte) in text.iter().take(front.len()).enumerate() {
            (front[at], mask[at]) = (byte, u8::MAX);
        }
        Self { front: u128::from_le_bytes(front), mask: u128::from_le_bytes(mask), text: text.to_vec() }
    }

    /// What follows it, if `bytes` begin with it.
    #[inline(always)]
    fn strip<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        match bytes.first_chunk() {
            Some(front) if self.text.len() <= front.len() => {
                (u128::from_le_bytes(*front) & self.mask == self.front).then(|| &bytes[self.text.len()..])
            }
            _ => bytes.strip_prefix(&self.text[..]),
        }
    }
}
