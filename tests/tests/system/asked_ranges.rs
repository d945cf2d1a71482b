//! Time ranges that cut the stored steps, on every route.
