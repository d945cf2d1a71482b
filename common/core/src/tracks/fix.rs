//! An object's last report, and where that puts it later.

use quadrat_summaries::{BBox, Point};
use serde::{Deserialize, Serialize};

use crate::stream::Space;
use crate::summary::Motion;
use crate::time::Moment;

/// Two fixes that lie further apart than this, in metres a second, are not of one motion.
const DERIVED_SPEED_MAX: f64 = 1_000.0;
/// In degrees a second. Only at a pole does anything come near it.
pub(super) const VELOCITY_MAX: f64 = 360.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fix {
    pub time: Moment,
    place: [f64; 2],
    /// In degrees a second; 0 if it is unknown.
    pub velocity: [f64; 2],
}

impl Fix {
    /// `last` is the object's fix before, if it has not expired.
    #[inline]
    pub fn new(time: Moment, point: Point, motion: &Motion, last: Option<&Self>, space: Space) -> Self {
        let place = [point.lon.degrees(), point.lat.degrees()];
        let degree = space.length_of_a_degree();
        let lengths =
            [if space == Space::Globe { degree * place[1].to_radians().cos() } else { degree }, degree];
        let velocity = match (motion.speed, motion.course, last) {
            (Some(0.0), ..) | (None, _, None) | (_, None, None) => [0.0; 2],
            (Some(speed), Some(course), _) => {
                let (east, north) = course.to_radians().sin_cos();
                [speed * east / lengths[0], speed * north / lengths[1]]
            }
            (.., Some(last)) if last.time == time => last.velocity,
            (.., Some(last)) => {
                let across = place[0] - last.place[0];
                let moved = [across - 360.0 * (across / 360.0).round(), place[1] - last.place[1]];
                let velocity = moved.map(|degrees| degrees / time.since(last.time).as_secs_f64());
                let speed = (velocity[0] * lengths[0]).hypot(velocity[1] * lengths[1]);
                if space == Space::Globe && speed > DERIVED_SPEED_MAX { [0.0; 2] } else { velocity }
            }
        };
        Self { time, place, velocity: velocity.map(|degrees| degrees.clamp(-VELOCITY_MAX, VELOCITY_MAX)) }
    }

    /// A box around all its places from one second to another. For one second it is that place.
    #[inline]
    pub fn sweep(&self, seconds: [i64; 2], space: Space) -> BBox {
        let elapsed = seconds.map(|second| (second * 1_000 - self.time.millis()) as f64 / 1_000.0);
        let [[west, east], [south, north]] = [0, 1].map(|axis| {
            let [from, to] = elapsed.map(|elapsed| self.place[axis] + self.velocity[axis] * elapsed);
            [from.min(to), from.max(to)]
        });
        let wrap = |lon: f64| match space {
            Space::Globe if lon.abs() > 180.0 => (lon + 180.0).rem_euclid(360.0) - 180.0,
            _ => lon.clamp(-180.0, 180.0),
        };
        let [west, east] = if east - west < 180.0 { [wrap(west), wrap(east)] } else { [-180.0, 180.0] };
        BBox::from_array([west, south.clamp(-90.0, 90.0), east, north.clamp(-90.0, 90.0)])
            .unwrap_or(BBox::GLOBE)
    }
}
