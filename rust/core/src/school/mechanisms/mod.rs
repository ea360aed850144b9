//! The mechanisms, which make a first matching from a market and a lottery.

pub mod boston;
pub mod by_turns;
pub mod deferred_acceptance;
pub mod least_ranks;
pub mod most_seated;
pub mod school_proposing;
pub mod top_trading_cycles;
mod within_limits;
