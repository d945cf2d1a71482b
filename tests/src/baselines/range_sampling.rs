//! Three ways to sample a range with no samples stored, all with replacement.
//!
//! From section 3 of Wang, Christensen, Li and Yi, "Spatial Online Sampling and Aggregation". The two that need
//! an R-tree walk an RS-tree's own and ignore its buffers, so that only the methods differ.

use std::iter::from_fn;

use quadrat_summaries::online::{Item, Node, Position, Range, RsTree};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// QueryFirst: lists the whole range, then draws from the list.
pub fn query_first<const D: usize, T: Clone>(
    tree: &RsTree<D, T>,
    range: Range<D>,
    mut rng: impl Rng,
) -> impl Iterator<Item = &T> {
    let mut all = Vec::new();
    tree.report(range).for_each(|item| all.push(&item.payload));
    from_fn(move || all.choose(&mut rng).copied())
}

/// SampleFirst: draws from all the items, and drops those outside the range. Hangs if the range is empty.
pub fn sample_first<const D: usize, T>(
    items: &[(Position<D>, T)],
    range: Range<D>,
    mut rng: impl Rng,
) -> impl Iterator<Item = &T> {
    from_fn(move || items.choose(&mut rng)).filter(move |item| range.holds(item.0)).map(|item| &item.1)
}

/// RandomPath: covers the range with subtrees once, then for each sample walks down one of them by the counts.
///
/// Leaves on the edge join the cover unread, and their misses are dropped, which is cheaper than sifting them.
pub fn random_path<const D: usize, T: Clone>(
    tree: &RsTree<D, T>,
    range: Range<D>,
    mut rng: impl Rng,
) -> impl Iterator<Item = &T> {
    let (mut cover, mut starts, mut total) = (Vec::<&Node<D, T>>::new(), Vec::new(), 0);
    let mut pending = vec![tree.root()];
    while let Some(node) = pending.pop() {
        if range.covers(node.bounds()) || node.children().is_empty() {
            cover.push(node);
            starts.push(total);
            total += node.size();
        } else {
            pending.extend(node.children().iter().filter(|child| range.meets(child.bounds())));
        }
    }
    let empty = tree.report(range).next().is_none();
    let draw = move || -> Option<&Item<D, T>> {
        let rank = (!empty).then(|| rng.random_range(0..total))?;
        let index = starts.partition_point(|&start| start <= rank) - 1;
        cover[index].select(rank - starts[index])
    };
    from_fn(draw).filter(move |item| range.holds(item.position)).map(|item| &item.payload)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    #[test]
    fn each_method_draws_evenly_from_the_range_alone() {
        let items: Vec<_> = (0..3_000).map(|i| (Position::new([i as f64]).unwrap(), i)).collect();
        let (tree, rng) = (RsTree::load(items.clone(), 1), || ChaCha8Rng::seed_from_u64(1));
        let range = Range::new([500.0], [2_499.0]).unwrap();
        let methods: [&mut dyn Iterator<Item = &usize>; 3] = [
            &mut query_first(&tree, range, rng()),
            &mut sample_first(&items, range, rng()),
            &mut random_path(&tree, range, rng()),
        ];
        for samples in methods {
            let mut hits = [0; 20];
            samples.take(20_000).for_each(|i| hits[(i - 500) / 100] += 1);
            assert!(hits.iter().all(|hits| (880..1_120).contains(hits)), "{hits:?}");
        }

        let gap = Range::new([7.2], [7.8]).unwrap();
        assert_eq!(query_first(&tree, gap, rng()).chain(random_path(&tree, gap, rng())).next(), None);
    }
}
