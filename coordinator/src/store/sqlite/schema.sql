-- A `record`, `definition` or `summary` is an envelope. The columns beside it repeat what queries search by.
-- Times are milliseconds since 1970.

CREATE TABLE seeds (
    record BLOB NOT NULL
) STRICT;

CREATE TABLE streams (
    id           INTEGER PRIMARY KEY,
    name         TEXT NOT NULL UNIQUE,
    definition   BLOB NOT NULL,
    version      INTEGER NOT NULL DEFAULT 0,
    events       INTEGER NOT NULL DEFAULT 0,
    first_event  INTEGER,
    last_event   INTEGER,
    -- Bounds how far back a summary that covers a given moment can start.
    longest_span INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE summaries (
    stream     INTEGER NOT NULL,
    version    INTEGER NOT NULL,
    span_start INTEGER NOT NULL,
    span_end   INTEGER NOT NULL,
    summary    BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX summaries_by_version ON summaries (stream, version);
CREATE INDEX summaries_by_time ON summaries (stream, span_start, span_end);

CREATE TABLE nodes (
    key     BLOB PRIMARY KEY,
    name    TEXT NOT NULL,
    revoked INTEGER NOT NULL,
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
    PRIMARY KEY (stream, node)
) STRICT, WITHOUT ROWID;
CREATE INDEX feeds_by_node ON feeds (node);

CREATE TABLE tokens (
    id          TEXT PRIMARY KEY,
    secret_hash BLOB NOT NULL UNIQUE,
    created     INTEGER NOT NULL,
    record      BLOB NOT NULL
) STRICT;
