//! The sketch of one side of a join.

use std::marker::PhantomData;

use super::signs::Family;
use super::{Accuracy, Params, Role, ShapeError, codec, product};
use crate::ams::codec::require;
use crate::{DecodeError, EVENTS_MAX, Estimate, MergeError};

/// The largest magnitude of a counter. It fits in a varint, and a sum with it that wraps is out of range.
const COUNTER_MAX: u64 = (1 << 61) - 1;

/// Estimates how many of its shapes pair with those of another sketch. The [`Role`] says what pairs.
///
/// **Guarantee.** Estimates are unbiased, until they are cut to what is possible: no pairs to all of them.
/// The standard error falls with the square root of the instances, and [`Self::instances_for`] says how many
/// a wanted error takes. It grows with the dimensions, and with how crowded each side is by itself: a join of
/// few pairs between crowded sides is lost in the noise, and its interval shows that. Intervals are
/// approximate, and aim to hold for 95% of seeds, if the shapes were not chosen knowing the seed. Merging and
/// removing lose nothing: the sketch depends only on which shapes are left.
///
/// **Cost.** A counter takes 8 bytes, or 1 to 3 encoded, and an instance has one counter, or `2^D` for
/// [`Boxes`](super::Boxes). Every insert changes every counter, so halving the error takes four times the
/// memory and four times as long.
///
/// ```
/// use quadrat_summaries::dyadic::{Boxes, Params, Rect, Sketch};
///
/// // Two offices agree on the parameters. One knows 100 fields, and the other 10 floods.
/// let params = Params::new(1, 16_000, 3)?;
/// let (mut fields, mut floods) = (Sketch::<Boxes<2>>::new(params), Sketch::<Boxes<2>>::new(params));
/// for row in 0..10 {
///     for column in 0..10 {
///         fields.insert(Rect::new([10 * column, 10 * row], [10 * column + 9, 10 * row + 9])?)?;
///     }
///     floods.insert(Rect::new([5, 10 * row + 2], [44, 10 * row + 7])?)?;
/// }
///
/// // Each flood reaches five fields.
/// let pairs = fields.join_size(&Sketch::decode(&floods.encode(), params)?)?;
/// assert!(pairs.holds(50.0));
/// assert!(pairs.upper - pairs.lower < 50.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sketch<R: Role> {
    params: Params,
    /// One for each of the role's factors. They follow from `params`.
    families: Vec<Family>,
    /// At most [`EVENTS_MAX`] in magnitude.
    shapes: i64,
    /// The role's rows, each with a counter for every instance. At most [`COUNTER_MAX`] in magnitude.
    counters: Vec<i64>,
    role: PhantomData<R>,
}

impl<R: Role> Sketch<R> {
    /// A sketch of no shapes.
    pub fn new(params: Params) -> Self {
        Self::from_parts(params, 0, vec![0; R::ROWS * params.instances() as usize])
    }

    /// The parameters that it was built with.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The shapes inserted less those removed, exactly. Dividing a count by this gives its selectivity.
    pub fn shapes(&self) -> i64 {
        self.shapes
    }

    /// Counts one shape.
    ///
    /// # Errors
    ///
    /// If a side is too long for the level cap, or the sketch is full. It is then unchanged.
    pub fn insert(&mut self, shape: R::Shape) -> Result<(), ShapeError> {
        self.add(1, self.counters_of::<R>(shape, 1)?).map_err(|_| ShapeError::Full)
    }

    /// Undoes an insert, made here or in a sketch that will be merged with this one. Estimates mean nothing
    /// while a shape has been removed more often than inserted, which the sketch cannot tell.
    ///
    /// # Errors
    ///
    /// As for [`Self::insert`].
    pub fn remove(&mut self, shape: R::Shape) -> Result<(), ShapeError> {
        self.add(-1, self.counters_of::<R>(shape, -1)?).map_err(|_| ShapeError::Full)
    }

    /// Adds the inserts and removals of `other`. Merging a sketch twice counts them twice.
    ///
    /// # Errors
    ///
    /// If the parameters differ, or the sum would pass [`EVENTS_MAX`] shapes or overflow a counter. This
    /// sketch is then unchanged.
    pub fn merge(&mut self, other: &Self) -> Result<(), MergeError> {
        self.params.require_same(other.params)?;
        self.add(other.shapes, other.counters.clone())
    }

    /// Estimates the number of pairs, one shape from each sketch, with a 95% interval. An empty side gives a
    /// certain 0.
    ///
    /// # Errors
    ///
    /// If the parameters differ.
    pub fn join_size(&self, other: &Sketch<R::Partner>) -> Result<Estimate, MergeError> {
        self.params.require_same(other.params)?;
        Ok(self.pairs_with(other.shapes, &other.counters))
    }

    /// Estimates how many shapes pair with `query`, with a 95% interval: the boxes that overlap a range, say,
    /// or the points in it. The smaller their share of the sketch, the larger the relative error.
    ///
    /// # Errors
    ///
    /// If a side of `query` is too long for the level cap.
    pub fn count_matching(&self, query: <R::Partner as Role>::Shape) -> Result<Estimate, ShapeError> {
        Ok(self.pairs_with(1, &self.counters_of::<R::Partner>(query, 1)?))
    }

