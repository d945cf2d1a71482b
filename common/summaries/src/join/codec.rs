//! A join summary as bytes.
//!
//! Format 1 is the byte 1, a range-coded body, and two bytes of XXH3 over both, seeded by the join and the side.
//! The body is the number of events; the sample, in Morton order, each event as the step from the one before;
//! and the counters, unless the sample is everything and so implies them.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::footprint::{Footprint, LAT_MAX, LON_MAX};
use super::sample::{LEVEL_MAX, Sample, Sampled};
use super::sketch::Sketch;
use super::{JoinParams, JoinSummary, Predicate, Side};
use crate::coder::{Coder, Odds, Reader, Writer};
use crate::space::{gather, spread};
use crate::{DecodeError, EVENTS_MAX};

const FORMAT: u8 = 1;
/// Copies of one event would code to almost nothing. They are padded to this density, and anything denser is
/// refused, so that a few bytes from a peer cannot claim much memory.
const EVENTS_PER_BYTE_MAX: usize = 4;
const DECIMALS: u32 = 7;

/// Puts a sample in the order in which it is written, and returns the decimals that it does not need.
pub(super) fn arrange(sample: &mut Sample) -> u32 {
    let mut spare = DECIMALS;
    for Sampled { footprint: Footprint { west, south, east, north }, .. } in &sample.events {
        while spare > 0 && [west, south, east, north].iter().any(|&edge| edge % 10u32.pow(spare) != 0) {
            spare -= 1;
        }
    }
    sample.events.sort_by_cached_key(|event| morton(event.footprint, 10u32.pow(spare)));
    spare
}

/// Writes a summary whose sample is arranged, or was thinned since.
pub(super) fn encode(
    summary: &JoinSummary,
    sample: &Sample,
    spare_decimals: u32,
    sketch: Option<&Sketch>,
) -> Vec<u8> {
    let mut grammar = Grammar::new(Writer::default(), summary);
    grammar.header([summary.events, sample.events.len() as u64, sample.level.into(), spare_decimals.into()]);
    for &event in &sample.events {
        grammar.event(10u32.pow(spare_decimals), event);
    }
    for row in sketch.iter().flat_map(|sketch| &sketch.rows) {
        grammar.row(&mut row.row().into_owned());
    }
    let mut bytes = vec![FORMAT];
    grammar.coder.finish(&mut bytes);
    bytes.resize(bytes.len().max(1 + sample.events.len().div_ceil(EVENTS_PER_BYTE_MAX)), 0);
    bytes.extend(checksum(&bytes, summary));
    bytes
}

/// Roughly what an arranged sample would take, at a fraction of the cost of encoding it. 0 for a small one.
pub(super) fn guess_sample_bytes(summary: &JoinSummary, spare_decimals: u32) -> f64 {
    const RUN: usize = 128;
    const ONE_RUN_IN: usize = 16;
    let runs = summary.sample.events.chunks_exact(RUN * ONE_RUN_IN).flat_map(|stretch| &stretch[..RUN]);
    let some = Sample { events: runs.copied().collect(), level: summary.sample.level };
    match some.events.len() {
        0 => 0.0,
        count => {
            encode(summary, &some, spare_decimals, None).len() as f64 * summary.sample.events.len() as f64
                / count as f64
        }
    }
}

/// Fills an empty summary from `bytes`.
pub(super) fn decode(bytes: &[u8], summary: JoinSummary) -> Result<JoinSummary, DecodeError> {
    match bytes {
        [FORMAT, body @ .., a, b] if checksum(&bytes[..=body.len()], &summary) == [*a, *b] => {
            decode_body(body, summary)
        }
        [] | [FORMAT, ..] => {
            Err(DecodeError::Damaged("its checksum does not match, or it is of another join or side"))
        }
        [format, ..] => Err(DecodeError::Format(*format)),
    }
}

