-- No hash covers a spool's format number, so no two formats may have the same schema. A view would not do: with one,
-- SQLite may check only part of the file.
CREATE TRIGGER format_2 BEFORE DELETE ON usage BEGIN SELECT 2; END;

-- The log of the keys of `unique`.
CREATE TABLE keys (
    position INTEGER PRIMARY KEY,
    -- The checkpoint of their rows, until the coordinator has that. A recovery would have those rows read again.
    untold   INTEGER,
    record   BLOB NOT NULL
) STRICT;
CREATE INDEX keys_untold ON keys (untold) WHERE untold IS NOT NULL;
CREATE TRIGGER checkpoint_told AFTER UPDATE OF is_told ON checkpoints WHEN new.is_told BEGIN
    UPDATE keys SET untold = NULL WHERE untold = new.id;
END;
