-- No hash covers a spool's format number, so no two formats may have the same schema. A view would not do: with one,
-- SQLite may check only part of the file.
CREATE TRIGGER format_2 BEFORE DELETE ON usage BEGIN SELECT 2; END;
