//! The AMS sketch's 95% intervals, against exact answers.

use quadrat_summaries::{AmsParams, AmsSketch, Estimate, Key};

const SEEDS: u64 = 200;
/// 92% of the seeds: 95%, less two standard errors of a trial this size.
const HELD_MIN: usize = 184;
const WIDTHS: [u32; 2] = [256, AmsParams::DEFAULT_WIDTH];

/// A stream, as the number of events with each key: 0, 1, 2 and so on.
struct Stream(Vec<u64>);

impl Stream {
    fn equal(keys: usize) -> Self {
        Self(vec![20; keys])
    }

    fn zipf(keys: usize, exponent: f64) -> Self {
        Self((1..=keys).map(|rank| (500.0 / (rank as f64).powf(exponent)).ceil() as u64).collect())
    }

    /// One heavy key among many that occur once.
    fn path(singletons: usize, heavy: u64) -> Self {
        Self([vec![heavy], vec![1; singletons]].concat())
    }

    /// These counts, moved to keys that are `offset` higher.
    fn shifted(&self, offset: usize) -> Self {
        Self([&vec![0; offset], &self.0[..]].concat())
    }

    fn join_size(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| ours * theirs).sum::<u64>() as f64
    }

    fn sketch(&self, seed: u64, width: u32) -> AmsSketch {
        let mut sketch = AmsSketch::new(AmsParams::new(seed, width).expect("a width within the limits"));
        for (key, &count) in (0u32..).zip(&self.0) {
            let key = Key::new(key.to_le_bytes());
            (0..count).for_each(|_| sketch.insert(key));
        }
        sketch
    }
}

/// Checks the stream's self-join, and its joins with copies that share most, half and none of its keys.
fn assert_covered(name: &str, stream: &Stream) {
    let keys = stream.0.len();
    for width in WIDTHS {
        let sketches: Vec<_> = (0..SEEDS).map(|seed| stream.sketch(seed, width)).collect();
        let truth = stream.join_size(stream);
        let held = sketches.iter().filter(|sketch| sketch.self_join_size().holds(truth)).count();
        assert!(held >= HELD_MIN, "{name}, {keys} keys, width {width}: the self-join held {held} times");

        for offset in [1, keys / 2, keys] {
            let other = stream.shifted(offset);
            let truth = stream.join_size(&other);
            let join = |sketch: &AmsSketch| sketch.join_size(&other.sketch(sketch.params().seed(), width));
            let held =
                sketches.iter().filter(|sketch| join(sketch).is_ok_and(|pairs| pairs.holds(truth))).count();
            assert!(
                held >= HELD_MIN,
                "{name}, {keys} keys, width {width}, offset {offset}: held {held} times"
            );
        }
    }
}

#[test]
fn intervals_hold_on_equally_heavy_keys() {
    // A normal interval fails where about one seed in eight has a collision: 8 and 45 keys at these widths.
    for keys in [1, 2, 8, 45, 100, 1185] {
        assert_covered("equal", &Stream::equal(keys));
    }
}

#[test]
fn intervals_hold_on_zipf_data() {
    for (keys, exponent) in [(10, 1.0), (10_000, 1.0), (2000, 1.5)] {
        assert_covered("Zipf", &Stream::zipf(keys, exponent));
    }
}

#[test]
fn intervals_hold_on_path_data() {
    for (singletons, heavy) in [(1000, 100), (40_000, 800)] {
        assert_covered("path", &Stream::path(singletons, heavy));
    }
}

#[test]
fn estimates_are_unbiased_and_intervals_tight() {
    let stream = Stream::zipf(1200, 0.5);
    let truth = stream.join_size(&stream);
    let estimates: Vec<_> =
        (0..SEEDS).map(|seed| stream.sketch(seed, AmsParams::DEFAULT_WIDTH).self_join_size()).collect();
    let mean = |of: fn(&Estimate) -> f64| estimates.iter().map(of).sum::<f64>() / SEEDS as f64;

    // One estimate's standard error is 1.6%, so the mean's is 0.11%.
    let bias = mean(|pairs| pairs.value) / truth - 1.0;
    assert!(bias.abs() < 0.004, "biased by {bias}");
    let span = mean(|pairs| pairs.upper - pairs.lower) / truth;
    assert!(span < 0.12, "intervals span {span} of the truth");
}
