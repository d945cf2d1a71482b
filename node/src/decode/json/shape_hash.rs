//! A hash of a JSON value's keys and nesting, by which equal layouts are recognised quickly.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_128;

use super::walk::{Step, Visitor, walk_front};

/// Reuses its memory from one text to the next.
#[derive(Debug, Default)]
pub(in crate::decode) struct ShapeHasher {
    steps: Vec<u8>,
    /// `None` unless it was made by `listing_scalars`.
    scalars: Option<Vec<(Range<usize>, bool)>>,
}

impl ShapeHasher {
    pub fn listing_scalars() -> Self {
        Self { steps: Vec::new(), scalars: Some(Vec::new()) }
    }

    /// Where the last text has values that are neither objects nor arrays, and whether each has escapes.
    pub fn scalars(&self) -> &[(Range<usize>, bool)] {
        self.scalars.as_deref().unwrap_or_default()
    }

    /// A hash that is equal for texts that differ only in their values. `None` if `text` is not one object or array.
    pub fn of(&mut self, text: &[u8]) -> Option<u128> {
        self.steps.clear();
        self.scalars.iter_mut().for_each(Vec::clear);
        // A text of several lines is framed in another way.
        self.steps.push(u8::from(memchr::memchr2(b'\n', b'\r', text).is_some()));
        self.steps.extend(text.first());
        let end = walk_front(text, Some(0), self).ok()?;
        matches!(text[end..].trim_ascii(), b"" | b",").then(|| xxh3_128(&self.steps))
    }
}

impl Visitor for ShapeHasher {
    /// The depth.
    type Place = u8;

    fn enter(&mut self, depth: u8, step: Step) -> Option<u8> {
        match step {
            Step::Member(name) => {
                self.steps.extend([b'm', depth]);
                self.steps.extend((name.bytes.len() as u32).to_le_bytes());
                self.steps.extend_from_slice(name.bytes);
            }
            Step::Element(_) => self.steps.extend([b'e', depth]),
        }
        Some(depth.saturating_add(1))
    }

    fn value(&mut self, _: u8, range: Range<usize>, escaped: bool) {
        if let Some(scalars) = &mut self.scalars {
            scalars.push((range, escaped));
        }
        self.steps.push(b'v');
    }
}
