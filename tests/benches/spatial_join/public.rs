//! Joins of public data sets. `docs/benchmarks.md` says where each comes from.

use std::ops::ControlFlow;
use std::path::Path;

use quadrat_node::InputFlags;
use quadrat_summaries::{BBox, Predicate};

use crate::Result;
use crate::case::{Case, near};

pub fn cases(folder: &Path) -> Result<Vec<Case>> {
    let joins = [
        ("Uber × Lyft, 50 m", near(50.0)?, "uber-nyc-2014-04.csv.gz", "lyft-nyc-2014.csv.gz"),
        ("Rivers × lakes", Predicate::Overlap, "boxes-rivers.csv.gz", "boxes-lakes.csv"),
        ("Cities within rivers", Predicate::Within, "world-cities.csv.gz", "boxes-rivers.csv.gz"),
        ("Land × rivers", Predicate::Overlap, "boxes-land.csv.gz", "boxes-rivers.csv.gz"),
        (
            "Fires × earthquakes, 10 km",
            near(10e3)?,
            "fires-modis-2020-09-30.csv.gz",
            "earthquakes-1965-2016.csv",
        ),
    ];
    let case = |(name, predicate, left, right)| {
        Ok(Case { name, predicate, left: shapes(&folder.join(left))?, right: shapes(&folder.join(right))? })
    };
    joins.into_iter().map(case).collect()
}

/// A file's points or boxes, as a node reads them.
fn shapes(path: &Path) -> Result<Vec<BBox>> {
    let mut shapes = Vec::new();
    quadrat_node::scan(path, &InputFlags::default(), |batch| {
        shapes.extend(batch.points.iter().map(|&point| BBox::from(point)));
        shapes.extend(&batch.boxes);
        ControlFlow::Continue(())
    })
    .map_err(|fault| format!("{}: {fault}", path.display()))?;
    Ok(shapes)
}
