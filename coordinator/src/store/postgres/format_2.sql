-- The streams of which the node has seen signs that events were lost before it read them.
ALTER TABLE nodes ADD COLUMN lossy text[] COLLATE "C" NOT NULL DEFAULT '{}';
