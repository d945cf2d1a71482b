//! The streaming tree of the ASP paper, in any dimension.
