//! Choosing events by their dimensions.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;

use serde::{Deserialize, Serialize};

use super::{Group, Name, Unknown, label_hash};

/// For each of some dimensions, the values of which an event must have one. Empty text is a missing value.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter(pub BTreeMap<Name, BTreeSet<String>>);

impl Filter {
    /// Whether it admits every event.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// As a node is told of it.
    pub fn hashes(&self) -> Vec<(Name, Vec<u64>)> {
        self.0
            .iter()
            .map(|(name, values)| (name.clone(), values.iter().map(|it| label_hash(it)).collect()))
            .collect()
    }

    /// Each combination of the values that it names, if it has all these `dimensions` and they make no more than `most`.
    pub fn combinations(&self, dimensions: &[Name], most: usize) -> Option<Vec<Vec<String>>> {
        dimensions.iter().try_fold(vec![Vec::new()], |all, dimension| {
            let values = self.0.get(dimension).filter(|values| all.len() * values.len() <= most)?;
            Some(
                all.iter()
                    .flat_map(|front| values.iter().map(|it| [&front[..], slice::from_ref(it)].concat()))
                    .collect(),
            )
        })
    }

    /// Whether it admits the events of `group`, if that tells.
    pub fn admits(&self, group: &Group) -> Result<bool, Unknown> {
        let mut admits = Ok(true);
        for (dimension, values) in &self.0 {
            match group.value(dimension) {
                Ok(value) if !values.contains(value) => return Ok(false),
                Ok(_) => {}
                Err(unknown) => admits = Err(unknown),
            }
        }
        admits
    }
}
