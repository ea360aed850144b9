//! School choice under soft quotas and tied priorities.
//!
//! The market and its lottery are on top. `mechanisms/` makes a first matching, `checks/` judges a
//! matching, and `improve/` looks for a better one. `plan/` finds where to add seats.
//!
//! | word | meaning |
//! | --- | --- |
//! | application | one school on one student's list, with their type and priority there |
//! | kind | a student's type, since `type` is a keyword |
//! | seat | the index of the application that seats a student; lower is better |
//! | matching | a seat per student, or [`NONE`](crate::NONE) |
//! | pool | one type at one school |
//! | class | the students who share a priority value; a lower value wins |
//! | floor, ceiling | a pool's soft quotas |
//! | tier | of a pool's k-th student: 0 up to the floor, 1 up to the ceiling, 2 beyond |
//! | standing | tier, then priority: how a school compares students of different types |
//! | to wait | at a pool: to be eligible there, and prefer it to one's own seat |
//! | front | the best class still waiting at a pool |
//! | cutoff | a priority or standing that nobody seated is worse than, and nobody waiting better |
//! | census | for each pool, its count of students, the worst priority among them, and its front |
//! | reserve | a part of a school's seats, which is a school of its own here |
//! | round | a match within a season; a later round follows declines and late applications |
//! | entry | a school's position in a list, which all its reserves share |
//! | level | the schools of a list that its student likes equally; one school, if the list is strict |
//! | place | how many levels a student prefers to a seat |
//! | shared limit | the most students that several schools may seat together |
//! | outside | in a flow with tied lists, the node of those without a seat |
//! | baseline | the stable matching to improve on, usually from deferred acceptance |
//! | wish | an application that its student likes at least as much as their baseline seat |
//! | room | the moves that keep a stable matching stable, however many are made together |
//! | pass | one step of `cycles`: the best set of exchanges within the room |
//! | fixed | of a student: one whom no improvement can move |
//! | reduced market | the market without its fixed students, who remain only as numbers in pools |
//! | work | a count of the arcs that flows have looked at, which stands in for time |

mod capacities;
mod checks;
mod closing;
mod forest;
mod improve;
mod levels;
mod lottery;
mod market;
mod mechanisms;
pub mod plan;
mod pool;
mod queues;
mod reserve_layout;
mod reserves;
mod shared_limits;
pub mod siblings;
#[cfg(test)]
mod tests;

pub use checks::comparison::{Comparison, compare};
pub use checks::efficiency::is_pareto_efficient;
pub use checks::stability;
pub use closing::{Closable, close_small};
pub use improve::consent::improve_by_consent;
pub use improve::exchanges::exchanges;
pub use improve::objective::{Objective, Worth};
pub use improve::optimality::{Optimality, optimality};
pub use improve::{genetic, hybrid, passes, program};
pub use levels::with_ties_broken;
pub use lottery::{Lottery, PARALLEL_FROM, draw_number};
pub use market::{Market, MarketColumns, MarketInput, Quota};
pub use mechanisms::boston::boston;
pub use mechanisms::by_turns::{FollowerPriorities, deferred_acceptance_by_turns};
pub use mechanisms::deferred_acceptance::deferred_acceptance;
pub use mechanisms::least_ranks::least_ranks;
pub use mechanisms::most_seated::{MostSeated, most_seated};
pub use mechanisms::school_proposing::school_proposing;
pub use mechanisms::top_trading_cycles::top_trading_cycles;
pub use reserves::Reserves;
