//! Stable Pareto improvements for school choice and hedonic games.
//!
//! Parallel work runs on the caller's rayon thread pool, and no result depends on its size.

pub mod control;
pub mod error;
pub mod flow;
pub mod ga;
pub mod groups;
pub mod hedonic;
pub mod ids;
pub mod pairs;
pub mod ragged;
pub mod random;
pub mod school;
pub mod shared;

pub use control::Control;
pub use error::{Error, Result};

/// In place of an index: no seat, no school, nobody.
pub const NONE: u32 = u32::MAX;
