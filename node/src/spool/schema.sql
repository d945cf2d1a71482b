-- Every BLOB is an envelope.

-- The node's key, its coordinator, that one's time, its outbox, its tally and its objects, each under its name.
CREATE TABLE state (
    name   TEXT PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

CREATE TABLE definitions (
    stream TEXT PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

CREATE TABLE checkpoints (
    id     INTEGER PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

-- What identifies the latest messages of each source: a row for each commit.
CREATE TABLE receipts (
    source TEXT NOT NULL,
    total  INTEGER NOT NULL,
    record BLOB NOT NULL,
    PRIMARY KEY (source, total)
) STRICT;

-- Summaries that are sealed and in no shipment yet, oldest first.
CREATE TABLE pending (
    id         INTEGER PRIMARY KEY,
    stream     TEXT NOT NULL,
    span_start INTEGER NOT NULL,
    span_end   INTEGER NOT NULL,
    -- None of its events has a lower serial.
    serial     INTEGER NOT NULL,
    summary    BLOB NOT NULL
) STRICT;
CREATE INDEX pending_by_step ON pending (stream, span_start, span_end);

-- How many events of each stream with values have been sealed.
CREATE TABLE serials (
    stream TEXT PRIMARY KEY,
    sealed INTEGER NOT NULL
) STRICT;

-- The events in `pending`, in one row.
CREATE TABLE backlog (
    events INTEGER NOT NULL
) STRICT;
INSERT INTO backlog VALUES (0);
