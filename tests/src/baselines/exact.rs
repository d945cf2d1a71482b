//! Exact answers, from all of the data.

use quadrat_summaries::dyadic::Rect;

/// The number of ordered pairs of positions that hold equal values, each position with itself included.
pub fn self_join_size(values: &[u32]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(u32::eq).map(|run| (run.len() as f64).powi(2)).sum()
}

/// The number of pairs, one rectangle from each side, that share a point. Takes `n log n` time.
pub fn overlap_join_size(left: &[Rect<2>], right: &[Rect<2>]) -> f64 {
    // Along an axis, the sides that overlap one are those that start by its end, less those that are over by
    // its start. Multiplying that out for both axes leaves four counts of corners.
    let count = |is_over: [bool; 2]| {
        let corners = |rects: &[Rect<2>], pick: fn(u64, u64, bool) -> u64| {
            let coordinate = |(low, high): (u32, u32), is_over| pick(low.into(), high.into(), is_over);
            rects
                .iter()
                .map(|rect| [0, 1].map(|axis| coordinate(rect.sides()[axis], is_over[axis])))
                .collect()
        };
        dominated_pairs(
            corners(left, |low, high, is_over| if is_over { high + 1 } else { low }),
            corners(right, |low, high, is_over| if is_over { low } else { high }),
        )
    };
    (count([false, false]) + count([true, true]) - count([true, false]) - count([false, true])) as f64
}

/// The pairs in which the point from `lower` is at most the point from `upper` on both axes.
fn dominated_pairs(mut lower: Vec<[u64; 2]>, mut upper: Vec<[u64; 2]>) -> u64 {
    lower.sort_unstable();
    upper.sort_unstable();
    let mut heights: Vec<_> = lower.iter().map(|&[_, y]| y).collect();
    heights.sort_unstable();
    let rank = |y| heights.partition_point(|&height| height <= y);
    let lowest_bit = |node: usize| node & node.wrapping_neg();

    // Sweeps along x, with a Fenwick tree of the heights of the lower points passed.
    let mut tree = vec![0; heights.len() + 1];
    let mut lower = lower.into_iter().peekable();
    let mut pairs = 0;
    for [x, y] in upper {
        while let Some([_, height]) = lower.next_if(|&[lower_x, _]| lower_x <= x) {
            let mut node = rank(height);
            while node < tree.len() {
                tree[node] += 1;
                node += lowest_bit(node);
            }
        }
        let mut node = rank(y);
        while node > 0 {
            pairs += tree[node];
            node -= lowest_bit(node);
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_squared_and_added() {
        assert_eq!(self_join_size(&[]), 0.0);
        assert_eq!(self_join_size(&[5, 2, 5, 9, 2, 5]), 9.0 + 4.0 + 1.0);
    }

    #[test]
    fn the_sweep_agrees_with_trying_every_pair() {
        let sides = || (0..5).flat_map(|low| (low..5).map(move |high| (low, high)));
        let all: Vec<_> =
            sides().flat_map(|x| sides().map(move |y| Rect::new([x.0, y.0], [x.1, y.1]).unwrap())).collect();
        let (left, right) = (&all[..150], &all[100..]);
        let overlap = |a: &Rect<2>, b: &Rect<2>| {
            (0..2).all(|axis| a.low()[axis] <= b.high()[axis] && b.low()[axis] <= a.high()[axis])
        };
        let pairs: usize = left.iter().map(|a| right.iter().filter(|b| overlap(a, b)).count()).sum();
        assert_eq!(overlap_join_size(left, right), pairs as f64);
        assert_eq!(overlap_join_size(&[], right), 0.0);
    }
}
