//! Bounds on the gain of any stable improvement.

mod costs;
mod limits;
mod lookahead;
mod nodes;
mod parts;
mod repair;
mod tree;

pub use tree::{Root, Tree};
