//! The error in the size of a spatial join, beside that of PostGIS's planner.

use std::f64::consts::FRAC_PI_4;
use std::path::Path;

use quadrat_summaries::{BBox, JoinBuilder, JoinParams, JoinSummary, Predicate, Side};
use quadrat_tests::data::exact::Edges;

use crate::case::{Case, near};
use crate::data::Data;
use crate::tools::postgis::Postgis;
use crate::{Result, generated, public, table};

/// A join's default `summary_size`.
const BYTES: usize = 32_000;
/// Fewer than elsewhere, since there are many joins.
const ROUNDS: usize = 3;
/// In each round.
const SEEDS: usize = 2;
/// The default, and one ten times as high. The better for each join counts.
const STATISTICS_TARGETS: [u32; 2] = [100, 1_000];
const METRES_PER_DEGREE: f64 = 111_195.0;

pub fn run(folder: Option<&Path>) -> Result<()> {
    table::begin("The size of a spatial join", "Mean error, in % of the pairs");
    let mut cases = vec![halves("City, 50 m", Data::city, 50.0)?, halves("World, 1 km", Data::world, 1e3)?];
    cases.extend(generated::cases()?);
    cases.extend(folder.map(public::cases).transpose()?.into_iter().flatten());
    let postgis = Postgis::start()?;
    // A parallel plan states the rows of one worker.
    postgis.run("SET max_parallel_workers_per_gather = 0")?;
    let held = cases.iter().map(|case| measure(case, &postgis)).sum::<Result<usize>>()?;
    let all = cases.len() * ROUNDS * SEEDS;
    println!("\nQuadrat's 95% intervals held the truth {held} times in {all}. The planner gives none.");
    assert!(held * 100 >= all * 85, "too few intervals hold");
    Ok(())
}

fn halves(name: &'static str, generate: fn(usize) -> Data, metres: f64) -> Result<Case> {
    let places =
        generate(400_000).events.into_iter().map(|it| BBox::from_array([it.lon, it.lat, it.lon, it.lat]));
    let mut left = places.collect::<std::result::Result<Vec<_>, _>>()?;
    let right = left.split_off(left.len() / 2);
    Ok(Case { name, predicate: near(metres)?, left, right })
}

/// Returns how many of Quadrat's intervals held.
fn measure(case: &Case, postgis: &Postgis) -> Result<usize> {
    let truth = case.pairs() as f64;
    let error = |estimate: f64| 100.0 * (estimate - truth).abs() / truth;
    let share = load(case, postgis)?;
    let (mut ours, mut theirs, mut held) = (Vec::new(), STATISTICS_TARGETS.map(|_| Vec::new()), 0);
    for round in 0..ROUNDS {
        let mut errors = Vec::new();
        for seed in round * SEEDS..(round + 1) * SEEDS {
            let params = JoinParams::new(case.predicate, seed as u64, BYTES)?;
            let estimate =
                ship(&case.left, params, Side::Left)?.pairs(&ship(&case.right, params, Side::Right)?)?;
            errors.push(error(estimate.value));
            held += usize::from(estimate.holds(truth));
        }
        ours.push(table::mean(&errors));
        for (errors, target) in theirs.iter_mut().zip(STATISTICS_TARGETS) {
            postgis.run(&format!("SET default_statistics_target = {target}; ANALYZE lefts, rights"))?;
            let rows =
                postgis.expected_rows("SELECT FROM lefts JOIN rights ON lefts.shape && rights.shape")?;
            errors.push(error(share * rows));
        }
    }
    let best = usize::from(table::mean(&theirs[1]) < table::mean(&theirs[0]));
    let peer = format!("PostGIS, statistics {}", STATISTICS_TARGETS[best]);
    table::compare_means(case.name, &peer, &ours, &theirs[best], Some(10.0));
    Ok(held)
}

/// Returns the share of the overlapping pairs that are pairs of the join.
///
/// The planner's statistics take no account of the distance in `ST_DWithin`. So it is helped with a column of the
/// boxes around the circles.
fn load(case: &Case, postgis: &Postgis) -> Result<f64> {
    let (reach, share) = match case.predicate {
        Predicate::Near(distance) => (distance.metres() / METRES_PER_DEGREE, FRAC_PI_4),
        Predicate::Overlap | Predicate::Within => (0.0, 1.0),
    };
    let grown = |shape: &BBox| -> Edges {
        let [west, south, east, north] = shape.to_array();
        let across = (reach / south.to_radians().cos()).min(180.0);
        [west - across, south - reach, east + across, north + reach]
    };
    postgis.load("lefts", &Vec::from_iter(case.left.iter().map(|shape| shape.to_array())))?;
    postgis.load("rights", &Vec::from_iter(case.right.iter().map(grown)))?;
    Ok(share)
}

/// One side as a coordinator would get it.
fn ship(shapes: &[BBox], params: JoinParams, side: Side) -> Result<JoinSummary> {
    let mut builder = JoinBuilder::new(params, side, 2 * params.seed() + side as u64);
    shapes.iter().for_each(|&shape| builder.insert(shape));
    let bytes = builder.finish_encoded();
    assert!(bytes.len() <= BYTES);
    Ok(JoinSummary::decode(&bytes, params, side)?)
}
