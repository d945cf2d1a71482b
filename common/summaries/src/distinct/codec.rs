//! The sketch's bytes: a format byte, the precision, and then the content.
//!
//! Ids follow as varints, each its distance from the one before. Registers are marked in the precision's top bit, and
//! follow four to three bytes.

use super::registers::{RANK_MAX, Registers};
use super::{Content, DistinctSketch, PRECISIONS};
use crate::ams::codec::require;
use crate::{DecodeError, varint};

const FORMAT: u8 = 1;
const REGISTERS: u8 = 0x80;

impl DistinctSketch {
    /// The sketch as it is, in a format that every later version reads.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![FORMAT, self.precision as u8];
        match &self.content {
            Content::Ids(ids) => ids
                .iter()
                .zip([0].iter().chain(ids))
                .for_each(|(id, before)| varint::write(&mut bytes, id - before)),
            Content::Registers(Registers(ranks)) => {
                bytes[1] |= REGISTERS;
                for four in ranks.chunks(4) {
                    let packed = four.iter().fold(0u32, |packed, &rank| packed << 6 | u32::from(rank));
                    bytes.extend(&packed.to_be_bytes()[1..]);
                }
            }
        }
        bytes
    }

    /// Reads what [`encode`](Self::encode) wrote.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (head, mut rest) = match bytes {
            [FORMAT, head, rest @ ..] => (*head, rest),
            [] | [FORMAT] => return Err(varint::CUT_SHORT),
            [other, ..] => return Err(DecodeError::Format(*other)),
        };
        let precision = u32::from(head & !REGISTERS);
        require(PRECISIONS.contains(&precision), "its precision is out of range")?;
        let (mut sketch, mut id) = (Self { precision, ..Self::default() }, 0u64);
        if head & REGISTERS == 0 {
            while !rest.is_empty() {
                id = id.wrapping_add(varint::read(&mut rest)?);
                sketch.insert(id);
            }
            return Ok(sketch);
        }
        require(rest.len() * 4 == 3 << precision, "it has too few or too many registers")?;
        let unpack = |&[a, b, c]: &[u8; 3]| {
            [18, 12, 6, 0].map(|shift| (u32::from_be_bytes([0, a, b, c]) >> shift) as u8 % 64)
        };
        let ranks: Box<[u8]> = rest.as_chunks().0.iter().flat_map(unpack).collect();
        require(ranks.iter().all(|&rank| rank <= RANK_MAX), "a register is out of range")?;
        Ok(Self { precision, content: Content::Registers(Registers(ranks)) })
    }
}
