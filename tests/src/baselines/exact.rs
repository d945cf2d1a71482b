//! Exact answers, from all of the data.

/// The number of ordered pairs of positions that hold equal values, each position with itself included.
pub fn self_join_size(values: &[u32]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(u32::eq).map(|run| (run.len() as f64).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_squared_and_added() {
        assert_eq!(self_join_size(&[]), 0.0);
        assert_eq!(self_join_size(&[5, 2, 5, 9, 2, 5]), 9.0 + 4.0 + 1.0);
    }
}
