//! Fuzz targets for the spool's records. What they hold of other modules' types is fuzzed there.

use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::{Contact, Identity};
use quadrat_fuzz::Fuzz;
use xxhash_rust::xxh3::xxh3_64;

use super::fixtures::{Received, Town, enrol, open};
use super::records::{Count, pack, unpack};
use super::salvage::{IdentityBackup, is_sound};

/// A record with a true hash, so that the envelope reaches its decoder.
fn hashed(envelope: &[u8]) -> Vec<u8> {
    [envelope, &(xxh3_64(envelope) as u32).to_le_bytes()].concat()
}

#[test]
fn no_changed_record_passes_its_hash() {
    let record = pack(&Mark::default());
    Fuzz::new("record")
        .bytes([&record], |bytes| unpack::<Mark>(bytes).map(|_| assert_eq!(bytes, record)).is_ok());
}

#[test]
fn records() {
    fn record<T: Format>(example: T) {
        Fuzz::new(T::WHAT).bytes([example.to_bytes()], |envelope| {
            unpack::<T>(&hashed(envelope)).map(|it| assert!(unpack::<T>(&pack(&it)).is_ok())).is_ok()
        });
    }
    let (identity, address) = (Identity::generate(), "hub.example.org:4747".to_owned().try_into().unwrap());
    let contact = Contact { addresses: vec![address], key: identity.public_key() };
    record(IdentityBackup(identity, contact));
    record(Count(1_000));
}

#[test]
fn the_chain_as_a_start_checks_it() {
    let folder = tempfile::tempdir().unwrap();
    let spool = open(folder.path(), 1 << 26);
    enrol(&spool);
    Town::new(10).seal(&spool, [0]);
    Received::default().drain(&spool);
    let db = spool.database();
    for table in ["marks", "shipments"] {
        let record: Vec<u8> =
            db.query_row(&format!("SELECT record FROM {table}"), [], |row| row.get(0)).unwrap();
        Fuzz::new(table).bytes([&record[..record.len() - 4]], |envelope| {
            let sql = "SELECT 1 AS number, ? AS record";
            db.query_row(sql, [hashed(envelope)], |row| Ok(is_sound(table, row))).unwrap()
        });
    }
}

#[test]
fn witnesses_of_a_fork() {
    let folder = tempfile::tempdir().unwrap();
    let spool = open(folder.path(), 1 << 26);
    spool.note_fork().unwrap();
    let record: Vec<u8> =
        spool.database().query_row("SELECT record FROM state", [], |row| row.get(0)).unwrap();
    Fuzz::new("witnesses").bytes([&record[..record.len() - 4]], |envelope| {
        spool.database().execute("UPDATE state SET record = ?", [hashed(envelope)]).unwrap();
        spool.note_fork().is_ok()
    });
}
