//! The coordinator under greedy clients, and on a full disk.
