-- A `record`, `definition`, `totals` or `summary` is an envelope. The columns beside it repeat what queries search by.
-- Times are milliseconds since 1970.

-- One row.
CREATE TABLE state (
    format      integer NOT NULL,
    seeds       bytea,
    vouched     bigint,
    edition     bigint,
    declaration bytea
);

-- Apart from `streams`, since zones make a definition large and that table changes often.
CREATE TABLE definitions (
    name       text COLLATE "C" PRIMARY KEY,
    definition bytea NOT NULL
);

CREATE TABLE streams (
    name          text COLLATE "C" PRIMARY KEY,
    load          bigint NOT NULL DEFAULT 0,
    fresh         bigint NOT NULL DEFAULT 0,
    expired_until bigint
);

-- Most rows live for a second, so vacuuming must not wait for a share of the table.
CREATE SEQUENCE entry_ids;
CREATE TABLE entries (
    id         bigint PRIMARY KEY DEFAULT nextval('entry_ids'),
    span_start bigint NOT NULL,
    span_end   bigint NOT NULL,
    -- In seconds.
    step       bigint,
    stage      smallint NOT NULL,
    stream     text COLLATE "C" NOT NULL,
    totals     bytea NOT NULL,
    summary    bytea NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 20000);
-- Summaries are compressed already.
ALTER TABLE entries ALTER summary SET STORAGE EXTERNAL;
CREATE INDEX entries_by_time ON entries (stream, stage, span_start, span_end DESC, step, id);
CREATE INDEX steps_by_length ON entries (stream, step, span_start) WHERE stage < 2;

-- The next three change with every delivery. Half-empty pages let that happen in place, and spare the indexes.
CREATE TABLE nodes (
    complete_until bigint,
    due            bigint NOT NULL,
    missing        double precision NOT NULL,
    forked         boolean NOT NULL,
    revoked        boolean NOT NULL,
    -- Empty once it is revoked.
    streams        text[] COLLATE "C" NOT NULL,
    faulty         text[] COLLATE "C" NOT NULL,
    key            bytea PRIMARY KEY,
    name           text COLLATE "C" NOT NULL,
    record         bytea NOT NULL
) WITH (fillfactor = 45);
CREATE UNIQUE INDEX nodes_by_name ON nodes (name) WHERE NOT revoked;

-- What a node needs to recover: the last shipment that had each of its runs, and its places in its files.
CREATE TABLE runs (
    node   bytea,
    run    bytea,
    number bigint NOT NULL,
    seal   bigint NOT NULL,
    PRIMARY KEY (node, run)
) WITH (fillfactor = 45);

CREATE TABLE positions (
    node     bytea,
    id       bigint,
    position bytea NOT NULL,
    PRIMARY KEY (node, id)
) WITH (fillfactor = 45);

CREATE TABLE asides (
    node   bytea,
    id     bigint GENERATED ALWAYS AS IDENTITY,
    record bytea NOT NULL,
    PRIMARY KEY (node, id)
);

-- In these two, a node is the first 48 bits of its key.
CREATE TABLE watches (
    stream text COLLATE "C",
    node   bigint,
    record bytea NOT NULL,
    PRIMARY KEY (stream, node)
);

CREATE TABLE sightings (
    stream     text COLLATE "C",
    object     bigint,
    node       bigint,
    challenged boolean NOT NULL,
    -- In seconds.
    expires    bigint,
    record     bytea NOT NULL,
    PRIMARY KEY (stream, object, node)
);
CREATE INDEX sightings_by_node ON sightings (stream, node, expires);
CREATE INDEX sightings_challenged ON sightings (stream, node) WHERE challenged;

-- An id is bytes, since one from a request may hold a zero, which `text` cannot.
CREATE TABLE tokens (
    id          bytea PRIMARY KEY,
    secret_hash bytea NOT NULL UNIQUE,
    created     bigint NOT NULL,
    record      bytea NOT NULL
);
