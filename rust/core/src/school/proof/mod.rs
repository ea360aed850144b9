//! Bounds on the gain of any stable improvement.

mod limits;
mod tree;

pub(super) use tree::{Root, Tree};
