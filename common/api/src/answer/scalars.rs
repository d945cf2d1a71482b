//! Numbers and moments, as JSON has them.

use quadrat_common::time::Moment;
use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Up to this, every whole number is a float of its own.
const WHOLE_MAX: u64 = 1 << f64::MANTISSA_DIGITS;

/// A number that is written without `.0` when it is whole.
#[derive(Clone, Copy, PartialEq, PartialOrd, Deserialize, JsonSchema)]
#[schemars(inline, description = "")]
pub struct Number(pub f64);

/// A moment that is written as text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, JsonSchema)]
#[schemars(inline, with = "String", description = "", extend("format" = "date-time"))]
pub struct Rfc3339(pub Moment);

impl From<Number> for f64 {
    fn from(Number(number): Number) -> Self {
        number
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = self.0 as i64;
        let is_exact = whole as f64 == self.0 && whole.unsigned_abs() <= WHOLE_MAX;
        if is_exact { serializer.serialize_i64(whole) } else { serializer.serialize_f64(self.0) }
    }
}

impl Serialize for Rfc3339 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Rfc3339 {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let millis = jiff::Timestamp::deserialize(deserializer)?.as_millisecond();
        millis.try_into().map(Self).map_err(D::Error::custom)
    }
}
