//! Linear programs in two variables: one coordinate of an object, and its speed along that axis.

/// The solutions of some constraints: a convex polygon, which may have no area.
#[derive(Debug, Clone)]
pub(super) struct LinearProgram(Vec<[f64; 2]>);

impl LinearProgram {
    /// Any position from `low` to `high`, at any speed up to `speed_max` either way.
    pub fn new(low: f64, high: f64, speed_max: f64) -> Self {
        Self(vec![[low, -speed_max], [high, -speed_max], [high, speed_max], [low, speed_max]])
    }

    /// The solutions that are at `edge` or above it after `seconds`, if any.
    pub fn above(&self, edge: f64, seconds: f64) -> Option<Self> {
        self.clipped(|[position, speed]| position + speed * seconds - edge)
    }

    /// The solutions that are at `edge` or below it after `seconds`, if any.
    pub fn below(&self, edge: f64, seconds: f64) -> Option<Self> {
        self.clipped(|[position, speed]| edge - (position + speed * seconds))
    }

    fn clipped(&self, room: impl Fn([f64; 2]) -> f64) -> Option<Self> {
        let mut kept = Vec::new();
        for (&a, &b) in self.0.iter().zip(self.0.iter().cycle().skip(1)) {
            let (here, there) = (room(a), room(b));
            if here >= 0.0 {
                kept.push(a);
            }
            if here.min(there) < 0.0 && here.max(there) > 0.0 {
                kept.push([0, 1].map(|i| a[i] + (b[i] - a[i]) * here / (here - there)));
            }
        }
        (!kept.is_empty()).then_some(Self(kept))
    }

    /// A position and a speed amid the corners, where rounding is least likely to break a constraint.
    pub fn solution(&self) -> [f64; 2] {
        let first = self.0[0];
        [0, 1].map(|i| first[i] + self.0.iter().map(|at| at[i] - first[i]).sum::<f64>() / self.0.len() as f64)
    }
}
