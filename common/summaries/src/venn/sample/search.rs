//! Finding an object that satisfies some box pivots and no others: the paper's `find_sample` and `compute_S`.

use super::linear_program::LinearProgram;
use crate::venn::Question;
use crate::venn::question::Object;
use crate::venn::rect::{Rect, SLACK};

/// Solutions tried for one signature. A full search can take four to the power of the number of pivots.
const STEPS_MAX: usize = 200;

/// A pivot, and its box.
pub(super) type Pivot<'a> = (&'a Question, Rect);

/// An object whose first pivot is `pivots[first]`, and the later pivots that it also satisfies.
///
/// Each later pivot in turn joins the signature if some object allows that. This is one column of the matrix.
pub(super) fn column(pivots: &[Pivot], first: usize, speed_max: [f64; 2]) -> Option<(Object, Vec<usize>)> {
    let (&Question { ahead, .. }, Rect { low, high }) = pivots[first];
    let mut axes = [0, 1].map(|axis| LinearProgram::new(low[axis], high[axis], speed_max[axis]));
    let mut signature: Vec<_> = (0..=first).map(|pivot| pivot == first).collect();
    let find = |axes: &[LinearProgram; 2], signature: &[bool]| {
        ObjectSearch { pivots, signature, ahead, steps: 0 }.avoiding_the_inactive(axes)
    };
    let mut object = find(&axes, &signature)?;
    for &(pivot, rect) in &pivots[first + 1..] {
        signature.push(true);
        let within = |axis: usize| {
            axes[axis].above(rect.low[axis], pivot.ahead - ahead)?.below(rect.high[axis], pivot.ahead - ahead)
        };
        if let Some(narrower) = within(0).zip(within(1)).map(<[_; 2]>::from)
            && let Some(found) =
                if pivot.is_met_by(&object) { Some(object) } else { find(&narrower, &signature) }
        {
            (axes, object) = (narrower, found);
        }
        // The matrix follows the object, so a search that gave up cannot make it wrong.
        signature.pop();
        signature.push(pivot.is_met_by(&object));
    }
    Some((object, (first + 1..pivots.len()).filter(|&pivot| signature[pivot]).collect()))
}

struct ObjectSearch<'a> {
    pivots: &'a [Pivot<'a>],
    /// Whether each of the first pivots must be satisfied or avoided. The rest are free.
    signature: &'a [bool],
    /// The time of the programs' positions.
    ahead: f64,
    steps: usize,
}

impl ObjectSearch<'_> {
    /// Tries each side of a pivot that the current solution wrongly satisfies, and backs out of dead ends.
    fn avoiding_the_inactive(&mut self, axes: &[LinearProgram; 2]) -> Option<Object> {
        self.steps += 1;
        if self.steps > STEPS_MAX {
            return None;
        }
        let [[lon, east], [lat, north]] = axes.each_ref().map(LinearProgram::solution);
        let object = Object { ahead: self.ahead, position: [lon, lat], velocity: [east, north] };
        // Checks the solution on the globe itself, with its rounding, wrapping and poles.
        let mut wanted = self.pivots.iter().zip(self.signature);
        let (pivot, rect) =
            match wanted.find(|((pivot, _), is_active)| pivot.is_met_by(&object) != **is_active) {
                None => return Some(object),
                Some((_, true)) => return None,
                Some((&pivot, false)) => pivot,
            };
        let seconds = pivot.ahead - self.ahead;
        [(0, false), (0, true), (1, false), (1, true)].into_iter().find_map(|(axis, is_above)| {
            let mut axes = axes.clone();
            axes[axis] = if is_above {
                axes[axis].above(rect.high[axis] + SLACK, seconds)?
            } else {
                axes[axis].below(rect.low[axis] - SLACK, seconds)?
            };
            self.avoiding_the_inactive(&axes)
        })
    }
}
