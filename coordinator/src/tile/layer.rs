//! Rectangles with numbers, in version 2 of the Mapbox Vector Tile format. The field numbers are those of its schema.

use std::collections::HashMap;

use super::EXTENT;

const POLYGON: u64 = 3;
/// A command, and above its three bits how often it repeats.
const MOVE_ONCE: u64 = 1 | 1 << 3;
const LINE_THRICE: u64 = 2 | 3 << 3;
const CLOSE: u64 = 7 | 1 << 3;

/// A layer whose features have `N` properties.
pub struct Layer<const N: usize> {
    message: Message,
    /// The index of each value that has been written, by its bits.
    values: HashMap<u64, u64>,
}

impl<const N: usize> Layer<N> {
    pub fn new(name: &str, keys: [&str; N]) -> Self {
        let mut message = Message::default();
        message.number(15, 2).bytes(1, name.as_bytes()).number(5, EXTENT as u64);
        for key in keys {
            message.bytes(3, key.as_bytes());
        }
        Self { message, values: HashMap::new() }
    }

    /// The format has no null, so an unknown property is left out.
    pub fn add(&mut self, [left, top, right, bottom]: [i32; 4], properties: [Option<f64>; N]) {
        let mut tags = Vec::new();
        for (key, value) in (0..).zip(properties) {
            tags.extend(value.map(|value| [key, self.index_of(value)]).into_iter().flatten());
        }
        // Clockwise on the screen, which marks an outer ring.
        let [x, y, east, south, west] = [left, top, right - left, bottom - top, left - right].map(zigzag);
        let ring = [MOVE_ONCE, x, y, LINE_THRICE, east, 0, 0, south, west, 0, CLOSE];
        self.message.bytes(2, &Message::default().packed(2, &tags).number(3, POLYGON).packed(4, &ring).0);
    }

    /// A tile of this layer alone.
    pub fn into_tile(self) -> Vec<u8> {
        let mut tile = Message::default();
        tile.bytes(3, &self.message.0);
        tile.0
    }

    fn index_of(&mut self, value: f64) -> u64 {
        let next = self.values.len() as u64;
        *self.values.entry(value.to_bits()).or_insert_with(|| {
            self.message.bytes(4, &Message::default().double(3, value).0);
            next
        })
    }
}

fn zigzag(number: i32) -> u64 {
    ((number << 1) ^ (number >> 31)).cast_unsigned().into()
}

/// A protocol buffer.
#[derive(Default)]
struct Message(Vec<u8>);

impl Message {
    fn number(&mut self, field: u64, number: u64) -> &mut Self {
        self.varint(field << 3).varint(number)
    }

    fn double(&mut self, field: u64, number: f64) -> &mut Self {
        self.varint(field << 3 | 1).0.extend(number.to_le_bytes());
        self
    }

    fn bytes(&mut self, field: u64, bytes: &[u8]) -> &mut Self {
        self.varint(field << 3 | 2).varint(bytes.len() as u64).0.extend(bytes);
        self
    }

    fn packed(&mut self, field: u64, numbers: &[u64]) -> &mut Self {
        self.bytes(field, &numbers.iter().fold(&mut Self::default(), |list, &number| list.varint(number)).0)
    }

    fn varint(&mut self, mut number: u64) -> &mut Self {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_has_these_bytes() {
        let mut layer = Layer::new("c", ["a", "b"]);
        layer.add([-1, 2, 64, 5], [None, Some(2.0)]);
        let parts: [&[u8]; 5] = [
            &[0x1a, 48, 0x78, 2, 0x0a, 1, b'c', 0x28, 0x80, 0x20],
            &[0x1a, 1, b'a', 0x1a, 1, b'b'],
            &[0x22, 9, 0x19, 0, 0, 0, 0, 0, 0, 0, 0x40],
            &[0x12, 21, 0x12, 2, 1, 0, 0x18, 3],
            &[0x22, 13, 9, 1, 4, 26, 0x82, 1, 0, 0, 6, 0x81, 1, 0, 15],
        ];
        assert_eq!(layer.into_tile(), parts.concat());
    }
}
