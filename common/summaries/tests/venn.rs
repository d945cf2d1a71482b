//! Predictions for moving objects: what signatures imply, and what calibrated objects estimate.

mod moving;

use moving::{Mover, ask, counts, grid, scene};
use quadrat_summaries::Region;
use quadrat_summaries::venn::{Calibrated, Implications, Question};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

#[test]
fn implications_are_never_wrong() {
    let mut answers = [0; 3];
    for seed in 0..600 {
        let (questions, speed_max, movers) = scene(seed);
        let (asked, pivots) = questions.split_at(3);
        let signatures: Vec<_> = movers.iter().map(|mover| mover.signature(pivots)).collect();
        for question in asked.iter().chain(pivots.last()) {
            let implications = Implications::new(pivots, speed_max, question);
            for (mover, signature) in movers.iter().zip(&signatures) {
                let (answer, truth) = (implications.of(signature), mover.satisfies(question));
                assert_ne!(answer, Some(!truth), "seed {seed}: {mover:?}, {signature:?}, {question:?}");
                assert!(answer.is_some() || !pivots.contains(question), "seed {seed}: a pivot is open");
                answers[answer.map_or(2, usize::from)] += 1;
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 10_000), "{answers:?}");
}

#[test]
fn a_union_of_pivots_is_decided_even_across_the_antimeridian() {
    let pivots = ["178,0,180,1", "-180,0,-178,1", "-178,0,-170,1"].map(|bbox| ask(bbox, 60.0));
    let both = Implications::new(&pivots, [1e9; 2], &ask("178,0,-178,1", 60.0));
    let signatures: [&[u16]; 5] = [&[], &[0], &[1], &[1, 2], &[2]];
    assert_eq!(signatures.map(|signature| both.of(signature)), [false, true, true, true, false].map(Some));
    assert_eq!(both.of(&[3]), None);
}

#[test]
fn an_object_in_the_whole_but_not_one_half_is_in_the_other() {
    let pivots = [ask("0,0,2,1", 0.0), ask("0,0,1,1", 0.0)];
    assert_eq!(Implications::new(&pivots, [1.0; 2], &ask("1,0,2,1", 0.0)).of(&[0]), Some(true));
}

#[test]
fn an_object_in_a_box_before_and_after_is_in_it_between() {
    let pivots = [ask("0,0,1,1", 0.0), ask("0,0,1,1", 120.0)];
    let between = Implications::new(&pivots, [1.0; 2], &ask("0,0,1,1", 110.0));
    assert_eq!([between.of(&[0, 1]), between.of(&[1])], [Some(true), None]);
}

#[test]
fn polygons_decide_what_is_well_inside_or_outside_them() {
    let ring = vec![[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [0.0, 0.0]];
    let pivots = [Question { region: Region::from_polygons(vec![vec![ring]]).unwrap(), ahead: 0.0 }];
    assert_eq!(Implications::new(&pivots, [0.01; 2], &ask("1,1,3,3", 10.0)).of(&[]), Some(false));
    assert_eq!(Implications::new(&pivots, [0.01; 2], &ask("7,7,8,8", 10.0)).of(&[0]), Some(false));
}

#[test]
fn any_pivots_give_an_answer() {
    for seed in 0..60 {
        let (mut questions, speed_max, movers) = scene(seed);
        let speed_max = [speed_max, [f64::NAN, -1.0], [f64::INFINITY, f64::MAX]][seed as usize % 3];
        questions.extend([f64::NAN, f64::INFINITY, -1e300].map(|ahead| ask("0,0,1,1", ahead)));
        let pivots = &questions[3..questions.len() - seed as usize % 4];
        let counts = counts(&movers, pivots);
        let mut calibrated = Calibrated::new(pivots, speed_max, seed);
        calibrated.calibrate(&[u64::MAX, 0, 1]);
        assert!(calibrated.estimate(&questions[0]).is_finite(), "seed {seed}");
        calibrated.calibrate(&counts);
        for question in &questions {
            assert!((0.0..1e6).contains(&calibrated.estimate(question)), "seed {seed}");
            Implications::new(pivots, speed_max, question).of(&[0, 1]);
        }
        for (pivot, &count) in pivots.iter().zip(&counts).filter(|(pivot, _)| !pivot.ahead.is_nan()) {
            assert_eq!(
                (calibrated.estimate(pivot), calibrated.covers(pivot)),
                (count as f64, true),
                "seed {seed}"
            );
        }
    }
    let (mut none, question) = (Calibrated::new(&[], [0.0; 2], 1), ask("0,0,1,1", 0.0));
    none.calibrate(&[5]);
    assert_eq!((none.estimate(&question), none.covers(&question)), (0.0, false));
}

#[test]
fn one_bad_fix_spoils_neither_estimates_nor_cover() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mover = |_| Mover {
        position: [rng.random_range(-1.0..4.0), rng.random_range(-1.0..4.0)],
        velocity: [rng.random_range(-1e-4..1e-4), rng.random_range(-1e-4..1e-4)],
    };
    let movers: Vec<_> = (0..25_000).map(mover).collect();
    let pivots = [grid(3, 0.0), grid(3, 120.0)].concat();
    let questions = [ask("1,1,2,2", 110.0), ask("0.5,0.5,1.5,2", 5.0), ask("-0.1,0,0.9,1", 130.0)];
    for speed in [0.0, 1e-4, 50.0] {
        let mut calibrated = Calibrated::new(&pivots, [speed; 2], 2);
        calibrated.calibrate(&counts(&movers, &pivots));
        for (question, truth) in questions.iter().zip(counts(&movers, &questions)) {
            let ratio = calibrated.estimate(question) / truth as f64;
            assert!(
                calibrated.covers(question) && (ratio - 1.0).abs() < 0.1,
                "{speed}: {ratio}, {question:?}"
            );
        }
        assert!(!calibrated.covers(&ask("150,-50,151,-49", 0.0)) && !calibrated.covers(&ask("0,0,9,9", 0.0)));
        assert_eq!(calibrated.covers(&ask("1,1,2,2", 86_400.0)), speed == 0.0);
    }
}

#[test]
fn ten_thousand_pivots_are_answered() {
    let tiled = grid(100, 0.0);
    assert_eq!(Implications::new(&tiled, [1.0; 2], &ask("0.5,0.5,99.5,89", 0.0)).of(&[]), Some(false));
    let timed = (0..).zip(&tiled).map(|(i, pivot)| Question { ahead: f64::from(i % 128), ..pivot.clone() });
    let nested =
        (0..10_000).map(|i| ask(&format!("0,0,{0},{0}", 20.0 + f64::from(i) / 200.0), f64::from(i % 128)));
    for pivots in [timed.collect::<Vec<_>>(), nested.collect()] {
        let question = ask("2,2,12,12", 64.0);
        let mut calibrated = Calibrated::new(&pivots, [1e-3; 2], 1);
        calibrated.calibrate(&[10; 10_000]);
        assert!(calibrated.covers(&question) && calibrated.estimate(&question) > 0.0);
        assert_eq!(Implications::new(&pivots, [1e-3; 2], &ask("100,0,101,1", 1e3)).of(&[0]), Some(false));
    }
}
