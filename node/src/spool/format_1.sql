-- Every `record` is an envelope and then four bytes of its hash, since SQLite does not notice a changed byte.

-- The node's key, its coordinator, that one's time, its outbox, its tally, its savings and its objects, by name.
CREATE TABLE state (
    -- Format 1. SQLite keeps this line, so no two formats have the same schema.
    name   TEXT PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

CREATE TABLE definitions (
    stream TEXT PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

CREATE TABLE checkpoints (
    id      INTEGER PRIMARY KEY,
    record  BLOB NOT NULL,
    -- Whether the coordinator has it as it is.
    is_told INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX checkpoints_untold ON checkpoints (id) WHERE NOT is_told;

-- What identifies the latest messages of each source: a row for each commit.
CREATE TABLE receipts (
    source TEXT NOT NULL,
    total  INTEGER NOT NULL,
    record BLOB NOT NULL,
    PRIMARY KEY (source, total)
) STRICT;

-- How many events of each stream with values have been sealed.
CREATE TABLE serials (
    stream TEXT PRIMARY KEY,
    sealed INTEGER NOT NULL
) STRICT;

-- Summaries that are sealed and in no shipment yet, oldest first.
CREATE TABLE pending (
    id         INTEGER PRIMARY KEY,
    stream     TEXT NOT NULL,
    span_start INTEGER NOT NULL,
    span_end   INTEGER NOT NULL,
    runs       BLOB NOT NULL,
    -- None of its events has a lower serial.
    serial     INTEGER NOT NULL,
    -- How often its trees have been cut down.
    cuts       INTEGER NOT NULL,
    events     INTEGER NOT NULL,
    -- Of the columns from `stream` to `events`.
    label_hash INTEGER NOT NULL,
    record     BLOB NOT NULL
) STRICT;
CREATE INDEX pending_by_step ON pending (stream, span_start, span_end);

-- The chain. Each link's mark outlasts its shipment, to tell a restored coordinator from a fork.
CREATE TABLE marks (
    number INTEGER PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

CREATE TABLE shipments (
    number INTEGER PRIMARY KEY,
    record BLOB NOT NULL
) STRICT;

-- One row: the events in `pending`, and what that and `shipments` take, with 64 bytes for each row.
CREATE TABLE usage (
    events        INTEGER NOT NULL,
    pending_bytes INTEGER NOT NULL,
    kept_bytes    INTEGER NOT NULL
) STRICT;
INSERT INTO usage VALUES (0, 0, 0);

CREATE TRIGGER pending_added AFTER INSERT ON pending BEGIN
    UPDATE usage SET events = events + new.events, pending_bytes = pending_bytes + length(new.record) + 64;
END;
CREATE TRIGGER pending_removed AFTER DELETE ON pending BEGIN
    UPDATE usage SET events = events - old.events, pending_bytes = pending_bytes - length(old.record) - 64;
END;
CREATE TRIGGER shipment_added AFTER INSERT ON shipments BEGIN
    UPDATE usage SET kept_bytes = kept_bytes + length(new.record) + 64;
END;
CREATE TRIGGER shipment_removed AFTER DELETE ON shipments BEGIN
    UPDATE usage SET kept_bytes = kept_bytes - length(old.record) - 64;
END;
