//! Stable Pareto improvements for school choice and hedonic games.
//!
//! Parallel work runs on the caller's rayon pool, and no result depends on its size.

pub mod control;
pub mod error;
pub mod ga;
pub mod ids;
pub mod random;

pub use control::Control;
pub use error::{Error, Result};
