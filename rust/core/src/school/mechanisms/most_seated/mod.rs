//! The stable matching that seats the most students, as far as it can be found.
//!
//! Every stable matching harms nobody who has no seat yet. So the tools of `improve/` apply, with
//! the empty matching as their baseline and a gain of one for each seat.
//!
//! 1. Strike out what no stable matching uses (`pruning.rs`). The largest matching that is left,
//!    stable or not, is the bound.
//! 2. Start from deferred acceptance. With tied lists, first seat as many as harms nobody.
//! 3. Seat the most within the present cutoffs. Branch for a while, which settles a small market.
//!    Then move the cutoffs until the bound or the budget is reached (`walk.rs`).
//! 4. Keep that many seated, and leave as few as possible worse off than under deferred acceptance.

mod pruning;
mod walk;

use crate::error::require;
use crate::school::improve::budget;
use crate::school::improve::flows::{Cutoffs, State};
use crate::school::improve::hybrid::{Effort, hybrid};
use crate::school::improve::objective::Gains;
use crate::school::improve::passes::favour_lottery_within_room;
use crate::school::improve::proof::{Root, Tree};
use crate::school::improve::reduction::Reduction;
use crate::school::{Lottery, Market, Objective};
use crate::{Control, NONE, Result};

/// The shares of a search's usual work for step 2, for branching, and for the walk.
const WITHOUT_HARM: f64 = 0.5;
const BRANCHING: f64 = 0.25;
const WALKING: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct MostSeated {
    pub seats: Vec<u32>,
    /// No stable matching seats more students.
    pub bound: usize,
    pub cut_short: bool,
}

fn seated(seats: &[u32]) -> usize {
    seats.iter().filter(|&&seat| seat != NONE).count()
}

/// `deferred` is the result of deferred acceptance, which is returned unless more can be seated.
///
/// Both students have the same priority, and student 0 wins school 0 by lottery. It is just as
/// stable to give it to student 1, who has no other choice:
///
/// ```
/// use paretomatch_core::school::{Lottery, Market, MarketInput, deferred_acceptance, most_seated};
/// use paretomatch_core::{Control, NONE};
///
/// let market = Market::new(MarketInput {
///     capacity: vec![1, 1],
///     offsets: vec![0, 2, 3],
///     school: vec![0, 1, 0],
///     kind: vec![0; 3],
///     priority: vec![0; 3],
///     ..MarketInput::default()
/// })?;
/// let lottery = Lottery::from_numbers(&market, &[1, 2], false)?;
/// let deferred = deferred_acceptance(&market, &lottery);
/// assert_eq!(deferred, [0, NONE]);
/// let found = most_seated(&market, &lottery, &deferred, 1.0, 1, &Control::default())?;
/// assert_eq!((found.seats, found.bound), (vec![1, 2], 2));
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn most_seated(
    market: &Market,
    lottery: &Lottery,
    deferred: &[u32],
    effort: f64,
    seed: u64,
    control: &Control,
) -> Result<MostSeated> {
    require(effort >= 0.0 && effort.is_finite(), "effort must be a number, at least 0")?;
    let has_extra = market.reserve_layout.is_some_and(|layout| layout.width > layout.reserves);
    require(
        !has_extra && !market.staying.contains(&true),
        "guarantees do not go with this mechanism",
    )?;
    let nobody = vec![NONE; market.students()];
    let pruned = pruning::pruned(&market.with_levels(), control);
    let mut reduced =
        Reduction::new(&pruned, &nobody, &Gains::new(&pruned, &nobody, Objective::Ranks), control);
    reduced.gain.fill(1);
    let Some(root) = Root::solve(&reduced, control) else {
        let bound = reduced.baseline.len();
        return Ok(MostSeated { seats: deferred.to_vec(), bound, cut_short: true });
    };
    let (mut seats, mut bound) = (deferred.to_vec(), root.gain() as usize);
    if market.school_sizes_can_change() && seated(&seats) < bound {
        let effort = Effort::from(WITHOUT_HARM * effort);
        let found = hybrid(market, deferred, lottery, Objective::Seated, effort, seed, control)?;
        if seated(&found.improvement.seats) > seated(deferred) {
            seats = found.improvement.seats;
        }
    }
    if seated(&seats) < bound {
        let work = |share: f64| budget::work(reduced.gain.len(), share * effort) as u64;
        let worth = worth_of_seats(market, deferred);
        let values: Vec<i64> = reduced.restrict_values(&worth).collect();
        let prices = vec![0; reduced.market.nodes()];
        let mut state = State { seats: reduced.restrict(&seats), prices };
        climb(&reduced, &mut state, &values, control);
        let mut tree = Tree::new(&reduced, root, reduced.total_gain(&state.seats), control);
        tree.grow(work(BRANCHING));
        bound = tree.bound() as usize;
        state.seats = tree.seats.unwrap_or(state.seats);
        state = walk::walk(&reduced, state, bound as i64, work(WALKING), seed, control);
        climb(&reduced, &mut state, &values, control);
        if seated(&state.seats) > seated(&seats) {
            seats = reduced.expand(&nobody, &state.seats);
            let value = |_, seat: usize| worth.get(seat).copied().unwrap_or(0);
            favour_lottery_within_room(&pruned, &nobody, &mut seats, lottery, value);
        }
    }
    let cut_short = control.stopped() && seated(&seats) < bound;
    Ok(MostSeated { seats, bound, cut_short })
}

/// More than one cycle of moves can change, if no student's worth changes by more than `each`.
fn outweighing(market: &Market, each: i64) -> i64 {
    (market.nodes() as i64 + 2) * each
}

/// Step 4's worth of each application. A seat at all comes first. Then it is worst to lose one's
/// seat, less bad to fall, and best not to move.
fn worth_of_seats(market: &Market, deferred: &[u32]) -> Vec<i64> {
    let (seat, mut worth) = (outweighing(market, 6), Vec::with_capacity(market.applications()));
    for (student, &own) in deferred.iter().enumerate() {
        worth.extend(market.list(student).map(|index| match index as u32 {
            _ if own == NONE => seat,
            other if market.place(student, other) > market.place(student, own) => seat + 2,
            other => seat + 5 + i64::from(other == own),
        }));
    }
    worth
}

/// Solves flows until the sum of `values` stops rising.
fn climb(reduced: &Reduction, state: &mut State, values: &[i64], control: &Control) {
    let mut rises = |cutoffs| state.solve_flow(reduced, values, cutoffs, control).0;
    while rises(Cutoffs::AtFronts) || rises(Cutoffs::ForGivingBack) {}
}
