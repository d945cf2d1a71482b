//! One join to measure, and its exact answer.

use quadrat_summaries::{BBox, Distance, Point, Predicate};

use crate::Result;

/// No degree of latitude is shorter.
const METRES_PER_DEGREE: f64 = 111_000.0;

pub struct Case {
    pub name: &'static str,
    pub predicate: Predicate,
    /// Points are boxes of no size. None crosses the antimeridian.
    pub left: Vec<BBox>,
    pub right: Vec<BBox>,
}

pub fn near(metres: f64) -> Result<Predicate> {
    Ok(Predicate::Near(Distance::from_metres(metres)?))
}

impl Case {
    /// For each right event, tests the left ones whose south edges could be in reach.
    pub fn pairs(&self) -> usize {
        let mut left: Vec<_> = self.left.iter().map(|shape| shape.to_array()).collect();
        left.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let reach = match self.predicate {
            Predicate::Near(distance) => distance.metres() / METRES_PER_DEGREE,
            _ => left.iter().map(|[_, south, _, north]| north - south).fold(0.0, f64::max) + 1e-9,
        };
        let partners = |right: [f64; 4]| {
            let [from, to] =
                [right[1] - reach, right[3] + reach].map(|lat| left.partition_point(|a| a[1] < lat));
            let reach_across = reach / (right[1].abs() + reach).min(90.0).to_radians().cos();
            left[from..to].iter().filter(|&&left| self.pair(left, right, reach_across)).count()
        };
        self.right.iter().map(|shape| partners(shape.to_array())).sum()
    }

    fn pair(&self, a: [f64; 4], b: [f64; 4], reach_across: f64) -> bool {
        match self.predicate {
            Predicate::Near(distance) => {
                let (across, point) =
                    ((a[0] - b[0]).abs(), |[lon, lat, ..]: [f64; 4]| Point::from_lon_lat(lon, lat).ok());
                across.min(360.0 - across) <= 2.0 * reach_across
                    && point(a).zip(point(b)).is_some_and(|(a, b)| distance.spans(a, b))
            }
            Predicate::Overlap => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3],
            Predicate::Within => b[0] <= a[0] && a[2] <= b[2] && b[1] <= a[1] && a[3] <= b[3],
        }
    }
}
