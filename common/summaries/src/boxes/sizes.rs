//! How large the boxes are, which the trees of their corners cannot tell.

use crate::{BBox, DecodeError, varint};

/// Lengths are kept in whole units of about 1.7 m, rounded up.
const UNITS_PER_DEGREE: f64 = 65_536.0;
/// Far more than the rounding in a difference of degrees.
const SLACK: f64 = 1e-9;
/// Widths from 1, 2, 4 and so on up to 256 degrees. Narrower boxes have no class.
const CLASSES: usize = 9;

/// Upper limits on the boxes' sizes.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Sizes {
    widest: u64,
    tallest: u64,
    /// `wide[i]` boxes are at least `2^i` degrees wide.
    wide: [u64; CLASSES],
}

impl Sizes {
    #[inline]
    pub fn insert(&mut self, bbox: BBox, weight: u64) {
        let units = |degrees: f64| ((degrees + SLACK) * UNITS_PER_DEGREE) as u64 + 1;
        self.widest = self.widest.max(units(bbox.width()));
        self.tallest = self.tallest.max(units(bbox.height()));
        self.wide.iter_mut().take(classes_reached(bbox.width())).for_each(|count| *count += weight);
    }

    pub fn merge(&mut self, other: &Self) {
        self.widest = self.widest.max(other.widest);
        self.tallest = self.tallest.max(other.tallest);
        self.wide.iter_mut().zip(other.wide).for_each(|(ours, theirs)| *ours += theirs);
    }

    /// A width and a height, in degrees, that no box reaches.
    pub fn limits(&self) -> [f64; 2] {
        [self.widest, self.tallest].map(|units| units as f64 / UNITS_PER_DEGREE)
    }

    /// The most boxes, of `events` in all, that can be `width` degrees wide or more.
    pub fn as_wide_as(&self, width: f64, events: u64) -> u64 {
        if width > self.limits()[0] {
            return 0;
        }
        classes_reached(width - SLACK).checked_sub(1).map_or(events, |class| self.wide[class])
    }

    /// The two limits, and then the classes up to the first empty one.
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let filled = self.wide.iter().take_while(|&&count| count > 0).count();
        let numbers = [self.widest, self.tallest].into_iter().chain(self.wide.into_iter().take(filled + 1));
        numbers.for_each(|number| varint::write(bytes, number));
    }

    /// Takes the sizes of `events` boxes off the front of `bytes`.
    pub fn read(bytes: &mut &[u8], events: u64) -> Result<Self, DecodeError> {
        let mut sizes =
            Self { widest: varint::read(bytes)?, tallest: varint::read(bytes)?, ..Self::default() };
        let mut narrower = events;
        for count in &mut sizes.wide {
            *count = varint::read(bytes)?;
            match *count {
                0 => break,
                count if count <= narrower => narrower = count,
                _ => return Err(DecodeError::Damaged("it has more wide boxes than boxes")),
            }
        }
        Ok(sizes)
    }
}

/// How many of the classes a width of at most 360 degrees belongs to.
#[inline]
fn classes_reached(width: f64) -> usize {
    (u32::BITS - (width as u32).leading_zeros()) as usize
}