pub(super) fn decode_body(body: &[u8], mut summary: JoinSummary) -> Result<JoinSummary, DecodeError> {
    let require = |holds: bool, fault| if holds { Ok(()) } else { Err(DecodeError::Damaged(fault)) };
    let mut grammar = Grammar::new(Reader::new(body), &summary);
    let [events, sampled, level, spare_decimals] = grammar.header([0; 4]);
    require(
        events <= EVENTS_MAX && sampled <= events && (level > 0 || sampled == events),
        "its counts disagree",
    )?;
    require(
        sampled <= (body.len() * EVENTS_PER_BYTE_MAX) as u64,
        "it claims more events than its bytes can hold",
    )?;
    (summary.events, summary.sample.level) = (events, level as u16);

    let blank = Sampled { footprint: Footprint { west: 0, south: 0, east: 0, north: 0 }, level: 0 };
    for _ in 0..sampled {
        let event = grammar
            .event(10u32.pow(spare_decimals as u32), blank)
            .filter(|event| u64::from(event.level) <= level);
        summary
            .sample
            .events
            .push(event.ok_or(DecodeError::Damaged("an event is off the globe, or too rare"))?);
    }
    if level > 0 {
        let mut sketch = Sketch::new(summary.params);
        let (mut row, mut room) = (vec![0; sketch.width as usize], events * Sketch::CELLS_PER_EVENT_MAX);
        for counters in &mut sketch.rows {
            row.fill(0);
            grammar.row(&mut row);
            for (bucket, &value) in (0..).zip(&row).filter(|&(_, &value)| value != 0) {
                room = room
                    .checked_sub(value.unsigned_abs())
                    .ok_or(DecodeError::Damaged("its counters exceed its events"))?;
                counters.add(bucket, value);
            }
        }
        summary.sketch = Some(sketch);
    }
    require(!grammar.coder.broken, "it is no output of the range coder").map(|()| summary)
}

/// Stands for the join and the side.
pub(super) fn fingerprint(params: JoinParams, side: Side) -> u64 {
    let predicate = match params.predicate() {
        Predicate::Near(distance) => {
            distance.flat_degrees().map_or(distance.metres(), |degrees| -degrees).to_bits()
        }
        Predicate::Overlap => 1,
        Predicate::Within => 2,
    };
    xxh3_64(
        [predicate, params.seed(), params.bytes() as u64, side as u64].map(u64::to_le_bytes).as_flattened(),
    )
}

fn checksum(bytes: &[u8], summary: &JoinSummary) -> [u8; 2] {
    (xxh3_64_with_seed(bytes, fingerprint(summary.params, summary.side)) as u16).to_le_bytes()
}

fn morton(footprint: Footprint, unit: u32) -> u64 {
    spread(footprint.west / unit) | spread(footprint.south / unit) << 1
}

/// The odds of a number's length in bits: first its multiple of eight, then the rest.
type Lengths = [[Odds; 9]; 10];

/// A coder, with what it has learnt. Arguments named `value` matter only when writing.
struct Grammar<C> {
    coder: C,
    points_only: bool,
    /// The last event's Morton code.
    place: u64,
    /// The last level of each class of size.
    levels: [u16; 33],
    /// For steps, widths, heights and counters.
    lengths: [Lengths; 4],
    is_point: Odds,
    crosses: Odds,
    same_level: Odds,
}

impl<C: Coder> Grammar<C> {
    fn new(coder: C, summary: &JoinSummary) -> Self {
        let points_only = matches!(summary.params.predicate(), Predicate::Near(_));
        let (lengths, [is_point, crosses, same_level]) = ([[[Odds::EVEN; _]; _]; _], [Odds::EVEN; 3]);
        Self { coder, points_only, place: 0, levels: [0; _], lengths, is_point, crosses, same_level }
    }

    /// The events, how many of them are sampled, the sample's level, and its spare decimals.
    fn header(&mut self, [events, sampled, level, decimals]: [u64; 4]) -> [u64; 4] {
        let mut count = |value| number(&mut self.coder, &mut [[Odds::EVEN; _]; _], value);
        let (events, sampled) = (count(events), count(sampled));
        let level = self.coder.uniform(u64::from(LEVEL_MAX) + 1, level);
        self.levels.fill(level as u16);
        [events, sampled, level, self.coder.uniform(u64::from(DECIMALS) + 1, decimals)]
    }

