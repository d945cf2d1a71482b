//! What the remedy for a copy keeps, drops and doubts.

use std::fs;
use std::path::Path;

use quadrat_common::delivery::Remedy;
use tempfile::TempDir;

use super::fixtures::{Received, Town, enrol, open};
use super::{RecoveryOutcome, Spool};
use crate::source::Checkpoint;

const BYTES: u64 = 1 << 20;

/// A running node with 10 events pending, and a copy of its folder.
fn copied() -> (Spool, [TempDir; 2]) {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let spool = open(folders[0].path(), BYTES);
    enrol(&spool);
    Town::new(10).seal(&spool, [0]);
    for file in ["node.db", "node.db-wal"] {
        fs::copy(folders[0].path().join(file), folders[1].path().join(file)).unwrap();
    }
    (spool, folders)
}

fn recover(folder: &Path, received: &Received) -> RecoveryOutcome {
    open(folder, BYTES).recover(Remedy::Copied, &received.findings(), false).unwrap()
}

#[test]
fn a_copy_drops_what_it_inherited_only_once_the_original_has_delivered_that() {
    let ((original, [_kept, copy]), mut received) = (copied(), Received::default());
    Town::new(3).seal(&open(copy.path(), BYTES), [0]);
    assert_eq!(recover(copy.path(), &received), RecoveryOutcome { kept: 13, spare: 0, doubtful: 13 });
    received.drain(&original);
    assert_eq!(recover(copy.path(), &received), RecoveryOutcome { kept: 3, spare: 10, doubtful: 0 });
}

#[test]
fn an_original_that_its_copy_has_overtaken_does_not_drop_what_it_has_read_since() {
    let ((original, [folder, copy]), mut received) = (copied(), Received::default());
    Town::new(3).seal(&original, [1]);
    received.drain(&open(copy.path(), BYTES));
    drop(original);
    assert_eq!(recover(folder.path(), &received), RecoveryOutcome { kept: 3, spare: 10, doubtful: 3 });
}

#[test]
fn a_restored_node_doubts_a_summary_of_both_files_and_messages() {
    let ((later, [_kept, old]), mut received) = (copied(), Received::default());
    received.drain(&later);
    let (restored, mut town) = (open(old.path(), BYTES), Town::new(3));
    town.checkpoints.push(Checkpoint::example());
    town.seal(&restored, [1]);
    let sorted = restored.recover(Remedy::Restored, &received.findings(), false).unwrap();
    assert_eq!(sorted, RecoveryOutcome { kept: 3, spare: 10, doubtful: 3 });
}
