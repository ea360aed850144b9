//! Arranges students in clubs, periods, classes and teams, so that the aims are least in turn.
//!
//! A *meeting* is a group in a period. A *party* is a student, or several who must stay together,
//! and its *timetable* is the meetings that it has.
//!
//! - `cohort.rs` states the problem, and what a timetable costs its own party.
//! - `seating.rs` holds an arrangement, and costs a change to it.
//! - `prices.rs` puts prices on seats, which give a bound. `timetables.rs` answers them.
//! - `anneal.rs` tries random `moves.rs` under those prices and the adapting `penalties.rs`.
//! - `evolve.rs` makes that the mutation of the genetic algorithm.
//! - `turns.rs` makes the first arrangement, and `descent.rs` takes the last moves and swaps.
//! - `search.rs` goes through the aims, each a `stage.rs`. Start there.

mod anneal;
mod cohort;
mod descent;
mod evolve;
mod moves;
mod penalties;
mod prices;
mod search;
mod seating;
mod stage;
#[cfg(test)]
mod tests;
mod timetables;
mod turns;

pub use cohort::{AIMS, Cell, Cohort, Input, Meeting, Seats, Student, Values};
pub use descent::helpful_swaps;
pub use search::Search;
