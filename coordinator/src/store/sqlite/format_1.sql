-- A `record`, `definition`, `totals` or `summary` is an envelope. The columns beside it repeat what queries search by.
-- Times are milliseconds since 1970.

CREATE TABLE seeds (
    record BLOB NOT NULL
) STRICT;

CREATE TABLE clock (
    vouched INTEGER NOT NULL
) STRICT;

CREATE TABLE declaration (
    edition INTEGER NOT NULL,
    record  BLOB NOT NULL
) STRICT;

-- Apart from `streams`, since zones make a definition large and that table changes often.
CREATE TABLE definitions (
    name       TEXT PRIMARY KEY,
    definition BLOB NOT NULL
) STRICT;

CREATE TABLE streams (
    id            INTEGER PRIMARY KEY,
    name          TEXT NOT NULL UNIQUE,
    load          INTEGER NOT NULL DEFAULT 0,
    fresh         INTEGER NOT NULL DEFAULT 0,
    expired_until INTEGER
) STRICT;

CREATE TABLE entries (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    stream     INTEGER NOT NULL,
    stage      INTEGER NOT NULL,
    span_start INTEGER NOT NULL,
    span_end   INTEGER NOT NULL,
    -- In seconds.
    step       INTEGER,
    totals     BLOB NOT NULL,
    summary    BLOB NOT NULL
) STRICT;
CREATE INDEX entries_by_time ON entries (stream, stage, span_start, span_end DESC, step);
CREATE INDEX steps_by_length ON entries (stream, step, span_start) WHERE stage < 2;

CREATE TABLE nodes (
    key     BLOB PRIMARY KEY,
    name    TEXT NOT NULL,
    revoked INTEGER NOT NULL,
    -- Those that it has rows in `feeds` for.
    streams TEXT NOT NULL,
    record  BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX nodes_by_name ON nodes (name) WHERE NOT revoked;

-- A row for each stream of each node that is not revoked.
CREATE TABLE feeds (
    stream         TEXT NOT NULL,
    node           BLOB NOT NULL,
    complete_until INTEGER,
    due            INTEGER NOT NULL,
    faulty         INTEGER NOT NULL,
    missing        INTEGER NOT NULL,
    forked         INTEGER NOT NULL,
    PRIMARY KEY (stream, node)
) STRICT, WITHOUT ROWID;
CREATE INDEX feeds_by_node ON feeds (node);

-- What a node needs to recover: the last shipment that had each of its runs, and its places in its files.
CREATE TABLE runs (
    node   BLOB NOT NULL,
    run    BLOB NOT NULL,
    number INTEGER NOT NULL,
    seal   INTEGER NOT NULL,
    PRIMARY KEY (node, run)
) STRICT, WITHOUT ROWID;

CREATE TABLE positions (
    node     BLOB NOT NULL,
    id       INTEGER NOT NULL,
    position BLOB NOT NULL,
    PRIMARY KEY (node, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE asides (
    id     INTEGER PRIMARY KEY,
    node   BLOB NOT NULL,
    record BLOB NOT NULL
) STRICT;
CREATE INDEX asides_by_node ON asides (node);

-- In these two, a node is the first 48 bits of its key.
CREATE TABLE watches (
    stream TEXT NOT NULL,
    node   INTEGER NOT NULL,
    record BLOB NOT NULL,
    PRIMARY KEY (stream, node)
) STRICT, WITHOUT ROWID;

CREATE TABLE sightings (
    stream     TEXT NOT NULL,
    object     INTEGER NOT NULL,
    node       INTEGER NOT NULL,
    challenged INTEGER NOT NULL,
    -- In seconds.
    expires    INTEGER,
    record     BLOB NOT NULL,
    PRIMARY KEY (stream, object, node)
) STRICT, WITHOUT ROWID;
CREATE INDEX sightings_by_node ON sightings (stream, node, expires);
CREATE INDEX sightings_challenged ON sightings (stream, node) WHERE challenged;

CREATE TABLE tokens (
    id          TEXT PRIMARY KEY,
    secret_hash BLOB NOT NULL UNIQUE,
    created     INTEGER NOT NULL,
    record      BLOB NOT NULL
) STRICT;
