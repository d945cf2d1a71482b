//! Sorting the finest cells of a batch of events, with no comparison for a processor to guess wrong.

use crate::Cell;

/// Fewer are sorted by comparing, since counting would cost more.
const CELLS_MIN: usize = 512;
/// The counts of one digit, and the places that they lead to, then stay in a processor's cache.
const DIGIT_BITS_MAX: u32 = 12;

pub fn sort(finest: &mut Vec<Cell>) {
    let Some(&first) = finest.first().filter(|_| finest.len() >= CELLS_MIN) else {
        return finest.sort_unstable();
    };
    // Events in one town share their upper bits.
    let differing = finest.iter().fold(0, |bits, cell| bits | cell.morton() ^ first.morton());
    let bits = u64::BITS - differing.leading_zeros();
    let passes = bits.div_ceil(finest.len().ilog2().min(DIGIT_BITS_MAX));
    let width = bits.div_ceil(passes.max(1));
    let (mut sorted, mut starts) = (vec![first; finest.len()], [0u32; 1 << DIGIT_BITS_MAX]);
    for shift in
        (0..passes).map(|pass| pass * width).filter(|shift| differing >> shift & ((1 << width) - 1) != 0)
    {
        let mask = ((1 << width) - 1) % starts.len();
        let digit = |cell: Cell| (cell.morton() >> shift) as usize & mask;
        starts[..=mask].fill(0);
        finest.iter().for_each(|&cell| starts[digit(cell)] += 1);
        starts[..=mask].iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
        for &cell in finest.iter() {
            let start = &mut starts[digit(cell)];
            sorted[*start as usize] = cell;
            *start += 1;
        }
        std::mem::swap(finest, &mut sorted);
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    #[test]
    fn it_agrees_with_sorting_by_comparison() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let [shared, some, more] = [(); 3].map(|()| rng.random::<u64>() >> 16);
            let varying =
                (some | more) >> rng.random_range(0..=48) << rng.random_range(0..20) & u64::MAX >> 16;
            let count = rng.random_range(0..5_000);
            let mut cells: Vec<_> = (0..count)
                .map(|_| Cell::GLOBE.descendant(24, shared ^ rng.random::<u64>() & varying))
                .collect();
            let mut expected = cells.clone();
            expected.sort_unstable();
            sort(&mut cells);
            assert_eq!(cells, expected);
        }
    }
}
