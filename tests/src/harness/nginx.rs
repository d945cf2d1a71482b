//! A real nginx, in front of a daemon.
