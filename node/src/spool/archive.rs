//! The checkpoints, as the readers of files look them up.

use std::io;

use super::migration::checkpoint_of_any_format;
use super::{Spool, records};
use crate::source::{Archive, Checkpoint};

impl Archive for Spool {
    fn checkpoint(&self, id: i64) -> io::Result<Option<Checkpoint>> {
        let found = records::all(&self.database(), "SELECT record FROM checkpoints WHERE id = ?", [id]);
        Ok(found.map_err(io::Error::other)?.pop())
    }

    fn for_each_checkpoint(&self, each: &mut dyn FnMut(Checkpoint)) -> io::Result<()> {
        let read = self.transaction(|db| {
            let mut select = db.prepare("SELECT record FROM checkpoints")?;
            let mut rows = select.query_and_then([], |row| records::unpack(&row.get::<_, Vec<u8>>(0)?))?;
            rows.try_for_each(|checkpoint| checkpoint.map(&mut *each))
        });
        read.map_err(io::Error::other)
    }

    fn decode(&self, record: &[u8]) -> Option<Checkpoint> {
        checkpoint_of_any_format(record).ok()
    }
}
