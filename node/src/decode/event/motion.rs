//! Reads who moves, how fast and which way.

use std::str::FromStr;

use quadrat_common::summary::Motion;

use crate::decode::options::UnknownChoice;
use crate::decode::rows::Cells;
use crate::decode::text::{charset, decimal};

/// What AIS sends when the speed is not available.
const KNOTS_NOT_AVAILABLE: f64 = 102.3;
/// MarineCadastre reads AIS's twelve bits of tenths as signed, which takes this off the larger courses.
const COURSE_OVERFLOW: f64 = 409.6;

/// What a speed is measured in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum SpeedUnit {
    /// `m/s`.
    #[default]
    MetresPerSecond,
    /// `km/h`.
    KilometresPerHour,
    /// `knots`.
    Knots,
    /// `mph`.
    MilesPerHour,
}

impl SpeedUnit {
    pub(in crate::decode) fn name(self) -> &'static str {
        match self {
            Self::MetresPerSecond => "m/s",
            Self::KilometresPerHour => "km/h",
            Self::Knots => "knots",
            Self::MilesPerHour => "mph",
        }
    }

    fn metres_per_hour(self) -> f64 {
        match self {
            Self::MetresPerSecond => 3600.0,
            Self::KilometresPerHour => 1000.0,
            Self::Knots => 1852.0,
            Self::MilesPerHour => 1609.344,
        }
    }
}

impl FromStr for SpeedUnit {
    type Err = UnknownChoice;

    fn from_str(word: &str) -> Result<Self, UnknownChoice> {
        match word.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "").as_str() {
            "ms" | "mps" | "ms1" => Ok(Self::MetresPerSecond),
            "kmh" | "kph" | "kmph" | "kmhr" => Ok(Self::KilometresPerHour),
            "knots" | "knot" | "kn" | "kt" | "kts" => Ok(Self::Knots),
            "mph" => Ok(Self::MilesPerHour),
            _ => Err(UnknownChoice::new(word, "unit of speed", "m/s, km/h, knots or mph")),
        }
    }
}

/// How one input writes speeds and courses.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::decode) struct MotionReader {
    pub unit: SpeedUnit,
    /// Whether the course is that of AIS, and may have overflowed.
    pub is_ais: bool,
}

impl MotionReader {
    /// A speed or a course that is out of range is unknown, which is how most senders mean it.
    pub fn read(self, cells: &Cells) -> Motion {
        let limit =
            if self.unit == SpeedUnit::Knots && self.is_ais { KNOTS_NOT_AVAILABLE } else { f64::INFINITY };
        let speed = decimal::parse(cells.speed).filter(|&speed| {
            (0.0..limit).contains(&speed) && (self.unit, speed) != (SpeedUnit::Knots, KNOTS_NOT_AVAILABLE)
        });
        let course = decimal::parse(cells.course).map(|course| match course {
            -204.8..0.0 if self.is_ais => ((course + COURSE_OVERFLOW) * 10.0).round() / 10.0,
            _ => course,
        });
        Motion {
            id: (!cells.id.is_empty()).then(|| charset::text(cells.id).into()),
            speed: speed.map(|speed| speed * self.unit.metres_per_hour() / 3600.0),
            course: course.filter(|course| (0.0..360.0).contains(course)),
        }
    }
}
