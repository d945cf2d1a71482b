//! What several stages share. It knows none of them.

pub mod net;
