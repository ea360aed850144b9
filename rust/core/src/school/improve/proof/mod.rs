//! Bounds on the gain of any stable improvement.

mod limits;
mod nodes;
mod tree;

pub use tree::{Root, Tree};
