//! What a signature settles about a question.

use super::Question;
use super::kd_tree::KdTree;
use super::question::checked;
use super::rect::{Rect, SLACK, drift, widened};
use crate::{BBox, Region};

/// What being in exactly some pivots implies for one question.
///
/// **Guarantee.** An answer is never wrong about an object that keeps to `speed_max`. So the objects that are
/// certainly in, and those not certainly out, bound the true count. A question equal to a pivot is always decided.
///
/// An object is near each pivot that it satisfies, on the way from an earlier one to a later one, and not deep
/// inside any other. Where that leaves it on one side of the question's edge it is decided, though slanted edges
/// and thousands of overlapping pivots are followed only so far.
///
/// **Cost.** Building takes about `m log m` steps for `m` pivots. A signature takes a step for each pivot in it,
/// and for each piece into which the others cut the place where it may be: ask once for each distinct signature.
///
/// ```
/// use quadrat_summaries::BBox;
/// use quadrat_summaries::venn::{Implications, Question};
///
/// let ask = |bbox: &str, ahead| bbox.parse::<BBox>().map(|bbox| Question { region: bbox.into(), ahead });
/// let pivots = [ask("0,0,1,1", 0.0)?, ask("0.9,0,2,1", 0.0)?, ask("5,0,6,1", 0.0)?];
/// let soon = Implications::new(&pivots, [0.001; 2], &ask("-1,-1,1.5,2", 60.0)?);
///
/// assert_eq!(soon.of(&[0, 1]), Some(true));
/// assert_eq!(soon.of(&[1]), None);
/// assert_eq!(soon.of(&[2]), Some(false), "too far to come in a minute");
/// # Ok::<(), quadrat_summaries::BBoxError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Implications(Method);

#[derive(Debug, Clone)]
enum Method {
    SameAs(u16),
    Geometry { region: Region, speed_max: [f64; 2], constraints: Vec<Constraint>, kd_tree: KdTree },
}

/// What satisfying one pivot says.
#[derive(Debug, Clone)]
struct Constraint {
    bbox: BBox,
    /// Seconds after the question's time.
    lag: f64,
    /// Where its objects can be at the question's time.
    reach: BBox,
    /// Sharper than `reach` if the pivot is polygons.
    is_too_far: bool,
}

impl Implications {
    /// No object may move more than `speed_max` degrees a second, along longitude and latitude.
    ///
    /// A speed that is negative or NaN sets no limit. Pivots that a `u16` cannot name are ignored.
    pub fn new(pivots: &[Question], speed_max: [f64; 2], question: &Question) -> Self {
        let speed_max = checked(speed_max);
        let is_same = |pivot: &Question| {
            drift(speed_max, pivot.ahead, question.ahead) == [0.0; 2] && pivot.region == question.region
        };
        if let Some((index, _)) = (0..=u16::MAX).zip(pivots).find(|(_, pivot)| is_same(pivot)) {
            return Self(Method::SameAs(index));
        }
        let constraint = |Question { region, ahead }: &Question| {
            let drift = drift(speed_max, *ahead, question.ahead);
            Constraint {
                bbox: region.bbox(),
                lag: ahead - question.ahead,
                reach: widened(region.bbox(), drift),
                is_too_far: !region.overlaps(widened(question.region.bbox(), drift)),
            }
        };
        let (constraints, kd_tree) =
            (pivots.iter().map(constraint).collect(), KdTree::new(pivots, speed_max, question));
        Self(Method::Geometry { region: question.region.clone(), speed_max, constraints, kd_tree })
    }

    /// Whether an object satisfies the question, or `None` if that is open.
    ///
    /// `signature` has the indices of all the pivots that the object satisfies, in rising order. One that names an
    /// unknown pivot, or pivots too far apart for any object, leaves the answer open.
    pub fn of(&self, signature: &[u16]) -> Option<bool> {
        let (region, speed_max, constraints, kd_tree) = match &self.0 {
            Method::SameAs(pivot) => return Some(signature.contains(pivot)),
            Method::Geometry { region, speed_max, constraints, kd_tree } => {
                (region, *speed_max, constraints, kd_tree)
            }
        };
        let met: Vec<_> =
            signature.iter().map(|&pivot| constraints.get(usize::from(pivot))).collect::<Option<_>>()?;
        if met.iter().any(|constraint| constraint.is_too_far) {
            return Some(false);
        }
        let reach = reach(&met, speed_max);
        if reach.is_empty() {
            return None;
        }
        let allows = |inside: bool| {
            reach.iter().any(|&rect| {
                let has_side = if inside { region.overlaps(rect.bbox()) } else { !region.holds(rect.bbox()) };
                has_side && kd_tree.allows(inside, rect, signature)
            })
        };
        if allows(true) { (!allows(false)).then_some(true) } else { Some(false) }
    }
}

/// Where an object that satisfies all of `met` can be at the question's time.
fn reach(met: &[&Constraint], speed_max: [f64; 2]) -> Vec<Rect> {
    let before = met.iter().filter(|constraint| constraint.lag < 0.0).max_by(|a, b| a.lag.total_cmp(&b.lag));
    let after = met.iter().filter(|constraint| constraint.lag > 0.0).min_by(|a, b| a.lag.total_cmp(&b.lag));
    let mut reach = vec![before.zip(after).map_or(Rect::GLOBE, |(from, to)| between(from, to, speed_max))];
    let mut next = Vec::new();
    for constraint in met {
        for piece in Rect::pieces(constraint.reach) {
            next.extend(reach.iter().filter_map(|rect| rect.intersection(piece)));
        }
        std::mem::swap(&mut reach, &mut next);
        next.clear();
    }
    reach
}

/// Where a straight line from one pivot to a later one is at the question's time.
fn between(from: &Constraint, to: &Constraint, speed_max: [f64; 2]) -> Rect {
    let (a, b, seconds) = (from.bbox.to_array(), to.bbox.to_array(), to.lag - from.lag);
    let share = -from.lag / seconds;
    // The line is not straight on the map if it may wrap, or may have stopped at a pole.
    let may_wrap = from.bbox.crosses_antimeridian()
        || to.bbox.crosses_antimeridian()
        || a[2].max(b[2]) - a[0].min(b[0]) + drift(speed_max, from.lag, to.lag)[0] >= 360.0;
    let may_stop = a[1].min(b[1]) <= -90.0 || a[3].max(b[3]) >= 90.0;
    let edge = |side: usize, slack: f64| {
        let (a, b) = (a[side], b[side]);
        (a + (b - a) * share + slack).clamp(a.min(b), a.max(b))
    };
    let mut rect = Rect::GLOBE;
    for (axis, is_bent) in [may_wrap, may_stop].into_iter().enumerate() {
        if !is_bent && seconds.is_finite() {
            (rect.low[axis], rect.high[axis]) = (edge(axis, -SLACK), edge(axis + 2, SLACK));
        }
    }
    rect
}
