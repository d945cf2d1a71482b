//! Where a question is about. The coordinator reads the values, since they depend on the stream's space.

use crate::client::Request;

#[derive(clap::Args)]
pub struct Area {
    /// A box, edges included: in degrees, or a flat stream's x and y. West above east crosses the antimeridian
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true, group = "where")]
    bbox: Option<String>,
    /// One of the stream's zones, instead of a box
    #[arg(long, value_name = "NAME", group = "where")]
    zone: Option<String>,
}

impl Area {
    pub fn limit(self, request: Request) -> Request {
        request.with("bbox", self.bbox).with("zone", self.zone)
    }
}
