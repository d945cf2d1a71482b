//! Binary trees of boxes, by which a search skips what is far away.

use std::ops::Range;

use super::bounds::Bounds;

/// What a search does after looking at a stretch of items.
pub(super) enum Step {
    Skip,
    Enter,
    Stop,
}

/// The box around a list of items, around each half of it, and so on.
#[derive(Debug, Clone)]
pub(super) struct Hierarchy {
    /// In preorder.
    boxes: Box<[Bounds]>,
}

impl Hierarchy {
    /// Pays off if neighbours in `items` lie near each other.
    pub fn new(items: &[Bounds]) -> Self {
        fn add(boxes: &mut Vec<Bounds>, items: &[Bounds]) -> Bounds {
            let at = boxes.len();
            boxes.push(items[0]);
            if items.len() > 1 {
                let (first, second) = items.split_at(items.len() / 2);
                boxes[at] = add(boxes, first).union(add(boxes, second));
            }
            boxes[at]
        }
        let mut boxes = Vec::with_capacity((2 * items.len()).saturating_sub(1));
        if !items.is_empty() {
            add(&mut boxes, items);
        }
        Self { boxes: boxes.into() }
    }

    pub fn bounds(&self) -> Bounds {
        self.boxes.first().copied().unwrap_or(Bounds::EMPTY)
    }

    /// Shows `look` each stretch whose parent it entered, and tells whether it stopped the search.
    #[inline]
    pub fn search(&self, mut look: impl FnMut(Bounds, Range<usize>) -> Step) -> bool {
        !self.boxes.is_empty() && self.search_from(0, 0..self.boxes.len().div_ceil(2), &mut look)
    }

    fn search_from(
        &self,
        mut node: usize,
        mut items: Range<usize>,
        look: &mut impl FnMut(Bounds, Range<usize>) -> Step,
    ) -> bool {
        loop {
            match look(self.boxes[node], items.clone()) {
                Step::Stop => return true,
                Step::Enter if items.len() > 1 => {}
                _ => return false,
            }
            let half = items.len() / 2;
            if self.search_from(node + 1, items.start..items.start + half, look) {
                return true;
            }
            node += 2 * half;
            items.start += half;
        }
    }
}

/// A hierarchy of items that come in no useful order.
#[derive(Debug, Clone)]
pub(super) struct SortedHierarchy {
    hierarchy: Hierarchy,
    order: Box<[usize]>,
}

impl SortedHierarchy {
    pub fn new(items: impl Iterator<Item = Bounds>) -> Self {
        let mut items: Vec<_> = items.enumerate().collect();
        arrange(&mut items);
        let (order, boxes): (Vec<_>, Vec<_>) = items.into_iter().unzip();
        Self { hierarchy: Hierarchy::new(&boxes), order: order.into() }
    }

    pub fn bounds(&self) -> Bounds {
        self.hierarchy.bounds()
    }

    /// Whether `test` holds for the number of any item. It sees at least those whose boxes meet `near`.
    #[inline]
    pub fn any(&self, near: Bounds, test: impl FnMut(usize) -> bool) -> bool {
        self.any_where(|bounds| bounds.meets(near), test)
    }

    /// [`any`](Self::any), for an `is_near` that holds for a box whenever it holds for one inside it.
    #[inline]
    pub fn any_where(&self, is_near: impl Fn(Bounds) -> bool, mut test: impl FnMut(usize) -> bool) -> bool {
        // Most regions are one polygon of one ring, where the boxes would only cost a cache miss.
        if self.order.len() == 1 {
            return test(0);
        }
        self.hierarchy.search(|bounds, items| match is_near(bounds) {
            false => Step::Skip,
            true if items.len() == 1 && test(self.order[items.start]) => Step::Stop,
            true => Step::Enter,
        })
    }
}

/// Halves the items across the longer side of their centres, over and over.
fn arrange(items: &mut [(usize, Bounds)]) {
    if items.len() > 2 {
        let centres =
            items.iter().map(|(_, item)| Bounds::at(item.centre())).fold(Bounds::EMPTY, Bounds::union);
        let axis = usize::from(centres.north - centres.south > centres.east - centres.west);
        let half = items.len() / 2;
        items.select_nth_unstable_by(half, |a, b| a.1.centre()[axis].total_cmp(&b.1.centre()[axis]));
        let (first, second) = items.split_at_mut(half);
        arrange(first);
        arrange(second);
    }
}
