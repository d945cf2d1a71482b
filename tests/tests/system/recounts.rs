//! Files that come again in another form, or to another node.
