//! A fast path for records that differ from an earlier one only in their values, as nearly all in a log do.

use std::ops::Range;

use super::fast_path::{FastPath, Role};
use super::locator::ValueLocator;
use super::path_tree::{PathTree, ROOT};
use super::walk::{Step, Visitor, walk, word_end};
use crate::decode::text::search::find_any;

/// Making a template costs a second walk, so amid records of many shapes it is tried only this often.
const WALKS_PER_TEMPLATE: u8 = 16;

/// Finds the wanted values of each record, by a template if it fits and else by a walk.
#[derive(Debug, Default)]
pub(super) struct TemplateMatcher {
    template: Option<Template>,
    walks_to_next: u8,
    pub locator: Option<Box<ValueLocator>>,
    /// The role of each place that has one. Empty if the layout is not for a [`FastPath`].
    roles: Vec<(usize, Role)>,
}

/// A record with its values taken out.
#[derive(Debug)]
struct Template {
    gaps: Vec<Gap>,
    end: Vec<u8>,
    fast_path: Option<FastPath>,
}

#[derive(Debug)]
struct Gap {
    /// All since the value before, with an opening quote if this one is a string.
    lead: Vec<u8>,
    place: Option<usize>,
}

impl TemplateMatcher {
    pub fn new(locator: Option<ValueLocator>, roles: Vec<(usize, Role)>) -> Self {
        Self { locator: locator.map(Box::new), roles, ..Self::default() }
    }

    /// A quicker reader of lines that are shaped like the last.
    #[inline]
    pub fn fast_path(&self) -> Option<&FastPath> {
        self.template.as_ref()?.fast_path.as_ref()
    }

    /// Leaves `wanted` as a [`walk`] over `line` would.
    #[inline]
    pub fn find(&mut self, line: &[u8], wanted: &mut PathTree) -> Result<(), usize> {
        if self.template.as_ref().is_some_and(|template| template.fill(line, wanted).is_some()) {
            return Ok(());
        }
        // A template sets only values, and counts on the rest of `wanted` being as its own record left it.
        self.template = None;
        wanted.clear();
        walk(line, ROOT, wanted)?;
        if let Some(locator) = &mut self.locator {
            locator.locate(line, wanted);
        }
        if self.walks_to_next == 0 {
            (self.template, self.walks_to_next) =
                (Template::of(line, wanted, &self.roles), WALKS_PER_TEMPLATE);
        }
        self.walks_to_next -= 1;
        Ok(())
    }
}

impl Template {
    /// `wanted` must hold the values of `line`.
    #[cold]
    fn of(line: &[u8], wanted: &PathTree, roles: &[(usize, Role)]) -> Option<Self> {
        let (mut values, mut at) = (Values::default(), 0);
        walk(line, (), &mut values).ok()?;
        let gap = |value: Range<usize>| {
            let lead = line[at..value.start].to_vec();
            at = if lead.ends_with(b"\"") { value.end } else { word_end(line, value.start) };
            Gap { lead, place: wanted.places.iter().position(|place| place.value == value) }
        };
        let gaps = values.0.into_iter().map(gap).collect();
        let template = Self { gaps, end: line[at..].to_vec(), fast_path: None };
        Some(Self { fast_path: template.fast_path(wanted, roles), ..template })
    }

    /// `None` if the record has something that is wanted and has no role, such as the mark of a deletion.
    fn fast_path(&self, wanted: &PathTree, roles: &[(usize, Role)]) -> Option<FastPath> {
        if roles.is_empty() || wanted.places.iter().any(|place| place.is_nested && place.is_leaf()) {
            return None;
        }
        let role = |gap: &Gap| {
            let Some(place) = gap.place else { return Some(Role::Skip) };
            let mut own = roles.iter().filter(|(at, _)| *at == place);
            own.next().filter(|_| own.next().is_none()).map(|&(_, role)| role)
        };
        let values: Option<Vec<_>> = self.gaps.iter().map(|gap| Some((&gap.lead[..], role(gap)?))).collect();
        FastPath::new(&values?, &self.end)
    }

    /// `None` if `line` has another shape, or an escape in a value.
    #[inline]
    fn fill(&self, line: &[u8], wanted: &mut PathTree) -> Option<()> {
        let mut at = 0;
        for Gap { lead, place } in &self.gaps {
            let start = at + lead.len();
            if line.get(at..start)? != lead {
                return None;
            }
            // What follows a string begins with a quote, and so never fits a backslash.
            let is_string = lead.last() == Some(&b'"');
            at = if is_string { find_any(line, start, [b'"', b'\\']) } else { word_end(line, start) };
            let end = match &line[start..at] {
                [] if !is_string => return None,
                b"null" if !is_string => start,
                _ => at,
            };
            if let Some(place) = *place {
                wanted.value(place, start..end, false);
            }
        }
        (line[at..] == self.end).then_some(())
    }
}

#[derive(Default)]
struct Values(Vec<Range<usize>>);

impl Visitor for Values {
    type Place = ();

    fn enter(&mut self, (): (), _: Step) -> Option<()> {
        Some(())
    }

    fn value(&mut self, (): (), range: Range<usize>, _: bool) {
        self.0.push(range);
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_template_finds_what_a_walk_does() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let [mut quick, mut plain] = [(); 2].map(|()| {
            let mut wanted = PathTree::new();
            for path in ["a", "b.c", "b.d.0"] {
                wanted.add(&path.split('.').map(str::to_owned).collect::<Vec<_>>());
            }
            wanted
        });
        let state = |wanted: &PathTree| format!("{:?}", wanted.places);
        let odd = ["null", "", "\"\"", r#""x\"y""#, "\"null\"", "{}", "[7]", "1 ", "1,\"a\":2", "\"", "}"];
        let (mut finder, mut fitted) = (TemplateMatcher::default(), 0);
        for _ in 0..20_000 {
            let [a, c, d, e] = ["-1.5", "\"text\"", "22", "true"]
                .map(|usual| if rng.random_bool(0.02) { odd.choose(rng).unwrap() } else { usual });
            let line = format!(r#"{{"a":{a}, "b":{{"c":{c},"d":[{d},0]}},"e":{e}}}"#);
            let had_template = finder.template.is_some();
            plain.clear();
            let walked = walk(line.as_bytes(), ROOT, &mut plain);
            assert_eq!(
                (finder.find(line.as_bytes(), &mut quick), state(&quick)),
                (walked, state(&plain)),
                "{line}"
            );
            fitted += u32::from(had_template && finder.template.is_some());
        }
        assert!(fitted > 5_000, "{fitted}");
    }
}
