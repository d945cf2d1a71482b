//! Reading where a request asks about.

use quadrat_summaries::BBoxError;

use super::params::Params;
use super::problem::Problem;
use super::routes::find;
use crate::catalog::Stream;
use crate::query::Area;

/// The parameters of an area.
pub const AREA: &[&str] = &["bbox", "zone"];

impl Params {
    pub fn area(&self, stream: &Stream) -> Result<Option<Area>, Problem> {
        self.at_most_one("bbox", "zone")?;
        if let Some(name) = self.get("zone", str::parse::<String>)? {
            let (_, (serial, zone)) = find(&stream.zones, "zone", &name)?;
            return Ok(Some(Area { region: zone.region.clone(), zone: Some(*serial) }));
        }
        let bbox = self.get("bbox", |text| {
            let numbers: Option<Vec<f64>> =
                text.split(',').map(|number| number.trim().parse().ok()).collect();
            stream
                .definition
                .space
                .bbox(numbers.and_then(|numbers| numbers.try_into().ok()).ok_or(BBoxError::Syntax)?)
        })?;
        Ok(bbox.map(|bbox| Area { region: bbox.into(), zone: None }))
    }
}
