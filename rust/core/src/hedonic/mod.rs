//! Hedonic games in which players rank the level that their coalition produces.
//!
//! A partition is a list with a *label* for each player. The members of a coalition share a label,
//! and labels are below the number of players. A coalition is *open* to a newcomer if none of its
//! members would lose by their joining, and its *offer* is the level that the newcomer would get.

mod bogomolnaia_jackson;
pub mod exact;
mod game;
pub mod genetic;
pub mod stability;
#[cfg(test)]
mod tests;

pub use bogomolnaia_jackson::bogomolnaia_jackson;
pub use game::{Game, MAX_PLAYERS};

/// What a search keeps to while it lowers the sum of ranks among individually stable partitions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Nobody may be worse off than in the baseline.
    Pareto,
    /// Some may be worse off, if the sum falls.
    Welfare,
}
