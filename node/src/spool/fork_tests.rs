//! What the remedy for a copy keeps, drops and doubts.

use std::fs;
use std::path::Path;

use quadrat_common::delivery::Remedy;
use quadrat_common::wire::Findings;
use tempfile::TempDir;

use super::fixtures::{Received, Town, enrol, open};
use super::{Sorted, Spool};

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

fn recover(folder: &Path, received: &Received) -> Sorted {
    let runs = received.parcels.iter().flat_map(|it| it.runs.clone()).collect();
    let findings = Findings { mark: received.mark, runs, positions: Vec::new(), unsettled: 0 };
    open(folder, BYTES).recover(Remedy::Copied, &findings, false).unwrap()
}

#[test]
fn a_copy_drops_what_it_inherited_only_once_the_original_has_delivered_that() {
    let ((original, [_kept, copy]), mut received) = (copied(), Received::default());
    Town::new(3).seal(&open(copy.path(), BYTES), [0]);
    assert_eq!(recover(copy.path(), &received), Sorted { kept: 13, spare: 0, doubtful: 13 });
    received.drain(&original);
    assert_eq!(recover(copy.path(), &received), Sorted { kept: 3, spare: 10, doubtful: 0 });
}

#[test]
fn an_original_that_its_copy_has_overtaken_does_not_drop_what_it_has_read_since() {
    let ((original, [folder, copy]), mut received) = (copied(), Received::default());
    Town::new(3).seal(&original, [1]);
    received.drain(&open(copy.path(), BYTES));
    original.note_fork().unwrap();
    drop(original);
    assert_eq!(recover(folder.path(), &received), Sorted { kept: 13, spare: 0, doubtful: 13 });
}
