//! A node's places in its files, which the coordinator keeps for the day that the node loses them.

use serde::{Deserialize, Serialize};

/// Unchanged bytes between two changes cost less to repeat than to skip, up to so many.
const BRIDGE_MAX: usize = 2;

/// The positions that have changed. A node sends these only with the last of all that it has read up to them.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Positions {
    /// By id. The coordinator reads only the [`FileKey`](super::FileKey) of each.
    pub changed: Vec<(i64, Patch)>,
    /// Whether more positions follow at once.
    pub is_partial: bool,
    /// Whether the node has stopped reading, which ends its claims.
    pub is_final: bool,
}

/// Bytes, by how they differ from others. A growing file changes a tenth of its position.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Patch(
    /// How many bytes to keep, and then what takes the place of as many more. All beyond are cut off.
    Vec<(u32, Vec<u8>)>,
);

impl Patch {
    /// What makes `new` of `old`.
    pub fn between(old: &[u8], new: &[u8]) -> Self {
        let (mut pieces, mut written) = (Vec::<(u32, Vec<u8>)>::new(), 0);
        for at in (0..new.len()).filter(|&at| old.get(at) != Some(&new[at]) || at + 1 == new.len()) {
            match pieces.last_mut() {
                Some((_, bytes)) if at - written <= BRIDGE_MAX => bytes.extend(&new[written..=at]),
                _ => pieces.push(((at - written) as u32, vec![new[at]])),
            }
            written = at + 1;
        }
        Self(pieces)
    }

    /// `None` if it was not made from bytes as long as `old`.
    pub fn apply(&self, old: &[u8]) -> Option<Vec<u8>> {
        let mut new = Vec::new();
        for (kept, bytes) in &self.0 {
            if *kept > 0 {
                new.extend(old.get(new.len()..)?.get(..*kept as usize)?);
            }
            new.extend(bytes);
        }
        Some(new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_makes_any_bytes_of_any_others_and_is_small_when_they_are_alike() {
        let texts = [
            "",
            "a",
            "a long path, and an offset of 10",
            "a long path, and an offset of 200",
            "A long path",
            "xyz",
        ];
        for (old, new) in texts.iter().flat_map(|old| texts.map(|new| (old.as_bytes(), new.as_bytes()))) {
            assert_eq!(Patch::between(old, new).apply(old).as_deref(), Some(new));
        }
        let patch = Patch::between(texts[2].as_bytes(), texts[3].as_bytes());
        assert_eq!((patch.apply(b"short"), patch), (None, Patch(vec![(30, b"200".to_vec())])));
    }
}
