//! The `unique` setting: the columns by which a repeated row is known.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::decode::records::column::fold;

/// Neither the order of the names nor their case and punctuation changes a row's key.
#[derive(Debug, Clone, Default)]
pub struct Unique {
    names: Vec<String>,
    hash: u64,
}

impl Unique {
    pub fn new(mut names: Vec<String>) -> Self {
        names.sort_by_cached_key(|name| (fold(name), name.clone()));
        names.dedup();
        let hash = names.iter().fold(0, |hash, name| xxh3_64_with_seed(fold(name).as_bytes(), hash));
        Self { names, hash }
    }

    /// Checks one of the names.
    pub fn name(text: &str) -> Result<String, &'static str> {
        let name = Some(text.trim().to_owned()).filter(|name| !name.is_empty());
        name.ok_or("name a column that tells rows apart, such as an event's id")
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The hash of the names; `None` if there are none.
    pub fn hash(&self) -> Option<u64> {
        (!self.names.is_empty()).then_some(self.hash)
    }
}