    /// How many instances would give the join of the same shapes this `accuracy`, under the same level cap.
    ///
    /// Small trial sketches will do, as the rule needs only each side's self-join size, which they estimate.
    /// It assumes the worst of all else, so errors are usually far below the bound. An answer above
    /// [`Params::INSTANCES_MAX`] means that no sketch can promise as much.
    ///
    /// ```
    /// use quadrat_summaries::dyadic::{Accuracy, Boxes, Params, Rect, Sketch};
    ///
    /// let mut trial = Sketch::<Boxes<1>>::new(Params::new(1, Params::INSTANCES_MIN, 3)?);
    /// for start in 0..1000 {
    ///     trial.insert(Rect::new([start], [start + 20])?)?;
    /// }
    /// let within_a_tenth = Accuracy::new(0.1, 0.95, 40_000)?;
    /// assert!(trial.instances_for(&trial, within_a_tenth)? < 20_000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the parameters differ.
    pub fn instances_for(&self, other: &Sketch<R::Partner>, accuracy: Accuracy) -> Result<u32, MergeError> {
        self.params.require_same(other.params)?;
        let variance = product::variance_bound::<R>(&self.counters, &other.counters);
        Ok(accuracy.instances(variance).max(Params::INSTANCES_MIN))
    }

    /// Writes the sketch in format 1. Equal sketches give equal bytes. The bytes hold only a short check of
    /// the parameters and role, so the reader must know them.
    pub fn encode(&self) -> Vec<u8> {
        codec::encode::<R>(self.params, self.shapes, &self.counters)
    }

    /// Reads what [`Self::encode`] wrote. The bytes need not be trusted: time and memory are in proportion
    /// to their length. They carry no checksum, so damage that only changes a counter goes unseen.
    ///
    /// # Errors
    ///
    /// If the format is unknown, the sketch had other `params` or another role, or the bytes are malformed.
    pub fn decode(bytes: &[u8], params: Params) -> Result<Self, DecodeError> {
        let (shapes, counters) = codec::decode::<R>(bytes, params)?;
        require(shapes.unsigned_abs() <= EVENTS_MAX, "it claims more than 2^53 shapes")?;
        require(all_fit(&counters), "a counter is too large")?;
        Ok(Self::from_parts(params, shapes, counters))
    }

    fn from_parts(params: Params, shapes: i64, counters: Vec<i64>) -> Self {
        let families = (0..R::FAMILIES).map(|family| Family::new(params, family)).collect();
        Self { params, families, shapes, counters, role: PhantomData }
    }

    /// The counters of `copies` of one shape, in this role or its partner's. Those too large to keep
    /// saturate, so that adding them fails.
    fn counters_of<S: Role>(&self, shape: S::Shape, copies: i64) -> Result<Vec<i64>, ShapeError> {
        let instances = self.params.instances() as usize;
        let mut rows = vec![copies; instances];
        for (family, sums) in self.families.iter().zip(S::factors(shape, self.params.level_cap())?) {
            let mut products = Vec::with_capacity(rows.len() * sums.len());
            for sum in &sums {
                let values = family.evaluate(sum);
                for row in rows.chunks_exact(instances) {
                    products
                        .extend(row.iter().zip(&values).map(|(x, &value)| x.saturating_mul(value.into())));
                }
            }
            rows = products;
        }
        Ok(rows)
    }

    /// Works in `counters`, so that a failure changes nothing here.
    fn add(&mut self, shapes: i64, mut counters: Vec<i64>) -> Result<(), MergeError> {
        let shapes = self.shapes + shapes;
        if shapes.unsigned_abs() > EVENTS_MAX {
            return Err(MergeError::TooManyEvents);
        }
        counters.iter_mut().zip(&self.counters).for_each(|(sum, &ours)| *sum = sum.wrapping_add(ours));
        if !all_fit(&counters) {
            return Err(MergeError::Overflow);
        }
        (self.shapes, self.counters) = (shapes, counters);
        Ok(())
    }

    /// The counters' product, cut to what is certain: from no pairs to all of them.
    fn pairs_with(&self, shapes: i64, counters: &[i64]) -> Estimate {
        if self.shapes <= 0 || shapes <= 0 {
            return Estimate::exact(0.0);
        }
        let clamp = |pairs: f64| pairs.clamp(0.0, self.shapes as f64 * shapes as f64);
        let Estimate { value, lower, upper, basis } = product::pairs::<R>(&self.counters, counters);
        Estimate { value: clamp(value), lower: clamp(lower), upper: clamp(upper), basis }
    }
}

impl<R: Role> PartialEq for Sketch<R> {
    fn eq(&self, other: &Self) -> bool {
        self.params == other.params && self.shapes == other.shapes && self.counters == other.counters
    }
}

impl<R: Role> Eq for Sketch<R> {}

/// Has no early exit, so that it vectorises: every insert runs it.
fn all_fit(counters: &[i64]) -> bool {
    counters.iter().fold(0, |bits, counter| bits | counter.unsigned_abs()) <= COUNTER_MAX
}
