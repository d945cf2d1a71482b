//! What is declared over HTTP, as it was written.

use std::collections::BTreeMap;

use quadrat_common::stream::Name;
use serde::{Deserialize, Serialize};

/// The settings of a stream, zone or join are a JSON object.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Additions {
    pub streams: BTreeMap<Name, String>,
    /// By stream, which may be the file's, and then by name.
    pub zones: BTreeMap<(Name, String), AddedZone>,
    pub joins: BTreeMap<Name, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AddedZone {
    pub settings: String,
    /// `None` if the settings have the outline.
    pub geometry: Option<Geometry>,
}

/// What counts of a GeoJSON document, before any repair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
    /// The type of the first point or line among them.
    pub without_inside: Option<String>,
}

impl Additions {
    pub fn zones_of<'a>(&'a self, stream: &'a Name) -> impl Iterator<Item = (&'a String, &'a AddedZone)> {
        let from_first = self.zones.range((stream.clone(), String::new())..);
        from_first.map_while(move |((of, name), zone)| (of == stream).then_some((name, zone)))
    }

    /// Takes out a stream's settings and its zones.
    pub fn remove_stream(&mut self, stream: &Name) {
        self.streams.remove(stream);
        self.zones.retain(|(of, _), _| of != stream);
    }
}
