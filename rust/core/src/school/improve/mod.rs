//! The methods that improve a stable matching, and the steps that they share.
//!
//! | method | module |
//! | --- | --- |
//! | `cycles` | `passes.rs`, or `chains.rs` where that is much quicker |
//! | `hybrid` | `hybrid/`, with its bound from `proof/` |
//! | `ga` | `genetic/` |
//! | `exact` | `program.rs` |
//! | `consent` | `consent.rs` |

pub mod budget;
pub mod chains;
pub mod consent;
pub mod exchanges;
mod fairness;
pub mod flows;
pub mod genetic;
pub mod hybrid;
mod moves;
mod narrowing;
pub mod objective;
pub mod optimality;
pub mod passes;
pub mod program;
pub mod proof;
pub mod reduction;
mod room;