    /// `None` if what was read is off the globe.
    #[inline]
    fn event(&mut self, unit: u32, Sampled { footprint: value, level }: Sampled) -> Option<Sampled> {
        let [steps, widths, heights, _] = &mut self.lengths;
        self.place = self.place.checked_add(number(
            &mut self.coder,
            steps,
            morton(value, unit).saturating_sub(self.place),
        ))?;
        let (west, south) =
            (gather(self.place).checked_mul(unit)?, gather(self.place >> 1).checked_mul(unit)?);
        let (mut east, mut north) = (west, south);
        if !(self.points_only || self.coder.bit(&mut self.is_point, value.size_class() == 0)) {
            let crosses = self.coder.bit(&mut self.crosses, value.west > value.east);
            let mut side = |lengths, value: u32| {
                u32::try_from(number(&mut self.coder, lengths, (value / unit).into())).ok()?.checked_mul(unit)
            };
            let (across, up) =
                (side(widths, value.east.abs_diff(value.west))?, side(heights, value.height())?);
            (east, north) = (
                if crosses { west.checked_sub(across) } else { west.checked_add(across) }?,
                south.checked_add(up)?,
            );
        }
        let footprint = Some(Footprint { west, south, east, north })
            .filter(|_| west.max(east) <= LON_MAX && north <= LAT_MAX)?;
        let last = &mut self.levels[footprint.size_class() as usize];
        if !self.coder.bit(&mut self.same_level, level == *last) {
            *last = self.coder.uniform(u64::from(LEVEL_MAX) + 1, level.into()) as u16;
        }
        Some(Sampled { footprint, level: *last })
    }

    /// Writes the counters, or reads over them. An empty row takes one bit.
    fn row(&mut self, counters: &mut [i64]) {
        if self.coder.uniform(2, counters.iter().any(|&value| value != 0).into()) == 1 {
            let lengths = &mut self.lengths[3];
            *lengths = [[Odds::EVEN; _]; _];
            for value in counters {
                let zigzag = number(&mut self.coder, lengths, (*value << 1 ^ *value >> 63) as u64);
                *value = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
            }
        }
    }
}

/// Any number: its length in bits by learnt odds, then its other bits as they are.
#[inline]
fn number(coder: &mut impl Coder, [eights, rests @ ..]: &mut Lengths, value: u64) -> u64 {
    let wanted = u64::BITS - value.leading_zeros();
    let eight = coder.unary(eights, 8, wanted / 8);
    let odds = &mut rests[eight as usize];
    let rest = (0..3).rev().fold(1, |node: u32, bit| {
        2 * node + u32::from(coder.bit(&mut odds[node as usize], wanted >> bit & 1 == 1))
    });
    let least = (8 * eight + rest - 8).min(u64::BITS).checked_sub(1).map_or(0, |below| 1 << below);
    least + coder.uniform(least, value.saturating_sub(least))
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::{BBox, JoinBuilder};

    /// The checksum stops accidents. This is what a peer can do by getting the checksum right.
    #[test]
    fn any_body_is_refused_or_a_sound_summary() {
        let (mut rng, mut sound) = (ChaCha8Rng::seed_from_u64(1), 0);
        let params = JoinParams::new(Predicate::Overlap, 1, 500).unwrap();
        let build = |side, count| {
            let mut builder = JoinBuilder::new(params, side, 1);
            (0..count)
                .for_each(|i| builder.insert(BBox::from_array([f64::from(i), 0.0, 170.0, 1.0]).unwrap()));
            builder
        };
        let right = build(Side::Right, 3).finish();
        for bytes in [3, 170].map(|count| build(Side::Left, count).finish_encoded()) {
            for _ in 0..3_000 {
                let mut body = bytes[1..bytes.len() - 2].to_vec();
                *body.choose_mut(&mut rng).unwrap() = rng.random();
                let Ok(mut left) = decode_body(&body, JoinSummary::new(params, Side::Left)) else { continue };
                let pairs = left.pairs(&right).unwrap();
                assert!(pairs.holds(pairs.value) && pairs.upper <= 3.0 * left.events() as f64, "{pairs:?}");
                assert_eq!(
                    JoinSummary::decode(&left.compress(2), params, Side::Left).unwrap().events,
                    left.events
                );
                sound += 1;
            }
        }
        assert!(sound > 100, "only {sound} bodies reached the checks");
    }
}
