//! Bounds on the gain of any stable improvement. `limits.rs` says how they are narrowed down.
//! `tree.rs` searches on strict lists and for `most-seated`, and `descent.rs` where sizes can change.

mod costs;
mod descent;
mod limits;
mod lookahead;
mod narrowed_flow;
mod nodes;
mod parts;
mod relaxation;
mod repair;
mod tree;

pub use descent::Descent;
pub use tree::{Root, Tree};
