//! The paper's method: as many made-up objects as pivots.

mod error;
mod linear_program;
mod search;

use super::Question;
use super::question::{Object, checked};
use super::rect::Rect;
pub use error::PivotError;

/// Degrees a second. Keeps the linear programs finite.
const SPEED_MAX: f64 = 360.0;

/// One made-up object for each pivot, with the weights that give every pivot's count.
///
/// **Guarantee.** Just after [`reweigh`](Self::reweigh) every pivot's estimate is exact, as long as sums of weights
/// stay below 2^53. Other questions have no bound. Weights can be far larger than any count, and negative, so
/// [`Calibrated`](super::Calibrated) is usually much closer.
///
/// **Cost.** For `m` pivots, building makes up to `m² / 2` bounded searches, the matrix has as many entries, and
/// reweighing reads each once. An estimate tests `m` objects.
///
/// ```
/// use quadrat_summaries::BBox;
/// use quadrat_summaries::venn::{Question, Sample};
///
/// let ask = |bbox: &str, ahead| bbox.parse::<BBox>().map(|bbox| Question { region: bbox.into(), ahead });
/// let pivots = [ask("0,0,2,1", 0.0)?, ask("1,0,3,1", 600.0)?];
/// let mut ships = Sample::new(&pivots, [1e-4; 2])?;
/// for signature in [&[0][..], &[0, 1], &[0]] {
///     ships.update(&[], signature);
/// }
///
/// assert!(ships.maintain(0.1), "the weights were out of date");
/// assert_eq!(pivots.map(|pivot| ships.estimate(&pivot)), [3.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sample {
    /// In the feasible ordering, which makes the matrix triangular with ones on its diagonal, so never singular.
    columns: Vec<Column>,
    counts: Vec<u64>,
    /// The counts when the weights were last set, which are what the weights give.
    estimates: Vec<u64>,
}

#[derive(Debug, Clone)]
struct Column {
    object: Object,
    weight: f64,
    /// The first pivot in the ordering that the object satisfies.
    pivot: usize,
    later: Vec<usize>,
}

impl Sample {
    /// The most pivots in one sample.
    pub const PIVOTS_MAX: usize = 1_000;

    /// Finds the objects, none faster than `speed_max` degrees a second along longitude and latitude.
    ///
    /// # Errors
    ///
    /// See [`PivotError`]. Pivots are ordered by their east edges, and each needs an object that satisfies no earlier
    /// one. Equal pivots never have one, and pivots with the same east edge may not.
    pub fn new(pivots: &[Question], speed_max: [f64; 2]) -> Result<Self, PivotError> {
        if pivots.len() > Self::PIVOTS_MAX {
            return Err(PivotError::TooMany(pivots.len()));
        }
        let mut order = Vec::new();
        for (index, Question { region, ahead }) in pivots.iter().enumerate() {
            if region.polygons().is_some() || region.bbox().crosses_antimeridian() || !ahead.is_finite() {
                return Err(PivotError::Shape(index));
            }
            order.extend(Rect::pieces(region.bbox()).map(|rect| (index, rect)));
        }
        // A still object on a pivot's east edge is in none that ends further west. Ties put a part before its whole.
        let key = |Rect { low, high }: &Rect| [high[0], high[1], -low[0], -low[1]];
        order.sort_by(|(_, a), (_, b)| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let ordered: Vec<_> = order.iter().map(|&(index, rect)| (&pivots[index], rect)).collect();

        let speed_max = checked(speed_max).map(|speed| speed.min(SPEED_MAX));
        let column = |(rank, &(pivot, _))| {
            let (object, later) =
                search::column(&ordered, rank, speed_max).ok_or(PivotError::Infeasible(pivot))?;
            Ok(Column {
                object,
                weight: 0.0,
                pivot,
                later: later.iter().map(|&rank| order[rank].0).collect(),
            })
        };
        let columns = order.iter().enumerate().map(column).collect::<Result<_, _>>()?;
        Ok(Self { columns, counts: vec![0; pivots.len()], estimates: vec![0; pivots.len()] })
    }

    /// Counts one object's change of signature, and leaves the weights alone.
    ///
    /// A signature has the indices of the pivots that the object satisfies, and is empty before it appears and after
    /// it goes. Unknown pivots are ignored, and no count falls below 0.
    pub fn update(&mut self, old: &[u16], new: &[u16]) {
        for (signature, change) in [(old, -1), (new, 1)] {
            for &pivot in signature {
                if let Some(count) = self.counts.get_mut(usize::from(pivot)) {
                    *count = count.saturating_add_signed(change);
                }
            }
        }
    }

    /// The root mean square of the pivots' relative errors. That of an empty pivot is taken against 1.
    pub fn error(&self) -> f64 {
        let square = |(&count, &estimate): (&u64, &u64)| {
            (count.abs_diff(estimate) as f64 / count.max(1) as f64).powi(2)
        };
        (self.counts.iter().zip(&self.estimates).map(square).sum::<f64>() / self.counts.len().max(1) as f64)
            .sqrt()
    }

    /// Reweighs if the [`error`](Self::error) is above `threshold`, and says whether it was.
    pub fn maintain(&mut self, threshold: f64) -> bool {
        let is_stale = self.error() > threshold;
        if is_stale {
            self.reweigh();
        }
        is_stale
    }

    /// Sets the weights to give the current counts.
    pub fn reweigh(&mut self) {
        let mut missing: Vec<_> = self.counts.iter().map(|&count| count as f64).collect();
        for column in &mut self.columns {
            column.weight = missing[column.pivot];
            for &pivot in &column.later {
                missing[pivot] -= column.weight;
            }
        }
        self.estimates.clone_from(&self.counts);
    }

    /// The weight of the objects that satisfy `question`, which may be negative.
    pub fn estimate(&self, question: &Question) -> f64 {
        let met = self.columns.iter().filter(|column| question.is_met_by(&column.object));
        met.fold(0.0, |sum, column| sum + column.weight)
    }
}
