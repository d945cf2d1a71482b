//! The values that are wanted of a record.

use std::ops::Range;

use super::walk::{Step, Text, Visitor};
use crate::decode::text::charset;

/// The record itself, among the places.
pub(super) const ROOT: usize = 0;

/// The paths to the wanted values, as a tree, so that one walk finds them all.
#[derive(Debug)]
pub(super) struct PathTree {
    pub places: Vec<Place>,
    name_buffer: Vec<u8>,
}

#[derive(Debug, Default)]
pub(super) struct Place {
    branches: Vec<Branch>,
    /// Whether any of their names is not ASCII.
    has_foreign_names: bool,
    /// Where the current record has a value here.
    pub value: Range<usize>,
    pub escaped: bool,
    /// Whether the current record has an object or an array here.
    pub is_nested: bool,
}

#[derive(Debug)]
struct Branch {
    name: String,
    /// The name as an index, for when the value is an array.
    index: Option<usize>,
    any_case: bool,
    to: usize,
}

impl Place {
    /// Whether nothing within it is wanted.
    pub fn is_leaf(&self) -> bool {
        self.branches.is_empty()
    }

    /// The branch whose name is `name` in Windows-1252.
    #[inline]
    fn in_other_charset(&self, name: &[u8]) -> Option<&Branch> {
        if !self.has_foreign_names {
            return None;
        }
        let name = charset::text(name);
        self.branches.iter().find(|branch| branch.name == name)
    }

    /// The value as it reads, in `buffer` if it has escapes.
    #[inline]
    pub fn cell<'a>(&self, line: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
        self.text(line).unescaped(buffer).trim_ascii()
    }

    #[inline]
    pub fn text<'a>(&self, line: &'a [u8]) -> Text<'a> {
        Text { bytes: &line[self.value.clone()], escaped: self.escaped }
    }
}

impl PathTree {
    pub fn new() -> Self {
        Self { places: vec![Place::default()], name_buffer: Vec::new() }
    }

    /// Forgets the last record's values.
    pub fn clear(&mut self) {
        for place in &mut self.places {
            (place.value, place.escaped, place.is_nested) = (0..0, false, false);
        }
    }

    /// The place at the end of `path`, added if it is new.
    pub fn add(&mut self, path: &[String]) -> usize {
        path.iter().fold(ROOT, |from, name| {
            if let Some(branch) = self.places[from].branches.iter().find(|branch| branch.name == *name) {
                return branch.to;
            }
            let to = self.places.len();
            self.places.push(Place::default());
            self.places[from].has_foreign_names |= !name.is_ascii();
            self.places[from].branches.push(Branch {
                name: name.clone(),
                index: name.parse().ok(),
                any_case: false,
                to,
            });
            to
        })
    }

    /// A place to which no path leads, for [`share`](Self::share).
    pub fn add_spare(&mut self) -> usize {
        self.places.push(Place::default());
        self.places.len() - 1
    }

    /// The first place that has the value at `range`, which is the one that a template fills; else `spare` gets it.
    pub fn share(&mut self, spare: usize, range: Range<usize>, escaped: bool) -> usize {
        self.places.iter().position(|place| place.value == range).unwrap_or_else(|| {
            self.value(spare, range, escaped);
            spare
        })
    }

    /// Adds a `path` whose last member matches in any case, since no record may have shown its spelling yet.
    pub fn add_in_any_case(&mut self, path: &[String]) -> usize {
        let to = self.add(path);
        let branches = self.places.iter_mut().flat_map(|place| &mut place.branches);
        branches.filter(|branch| branch.to == to).for_each(|branch| branch.any_case = true);
        to
    }
}

impl Visitor for PathTree {
    type Place = usize;

    #[inline(always)]
    fn enter(&mut self, from: usize, step: Step) -> Option<usize> {
        let mut branches = self.places[from].branches.iter();
        let branch = match step {
            Step::Member(name) => {
                let name = name.unescaped(&mut self.name_buffer);
                branches
                    .find(|branch| {
                        let own = branch.name.as_bytes();
                        // Names are too short to repay a call to `memcmp`.
                        let is_alike =
                            |(a, b): (&u8, &u8)| a == b || (branch.any_case && a.eq_ignore_ascii_case(b));
                        own.len() == name.len() && own.iter().zip(name).all(is_alike)
                    })
                    .or_else(|| self.places[from].in_other_charset(name))
            }
            Step::Element(index) => branches.find(|branch| branch.index == Some(index)),
        };
        let to = branch?.to;
        // Until a value shows otherwise.
        self.places[to].is_nested = true;
        Some(to)
    }

    #[inline]
    fn value(&mut self, place: usize, range: Range<usize>, escaped: bool) {
        let place = &mut self.places[place];
        (place.value, place.escaped, place.is_nested) = (range, escaped, false);
    }
}
