//! What each kind of token may see.
