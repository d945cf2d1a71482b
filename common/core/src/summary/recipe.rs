//! The vocabulary that all kinds of part share.

use quadrat_summaries::{DecodeError, MergeError};
use serde::{Deserialize, Serialize};

use super::{Rows, SummaryError};

/// How one part of a summary is built, merged and encoded.
pub trait Recipe: Clone + Send + Sync + 'static {
    /// Tells this kind of part from the others. Part of the format.
    const KIND: u8;
    /// What takes events.
    type Builder: Send;
    /// What answers questions.
    type Part: Clone + Send + Sync;

    /// Equal for two recipes of a kind exactly when their parts can merge.
    fn fingerprint(&self) -> u32;
    /// A builder of no events.
    fn builder(&self) -> Self::Builder;
    /// Adds events.
    fn insert(builder: &mut Self::Builder, rows: Rows<'_>);
    /// The builder's heap memory.
    fn memory_bytes(builder: &Self::Builder) -> usize;
    /// Frees what memory the builder can do without.
    fn shrink(_builder: &mut Self::Builder) {}
    /// The encoded part, at the size in which it is shipped.
    fn finish(builder: Self::Builder) -> Vec<u8>;

    /// A part of no events.
    fn empty(&self) -> Self::Part;
    /// Adds `other` without loss.
    fn merge(part: &mut Self::Part, other: &Self::Part) -> Result<(), MergeError>;
    /// Brings a sum that stays in memory down to about `bytes`, if it can be.
    fn thin(&self, _part: &mut Self::Part, _bytes: usize) {}
    /// The part's heap memory.
    fn part_bytes(part: &Self::Part) -> usize;
    /// Encodes a sum, at the size in which it is shipped.
    fn encode(&self, part: Self::Part) -> Vec<u8>;
    /// The part in `bytes`, which must be one that `events` events can have made.
    fn decode(&self, bytes: &[u8], events: u64) -> Result<Self::Part, DecodeError>;
}

/// A part, and the number of events that it was built from.
///
/// That may be fewer than a summary holds, when a recipe joined its stream's definition late.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Covering<P> {
    /// The events seen, whether or not each left a trace in the part.
    pub events: u64,
    /// The part.
    pub part: P,
}

impl<P> Covering<P> {
    /// A part of no events.
    pub fn empty<R: Recipe<Part = P>>(recipe: &R) -> Self {
        Self { events: 0, part: recipe.empty() }
    }

    /// Adds `other` without loss.
    pub fn merge<R: Recipe<Part = P>>(&mut self, other: &Self) -> Result<(), MergeError> {
        R::merge(&mut self.part, &other.part)?;
        self.events = self.events.saturating_add(other.events);
        Ok(())
    }
}

/// Which recipe made a part. Parts with different labels lie side by side and never merge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Label {
    kind: u8,
    fingerprint: u32,
}

pub(super) type Encoded = Covering<Vec<u8>>;

/// A [`Recipe`] with its types hidden, so that a definition can list several.
pub(super) trait AnyRecipe {
    fn label(&self) -> Label;
    fn any_builder(&self) -> Box<dyn AnyBuilder>;
    fn check(&self, encoded: &Encoded) -> Result<(), DecodeError>;
    /// The sum of `parts`, at the size in which it is shipped.
    fn sum(&self, parts: &[Encoded]) -> Result<Encoded, SummaryError>;
}

pub(super) trait AnyBuilder: Send {
    fn insert(&mut self, rows: Rows<'_>);
    fn memory_bytes(&self) -> usize;
    fn shrink(&mut self);
    fn finish(self: Box<Self>) -> Vec<u8>;
}

impl<R: Recipe> AnyRecipe for R {
    fn label(&self) -> Label {
        Label { kind: R::KIND, fingerprint: self.fingerprint() }
    }

    fn any_builder(&self) -> Box<dyn AnyBuilder> {
        Box::new(BuilderOf::<R>(self.builder()))
    }

    fn check(&self, encoded: &Encoded) -> Result<(), DecodeError> {
        self.decode(&encoded.part, encoded.events).map(drop)
    }

    fn sum(&self, parts: &[Encoded]) -> Result<Encoded, SummaryError> {
        let Covering { events, part } = decode_sum(self, parts)?;
        Ok(Covering { events, part: self.encode(part) })
    }
}

/// Decodes and adds `parts`, without loss.
pub(super) fn decode_sum<'a, R: Recipe>(
    recipe: &R,
    parts: impl IntoIterator<Item = &'a Encoded>,
) -> Result<Covering<R::Part>, SummaryError> {
    let decode = |&Covering { events, ref part }: &Encoded| {
        recipe.decode(part, events).map(|part| Covering { events, part })
    };
    let mut decoded = parts.into_iter().map(decode);
    let mut sum = decoded.next().transpose()?.unwrap_or_else(|| Covering::empty(recipe));
    for next in decoded {
        sum.merge::<R>(&next?)?;
    }
    Ok(sum)
}

struct BuilderOf<R: Recipe>(R::Builder);

impl<R: Recipe> AnyBuilder for BuilderOf<R> {
    fn insert(&mut self, rows: Rows<'_>) {
        R::insert(&mut self.0, rows);
    }

    fn memory_bytes(&self) -> usize {
        size_of::<Self>() + R::memory_bytes(&self.0)
    }

    fn shrink(&mut self) {
        R::shrink(&mut self.0);
    }

    fn finish(self: Box<Self>) -> Vec<u8> {
        R::finish(self.0)
    }
}
