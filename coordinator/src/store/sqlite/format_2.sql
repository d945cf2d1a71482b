-- Whether the node has seen signs that events of the stream were lost before it read them.
ALTER TABLE feeds ADD COLUMN lossy INTEGER NOT NULL DEFAULT 0;
