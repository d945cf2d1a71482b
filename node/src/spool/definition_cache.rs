//! The definitions that a node holds. Zones can make one megabytes long, so each is decoded and digested once.

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::summary::Definition;

use crate::base::Definitions;

/// Each stream's definition, with its digest.
pub struct DefinitionCache(BTreeMap<Name, (Arc<Definition>, u64)>);

impl DefinitionCache {
    pub fn new(definitions: Vec<Definition>) -> Self {
        let entry = |definition: Definition| {
            let digest = definition.digest();
            (definition.name.clone(), (Arc::new(definition), digest))
        };
        Self(definitions.into_iter().map(entry).collect())
    }

    /// Takes what has changed. The rest keeps its `Arc`, and so its index of zones.
    pub fn update(&mut self, Self(news): Self) {
        for (stream, (definition, digest)) in news {
            if self.0.get(&stream).is_none_or(|&(_, known)| known != digest) {
                self.0.insert(stream, (definition, digest));
            }
        }
    }

    pub fn definitions(&self) -> Definitions {
        self.0.iter().map(|(stream, (definition, _))| (stream.clone(), Arc::clone(definition))).collect()
    }

    pub fn digests(&self, streams: &[Name]) -> Vec<u64> {
        streams.iter().filter_map(|stream| self.0.get(stream)).map(|&(_, digest)| digest).collect()
    }
}
