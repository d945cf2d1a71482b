//! The paper's Venn sample: exact on its pivots, and kept so as objects move.

#![cfg(feature = "venn-sample")]

mod moving;

use moving::{Mover, ask, counts, grid, scene};
use quadrat_summaries::venn::{PivotError, Question, Sample};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn is_exact(sample: &Sample, movers: &[Mover], pivots: &[Question]) -> bool {
    pivots.iter().zip(counts(movers, pivots)).all(|(pivot, count)| sample.estimate(pivot) == count as f64)
}

#[test]
fn awkward_pivots_are_exact_or_refused() {
    let mut built = 0;
    for seed in 0..400 {
        let (mut pivots, speed_max, movers) = scene(seed);
        pivots
            .retain(|pivot| pivot.region.polygons().is_none() && !pivot.region.bbox().crosses_antimeridian());
        let speed_max = if seed % 10 == 0 { [f64::NAN, f64::INFINITY] } else { speed_max };
        match Sample::new(&pivots, speed_max) {
            Ok(mut sample) => {
                movers.iter().for_each(|mover| sample.update(&[], &mover.signature(&pivots)));
                sample.reweigh();
                assert!(is_exact(&sample, &movers, &pivots), "seed {seed}");
                built += 1;
            }
            Err(error) => assert!(matches!(error, PivotError::Infeasible(_)), "seed {seed}"),
        }
    }
    assert!(built > 100, "{built}");
}

#[test]
fn weights_follow_the_objects_only_past_the_threshold() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let pivot = |_| {
        let [x, y, ahead] = [0.5, 0.5, 10.0].map(|end| rng.random_range(0.0..end));
        ask(&format!("{x},{y},{},{}", x + 0.5, y + 0.5), ahead)
    };
    let pivots: Vec<_> = (0..60).map(pivot).collect();
    let mover = |_| Mover {
        position: [0; 2].map(|_| rng.random_range(-0.5..1.5)),
        velocity: [0; 2].map(|_| rng.random_range(-0.02..0.02)),
    };
    let mut movers: Vec<_> = (0..3_000).map(mover).collect();
    let mut sample = Sample::new(&pivots, [0.02; 2]).unwrap();
    movers.iter().for_each(|mover| sample.update(&[], &mover.signature(&pivots)));
    assert_eq!(sample.error(), 1.0);
    let mut reweighed = 0;
    for _ in 0..40 {
        if sample.maintain(0.05) {
            assert!(is_exact(&sample, &movers, &pivots) && sample.error() == 0.0);
            reweighed += 1;
        }
        let square = |(pivot, count)| (sample.estimate(pivot) / count as f64 - 1.0).powi(2);
        let error = (pivots.iter().zip(counts(&movers, &pivots)).map(square).sum::<f64>() / 60.0).sqrt();
        assert!(error <= 0.05 && (error - sample.error()).abs() < 1e-9, "{error}");
        for mover in &mut movers {
            let old = mover.signature(&pivots);
            mover.position = [0, 1].map(|axis| mover.position[axis] + mover.velocity[axis]);
            sample.update(&old, &mover.signature(&pivots));
        }
    }
    assert!((2..20).contains(&reweighed), "{reweighed}");
}

#[test]
fn a_refusal_names_the_pivot() {
    let refusal = |pivots: &[Question], speed| Sample::new(pivots, [speed; 2]).err();
    let twice = [ask("0,0,1,1", 0.0), ask("0,0,1,1", 60.0)];
    assert_eq!([refusal(&twice, 0.0), refusal(&twice, 0.001)], [Some(PivotError::Infeasible(1)), None]);
    assert_eq!(refusal(&[ask("0,0,2,2", 0.0), ask("1,1,2,2", 0.0), ask("1,1,1,1", 0.0)], 0.0), None);
    assert_eq!(refusal(&[ask("0,0,1,1", 0.0), ask("179,0,-179,1", 0.0)], 1.0), Some(PivotError::Shape(1)));
    assert_eq!(refusal(&[ask("0,0,1,1", f64::NAN)], 1.0), Some(PivotError::Shape(0)));
    assert_eq!(
        [refusal(&grid(5, 0.0), 1.0), refusal(&grid(40, 0.0), 1.0)],
        [None, Some(PivotError::TooMany(1_600))]
    );
}

#[test]
fn stray_updates_change_nothing() {
    for pivots in [grid(0, 0.0), grid(1, 0.0)] {
        let mut sample = Sample::new(&pivots, [1.0; 2]).unwrap();
        sample.update(&[0, 7], &[9]);
        assert!(!sample.maintain(0.0) && is_exact(&sample, &[], &pivots));
    }
}
