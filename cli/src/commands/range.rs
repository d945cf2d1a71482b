//! `quadrat range`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use quadrat_common::stream::Name;
use quadrat_summaries::BBox;

use super::answer::Answer;
use super::area::Area;
use super::period::Period;
use super::{Session, columns};
use crate::client::Request;
use crate::error::{Error, Result};
use crate::text::{Text, bytes};

const EXAMPLES: &str = "\
Examples:
  quadrat range pickups --bbox -74.02,40.70,-73.97,40.75
  quadrat range pickups --zone Manhattan --from 2014-04-01 --to 2014-04-08
  quadrat range pickups --polygon park.geojson";

/// The coordinator's limit. It would hang up on more, and its reason might be lost.
const POLYGON_BYTES_MAX: u64 = 8_000_000;

/// Count the points in a box, zone or polygon, or the boxes that overlap it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("where").required(true))]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    area: Area,
    /// A GeoJSON file of polygons, which may have holes; - for standard input
    #[arg(long, value_name = "FILE", group = "where")]
    polygon: Option<PathBuf>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let mut request = self.area.limit(route(&self.stream));
        if let Some(path) = &self.polygon {
            let unreadable = |cause| Error::Polygon { path: Text::new(path.display()), cause };
            request = request.about(read_polygon(path).map_err(unreadable)?);
        }
        session.show::<Answer>(&self.period.limit(request), &columns::estimate())
    }
}

pub fn request(stream: &Name, bbox: BBox) -> Request {
    route(stream).with("bbox", Some(bbox))
}

fn route(stream: &Name) -> Request {
    Request::get(&["streams", stream.as_str(), "range"])
}

/// The coordinator checks the content, since it knows the stream's space.
fn read_polygon(path: &Path) -> io::Result<String> {
    let source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut content = Vec::new();
    source.take(POLYGON_BYTES_MAX + 1).read_to_end(&mut content)?;
    if content.len() as u64 > POLYGON_BYTES_MAX {
        return Err(io::Error::other(format!("it is over {}; simplify it", bytes(POLYGON_BYTES_MAX))));
    }
    String::from_utf8(content).map_err(|_| io::Error::other("it is not UTF-8 text; save it as GeoJSON"))
}
