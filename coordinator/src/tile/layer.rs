//! Rectangles with numbers, as a Mapbox Vector Tile.

use std::mem;

use mvt::{GeomEncoder, GeomType};

use super::EXTENT;

/// A tile's only layer, whose features have `N` properties.
pub struct Layer<const N: usize> {
    layer: mvt::Layer,
    keys: [&'static str; N],
}

impl<const N: usize> Layer<N> {
    pub fn new(name: &str, keys: [&'static str; N]) -> Self {
        Self { layer: mvt::Tile::new(EXTENT as u32).create_layer(name), keys }
    }

    /// The format has no null, so an unknown property is left out.
    pub fn add(&mut self, [left, top, right, bottom]: [i32; 4], properties: [Option<f64>; N]) {
        // Clockwise on the screen, which marks an outer ring.
        let ring = [(left, top), (right, top), (right, bottom), (left, bottom)]
            .into_iter()
            .try_fold(GeomEncoder::new(GeomType::Polygon), |ring, (x, y)| ring.point(x, y))
            .and_then(GeomEncoder::encode)
            .expect("only coordinates that do not fit an i32 are refused");
        let mut feature = mem::take(&mut self.layer).into_feature(ring);
        for (key, value) in self.keys.into_iter().zip(properties) {
            if let Some(value) = value {
                feature.add_tag_double(key, value);
            }
        }
        self.layer = feature.into_layer();
    }

    pub fn into_tile(self) -> Vec<u8> {
        let mut tile = mvt::Tile::new(EXTENT as u32);
        tile.add_layer(self.layer).and_then(|()| tile.to_bytes()).expect("one layer, of the tile's extent")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_has_these_bytes() {
        let mut layer = Layer::new("c", ["a", "b"]);
        layer.add([-1, 2, 64, 5], [None, Some(2.0)]);
        let parts: [&[u8]; 6] = [
            &[0x1a, 45, 0x0a, 1, b'c'],
            &[0x12, 21, 0x12, 2, 0, 0, 0x18, 3],
            &[0x22, 13, 9, 1, 4, 26, 0x82, 1, 0, 0, 6, 0x81, 1, 0, 15],
            &[0x1a, 1, b'b'],
            &[0x22, 9, 0x19, 0, 0, 0, 0, 0, 0, 0, 0x40],
            &[0x28, 0x80, 0x20, 0x78, 2],
        ];
        assert_eq!(layer.into_tile(), parts.concat());
    }
}
