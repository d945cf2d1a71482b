//! A whole kind of part, to copy from: how many points weigh at least `heavy` units. Only tests have it.

use quadrat_summaries::{DecodeError, MergeError};
use serde::{Deserialize, Serialize};

use crate::daemon::settings::Section;
use crate::summary::{Extra, Recipe, Rows, Size};

/// The least weight that counts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HeavyRecipe(u32);

impl Extra for HeavyRecipe {
    fn read(stream: &mut Section<'_>) -> Option<Self> {
        stream.get("heavy").map(Self)
    }
}

impl Recipe for HeavyRecipe {
    const KIND: u8 = 255;
    type Builder = (Self, u64);
    type Part = u64;

    fn fingerprint(&self) -> u32 {
        self.0
    }

    fn builder(&self) -> Self::Builder {
        (*self, 0)
    }

    fn insert((Self(least), count): &mut Self::Builder, rows: Rows<'_>) {
        *count += rows.weighed(rows.points).filter(|&(_, weight)| weight >= u64::from(*least)).count() as u64;
    }

    fn memory_bytes(_: &Self::Builder) -> usize {
        0
    }

    fn finish((recipe, count): Self::Builder) -> Vec<u8> {
        recipe.encode(count, Size::Shipped)
    }

    fn empty(&self) -> u64 {
        0
    }

    fn merge(count: &mut u64, other: &u64) -> Result<(), MergeError> {
        *count = count.checked_add(*other).ok_or(MergeError::TooManyEvents)?;
        Ok(())
    }

    fn part_bytes(_: &u64) -> usize {
        0
    }

    fn encode(&self, count: u64, _: Size) -> Vec<u8> {
        count.to_le_bytes().into()
    }

    fn decode(&self, bytes: &[u8], weight: u64) -> Result<u64, DecodeError> {
        let count = bytes.try_into().ok().map(u64::from_le_bytes).filter(|&count| count <= weight);
        count.ok_or(DecodeError::Damaged("it miscounts the heavy events"))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use quadrat_summaries::Point;

    use super::*;
    use crate::daemon::settings::Document;
    use crate::envelope::Format;
    use crate::stream::Definition;
    use crate::summary::{Batch, Extras, Places, Summary, SummaryBuilder};

    /// As a node gets it.
    fn definition(extras: Extras) -> Definition {
        let places = Places::Points((0.01, 4_000).try_into().unwrap());
        let sent = Definition { extras, ..Definition::new("taxis".parse().unwrap(), None, places) };
        let got = Definition::from_bytes(&sent.to_bytes()).unwrap();
        assert_eq!(got.digest(), sent.digest());
        got
    }

    fn summary(definition: &Definition, events: usize) -> Summary {
        let batch =
            Batch { points: vec![Point::from_lon_lat(1.0, 2.0).unwrap(); events], ..Batch::default() };
        let mut builder = SummaryBuilder::new(definition, None);
        builder.insert(definition, batch.run(0..events));
        builder.finish()
    }

    #[test]
    fn a_kind_goes_from_its_setting_to_a_sum_and_a_node_that_lacks_it_says_so() {
        let stream = definition(Document::new("heavy = 1", Path::new("")).read(Extras::read).unwrap());
        let recipe = stream.extras.get::<HeavyRecipe>().unwrap();
        let sum = |summaries: &[Summary]| {
            let sum = Summary::add(summaries, None, &stream, Size::Stored).unwrap();
            sum.check(&stream).unwrap();
            sum.sum(&recipe).map(|sum| (sum.inserted.part, sum.covers_all())).unwrap()
        };
        assert_eq!(sum(&[summary(&stream, 3), summary(&stream, 4)]), (7, true));
        assert_eq!(stream.extras.faults().count(), 0);

        // A kind that is unknown, and a later form of one that is known.
        for (kind, bytes) in [(254, vec![1]), (255, vec![1, 0])] {
            let old = definition(vec![(kind, bytes)].into());
            let faults: Vec<_> = old.extras.faults().map(|(what, _)| what).collect();
            assert_eq!(faults, [format!("summary of kind {kind}")]);
            assert_eq!(sum(&[summary(&stream, 3), summary(&old, 4)]), (3, false));
        }
    }
}
