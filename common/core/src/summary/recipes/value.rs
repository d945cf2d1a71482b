//! One of a stream's `values`: its exact moments, and a tree for its quantiles.

use quadrat_summaries::readings::{QuantileBuilder, QuantileTree};
use quadrat_summaries::{Budget, DecodeError, MergeError};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::TreeRecipe;
use super::tree::finest;
use crate::stream::Name;
use crate::summary::{Recipe, Rows, Size};

/// One dimension needs far less than two, so a value's tree takes this part of `summary_size`.
const SIZE_DIVISOR: usize = 4;
/// A range takes so many times more memory than bytes encoded.
const MEMORY_TIMES: usize = 6;

/// The recipe for what a stream keeps of one value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ValueRecipe {
    name: Name,
    id: u32,
    tree: TreeRecipe,
}

impl ValueRecipe {
    /// The recipe for the value `name` of a stream whose tree of places has `budget`.
    pub fn new(name: Name, budget: Budget) -> Self {
        let id = xxh3_64(name.as_str().to_ascii_lowercase().as_bytes()) as u32;
        Self { name, id, tree: TreeRecipe(budget.with_bytes(budget.bytes() / SIZE_DIVISOR)) }
    }

    /// Replaces the value's [id](Self::id).
    pub fn with_id(self, id: u32) -> Self {
        Self { id, ..self }
    }

    /// Whether it is the value of this name, in any case.
    pub fn is_named(&self, name: &Name) -> bool {
        self.name.as_str().eq_ignore_ascii_case(name.as_str())
    }

    /// What settings and queries call it.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// What summaries call it. That stays the same while other values come and go.
    pub fn id(&self) -> u32 {
        self.id
    }
}

impl Recipe for ValueRecipe {
    const KIND: u8 = 6;
    type Builder = (u32, QuantileBuilder);
    type Part = QuantileTree;

    fn fingerprint(&self) -> u32 {
        self.id
    }

    fn widen(&mut self, earlier: &Self) {
        self.tree.0 = finest(self.tree.0, earlier.tree.0);
    }

    fn builder(&self) -> Self::Builder {
        (self.id, QuantileBuilder::new(self.tree.0))
    }

    fn insert((id, builder): &mut Self::Builder, rows: Rows<'_>) {
        let readings = rows.readings().find(|(other, _)| other == id).map(|(_, readings)| readings);
        rows.weighed(readings.unwrap_or_default()).for_each(|(value, weight)| builder.insert(value, weight));
    }

    fn memory_bytes((_, builder): &Self::Builder) -> usize {
        builder.memory_bytes()
    }

    fn shrink((_, builder): &mut Self::Builder) {
        builder.shrink();
    }

    fn finish((_, builder): Self::Builder) -> Vec<u8> {
        builder.finish_encoded()
    }

    fn empty(&self) -> QuantileTree {
        QuantileTree::default()
    }

    fn merge(tree: &mut QuantileTree, other: &QuantileTree) -> Result<(), MergeError> {
        tree.merge(other)
    }

    fn thin(&self, tree: &mut QuantileTree, bytes: usize) {
        tree.thin(self.tree.0.with_bytes(bytes / MEMORY_TIMES));
    }

    fn part_bytes(tree: &QuantileTree) -> usize {
        tree.memory_bytes()
    }

    fn encode(&self, mut tree: QuantileTree, size: Size) -> Vec<u8> {
        tree.compress(self.tree.0.with_bytes(size.of(self.tree.0.bytes())))
    }

    fn decode(&self, bytes: &[u8], weight: u64) -> Result<QuantileTree, DecodeError> {
        let tree = QuantileTree::decode(bytes)?;
        let fits = tree.moments().weight() <= weight;
        fits.then_some(tree).ok_or(DecodeError::Damaged("it has more readings than events"))
    }
}
