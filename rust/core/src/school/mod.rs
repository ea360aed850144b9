//! School choice under soft quotas and tied priorities.
//!
//! A matching is a list of *seats*: per student, the index of the application that seats them, or
//! [`NONE`](crate::NONE). A lower index is a better seat.

mod census;
mod deferred_acceptance;
mod fairness;
pub mod genetic;
pub mod hybrid;
mod lottery;
mod market;
mod objective;
pub mod program;
mod reduction;
pub mod rounds;
mod rules;
pub mod stability;
#[cfg(test)]
mod tests;

pub use deferred_acceptance::deferred_acceptance;
pub use lottery::{Lottery, PARALLEL_FROM, draw_number};
pub use market::{Bound, Market, MarketInput};
pub use objective::{Comparison, Objective, compare};
