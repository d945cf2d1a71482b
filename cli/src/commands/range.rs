//! `quadrat range`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use quadrat_api::question::{Range, RangeOfPolygon};

use super::{Session, columns};
use crate::client::Request;
use crate::error::{Error, Result};
use crate::report;
use crate::text::{Text, bytes};

const EXAMPLES: &str = "\
Examples:
  quadrat range pickups --bbox -74.02,40.70,-73.97,40.75
  quadrat range pickups --zone Manhattan --from 2014-04-01 --to 2014-04-08
  quadrat range pickups --polygon park.geojson";

/// The coordinator would hang up on more, and its reason might be lost.
const POLYGON_BYTES_MAX: u64 = RangeOfPolygon::BYTES_MAX as u64;

/// Count the points in a box, zone or polygon, or the boxes that overlap it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("where").required(true))]
pub struct Arguments {
    /// A GeoJSON file of polygons, which may have holes; - for standard input
    #[arg(long, value_name = "FILE", group = "where")]
    polygon: Option<PathBuf>,
    #[command(flatten)]
    question: Range,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = match &self.polygon {
            None => Request::from(&self.question),
            Some(path) => {
                let unreadable = |cause| Error::Polygon { path: Text::new(path.display()), cause };
                Request::from(&RangeOfPolygon { scope: self.question.scope })
                    .with_body(read_polygon(path).map_err(unreadable)?)
            }
        };
        session.show(request, &columns::estimate(), report::answer)
    }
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
