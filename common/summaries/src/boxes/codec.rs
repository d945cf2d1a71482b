//! The summary as bytes.
//!
//! Format 1 is the byte 1, the number of boxes, their sizes, six trees, and two bytes of XXH3 over all that.
//! Each tree follows its length, and an empty one is only the length 0.

use super::BoxTrees;
use super::sizes::Sizes;
use crate::asp::checksum;
use crate::{AspTree, Budget, DecodeError, varint};

const FORMAT: u8 = 1;

impl BoxTrees {
    /// The summary as bytes, which are the same on every platform. Loses nothing.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = self.head();
        for tree in self.trees() {
            append(&mut bytes, &if tree.events() == 0 { Vec::new() } else { tree.encode() });
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// Prunes the trees until together they encode in `budget`'s bytes, or as far as its `epsilon` allows, and
    /// returns that encoding. Bounds stay certain.
    pub fn compress(&mut self, budget: Budget) -> Vec<u8> {
        let mut bytes = self.head();
        let trees = self.trees_mut();
        let framing = trees.len() * varint::len(budget.bytes() as u64) + checksum(&[]).len();
        let mut room = budget.bytes().saturating_sub(bytes.len() + framing);
        let mut waiting = trees.iter().filter(|tree| tree.events() > 0).count();
        // What one tree leaves of its share goes to those after it. The seam's come first, and leave most.
        for tree in trees {
            let mut encoded = Vec::new();
            if tree.events() > 0 {
                encoded = tree.compress(budget.with_bytes(room / waiting));
                (room, waiting) = (room.saturating_sub(encoded.len()), waiting - 1);
            }
            append(&mut bytes, &encoded);
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// The summary that [`encode`](Self::encode) wrote. Safe on untrusted input, as [`AspTree::decode`] is.
    ///
    /// # Errors
    ///
    /// If the bytes are damaged, or in a newer format.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        match bytes {
            [FORMAT, body @ .., a, b] if checksum(&bytes[..=body.len()]) == [*a, *b] => {
                Self::decode_body(body)
            }
            [] | [FORMAT, ..] => Err(DecodeError::Damaged("its checksum does not match")),
            [format, ..] => Err(DecodeError::Format(*format)),
        }
    }

    fn head(&self) -> Vec<u8> {
        let mut bytes = vec![FORMAT];
        varint::write(&mut bytes, self.events());
        self.sizes.write(&mut bytes);
        bytes
    }

    fn decode_body(mut body: &[u8]) -> Result<Self, DecodeError> {
        let events = varint::read(&mut body)?;
        let mut boxes = Self { sizes: Sizes::read(&mut body, events)?, ..Self::new() };
        for tree in boxes.trees_mut() {
            let length = usize::try_from(varint::read(&mut body)?).map_err(|_| varint::CUT_SHORT)?;
            if length > 0 {
                *tree = AspTree::decode(body.split_off(..length).ok_or(varint::CUT_SHORT)?)?;
            }
        }
        if !body.is_empty() {
            return Err(DecodeError::Damaged("bytes follow its last tree"));
        }
        let crossing = boxes.crossing().min(events);
        if boxes.trees().map(AspTree::events) != [crossing, crossing, events, events, events, events] {
            return Err(DecodeError::Damaged("its trees disagree on the number of boxes"));
        }
        Ok(boxes)
    }
}

fn append(bytes: &mut Vec<u8>, tree: &[u8]) {
    varint::write(bytes, tree.len() as u64);
    bytes.extend(tree);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BoxTreesBuilder;

    fn summary(boxes: &[&str]) -> BoxTrees {
        let mut builder = BoxTreesBuilder::new(Budget::new(0.01, 4_000).unwrap());
        builder.extend(boxes.iter().map(|text| text.parse().unwrap()));
        builder.finish()
    }

    #[test]
    fn trees_of_different_counts_are_refused() {
        let (one, two) = (summary(&["1,1,2,2"]), summary(&["170,1,-170,2"; 2]));
        for mixed in [BoxTrees { east: two.east, ..one.clone() }, BoxTrees { seam: two.seam, ..one }] {
            let refusal = DecodeError::Damaged("its trees disagree on the number of boxes");
            assert_eq!(BoxTrees::decode(&mixed.encode()), Err(refusal));
        }
    }

    #[test]
    fn corners_that_belong_to_no_box_still_give_ordered_bounds() {
        let mixed = BoxTrees { east: summary(&["-50,-50,-40,-40"]).east, ..summary(&["10,10,20,20"]) };
        for query in ["-45,-45,-35,-35", "0,0,5,5", "-60,-60,15,15"] {
            let count = mixed.count_overlapping(query.parse().unwrap());
            assert!([0.0, count.lower, count.value, count.upper, 1.0].is_sorted(), "{query}: {count:?}");
        }
    }
}
