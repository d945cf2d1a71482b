//! Walker's alias table: a weighted choice in constant time, after one pass over the weights.

use std::hint::select_unpredictable;

use crate::rng::Rng;

#[derive(Debug, Clone, Default)]
pub(super) struct Alias {
    columns: Vec<Column>,
}

/// An equal share of the chance, divided between two choices.
#[derive(Debug, Clone)]
struct Column {
    /// The first choice's part, out of 2^64.
    cut: u64,
    first: usize,
    second: usize,
}

impl Alias {
    /// A table of `choices`, each with a weight above zero.
    pub fn new(choices: &[usize], weight: impl Fn(usize) -> usize) -> Self {
        let mut columns: Vec<_> =
            choices.iter().map(|&first| Column { cut: 0, first, second: first }).collect();
        let mut heights: Vec<_> = choices.iter().map(|&choice| weight(choice) as f64).collect();
        let mean = heights.iter().sum::<f64>() / heights.len() as f64;
        let (mut short, mut tall): (Vec<_>, Vec<_>) = (0..choices.len()).partition(|&at| heights[at] < mean);
        // What rounding leaves in either list is a full column, and keeps its own choice on both sides.
        while let (Some(low), Some(&high)) = (short.pop(), tall.last()) {
            columns[low].cut = (heights[low] / mean * u64::MAX as f64) as u64;
            columns[low].second = choices[high];
            heights[high] -= mean - heights[low];
            if heights[high] < mean {
                short.extend(tall.pop());
            }
        }
        Self { columns }
    }

    /// The table must have a choice.
    #[inline]
    pub fn pick(&self, rng: &mut Rng) -> usize {
        // One random number serves twice: its whole part names the column, and its fraction the side.
        let roll = u128::from(rng.next()) * self.columns.len() as u128;
        let column = &self.columns[(roll >> 64) as usize];
        select_unpredictable((roll as u64) < column.cut, column.first, column.second)
    }
}
