//! The parts that a sketch can play in a join, and the sums that each makes of a shape.

use std::fmt::Debug;

use super::terms::{self, Sum};
use super::{Rect, ShapeError};

/// The part that a [`Sketch`](super::Sketch) plays in a join. Only this crate implements it.
pub trait Role: Factors<<Self as Role>::Shape> + Copy + Debug {
    /// What the sketch holds.
    type Shape: Copy + Debug;
    /// The role of the sketches that it joins.
    type Partner: Role;
}

/// How a role turns a shape into counters. Other crates cannot name it, which seals [`Role`].
pub trait Factors<Shape> {
    /// Tells the roles' bytes apart.
    const TAG: u8;
    /// The number of factors. Each has its own family of signs.
    const FAMILIES: usize;
    /// The counters in an instance: one for each way to pick a sum from every factor.
    const ROWS: usize = 1;
    /// What one pair adds to an instance's product, on average.
    const PAIR_WEIGHT: u32 = 1;

    /// For each factor, the sums to pick from. A counter gains the product of those it picks.
    fn factors(shape: Shape, level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError>;
}

/// Boxes that pair with the boxes they share a point with. Boxes that only touch pair too.
///
/// An instance takes `2^D` counters, and a `D` above 8 does not compile. Joined with itself, a sketch counts
/// each pair in both orders, and each box with itself.
///
/// ```
/// use quadrat_summaries::dyadic::{Boxes, Params, Rect, Sketch};
///
/// // Each of 20 back-to-back bookings meets itself and, at their shared ends, its neighbours.
/// let mut bookings = Sketch::<Boxes<1>>::new(Params::new(1, 4000, 3)?);
/// for hour in 0..20 {
///     bookings.insert(Rect::new([60 * hour], [60 * hour + 60])?)?;
/// }
/// assert!(bookings.join_size(&bookings)?.holds(20.0 + 2.0 * 19.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Boxes<const D: usize> {}

impl<const D: usize> Role for Boxes<D> {
    type Shape = Rect<D>;
    type Partner = Self;
}

impl<const D: usize> Factors<Rect<D>> for Boxes<D> {
    const TAG: u8 = 0;
    const FAMILIES: usize = D;
    const ROWS: usize = {
        assert!(D <= 8, "an overlap join takes at most 8 dimensions");
        1 << D
    };
    const PAIR_WEIGHT: u32 = 4u32.pow(D as u32);

    fn factors(rect: Rect<D>, level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError> {
        rect.sides().into_iter().map(|side| Ok(terms::body_and_ends(side, level_cap)?.into())).collect()
    }
}

/// Points that pair with the [`Regions`] they lie in. An instance takes one counter.
///
/// ```
/// use quadrat_summaries::dyadic::{Params, Points, Rect, Regions, Sketch};
///
/// // How many pickups were within 20 m of a station, both east to west and north to south?
/// let params = Params::new(1, 4000, 4)?;
/// let (mut pickups, mut stations) = (Sketch::<Points<2>>::new(params), Sketch::<Regions<2>>::new(params));
/// for east in 0..100 {
///     pickups.insert([east, 500])?;
/// }
/// stations.insert(Rect::around([50, 510], 20))?;
/// assert!(pickups.join_size(&stations)?.holds(41.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Points<const D: usize> {}

impl<const D: usize> Role for Points<D> {
    type Shape = [u32; D];
    type Partner = Regions<D>;
}

impl<const D: usize> Factors<[u32; D]> for Points<D> {
    const TAG: u8 = 1;
    const FAMILIES: usize = D;

    fn factors(point: [u32; D], level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError> {
        Ok(point.map(|coordinate| vec![terms::point(coordinate, level_cap)]).into())
    }
}

/// Boxes that pair with the [`Points`] in them, those on an edge included. An instance takes one counter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Regions<const D: usize> {}

impl<const D: usize> Role for Regions<D> {
    type Shape = Rect<D>;
    type Partner = Points<D>;
}

impl<const D: usize> Factors<Rect<D>> for Regions<D> {
    const TAG: u8 = 2;
    const FAMILIES: usize = D;

    fn factors(rect: Rect<D>, level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError> {
        rect.sides().into_iter().map(|side| Ok(vec![terms::interval(side, level_cap)?])).collect()
    }
}

/// Boxes that pair with the [`Outer`] boxes they lie inside. A box lies inside itself.
///
/// An instance takes one counter. Both corners must lie in the outer box, which makes this a join of points
/// and regions in `2 * D` dimensions, and as noisy as one.
///
/// ```
/// use quadrat_summaries::dyadic::{Inner, Params, Rect, Sketch};
///
/// // Of 50 trips of ten minutes, how many fell wholly within minutes 16 to 47?
/// let mut trips = Sketch::<Inner<1>>::new(Params::new(1, 4000, 4)?);
/// for start in 0..50 {
///     trips.insert(Rect::new([start], [start + 10])?)?;
/// }
/// assert!(trips.count_matching(Rect::new([16], [47])?)?.holds(22.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Inner<const D: usize> {}

impl<const D: usize> Role for Inner<D> {
    type Shape = Rect<D>;
    type Partner = Outer<D>;
}

impl<const D: usize> Factors<Rect<D>> for Inner<D> {
    const TAG: u8 = 3;
    const FAMILIES: usize = 2 * D;

    fn factors(rect: Rect<D>, level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError> {
        Ok([Points::factors(rect.low(), level_cap)?, Points::factors(rect.high(), level_cap)?].concat())
    }
}

/// Boxes that pair with the [`Inner`] boxes inside them. An instance takes one counter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outer<const D: usize> {}

impl<const D: usize> Role for Outer<D> {
    type Shape = Rect<D>;
    type Partner = Inner<D>;
}

impl<const D: usize> Factors<Rect<D>> for Outer<D> {
    const TAG: u8 = 4;
    const FAMILIES: usize = 2 * D;

    fn factors(rect: Rect<D>, level_cap: u32) -> Result<Vec<Vec<Sum>>, ShapeError> {
        let once_for_each_corner = Regions::factors(rect, level_cap)?;
        Ok([once_for_each_corner.clone(), once_for_each_corner].concat())
    }
}
