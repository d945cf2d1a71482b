//! Joins of public data sets. `docs/benchmarks.md` says where each comes from.

use std::path::Path;

use quadrat_summaries::Predicate;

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

fn shapes(path: &Path) -> Result<Vec<quadrat_summaries::BBox>> {
    let text = std::fs::read_to_string(path)?;
    Ok(text.lines().map(|line| line.parse()).collect::<std::result::Result<_, _>>()?)
}
