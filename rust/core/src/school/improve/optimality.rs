//! Whether a stable matching is student-optimal: no stable one is better for some and worse for
//! none.
//!
//! 1. Look for a cycle of moves within the room (`room.rs`) in which someone gains.
//! 2. If there is none, the matching is optimal on strict lists. It also is on tied lists without
//!    floors, ceilings, reserves, guarantees or shared limits (Erdil and Ergin 2017).
//! 3. Otherwise a move that gains nothing may change the room. Decide by branching (`proof/`),
//!    within a budget of work.

use super::budget;
use super::moves::undo_needless_moves;
use super::objective::Gains;
use super::proof::{Descent, Root};
use super::reduction::Reduction;
use super::room::Room;
use crate::flow::shortest_path;
use crate::ragged::Ragged;
use crate::school::pool::has_quotas;
use crate::school::{Market, Objective};
use crate::{Control, NONE};

/// The share of a search's usual budget that step 3 may use.
const EFFORT: f64 = 0.1;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Optimality {
    Optimal,
    /// Moves, as `(student, new seat)`, that together keep it stable, help some and harm nobody.
    Improvable(Vec<(u32, u32)>),
    /// The budget ended first.
    Undecided,
}

impl Market {
    /// Whether a matching may be improvable although no cycle shows it.
    pub fn needs_branching(&self) -> bool {
        self.school_sizes_can_change()
            && (self.reserve_layout.is_some()
                || self.has_shared_limits()
                || has_quotas(&self.pools))
    }
}

/// `seats` must be stable. Unless the market needs branching, it is linear in the applications.
pub fn optimality(market: &Market, seats: &[u32]) -> Optimality {
    match helpful_exchange(market, seats) {
        Some(moves) => Optimality::Improvable(moves),
        None => by_branching(market, seats, &Control::default()),
    }
}

/// Step 1. On strict lists the exchange helps all who take part.
pub(in crate::school) fn helpful_exchange(
    market: &Market,
    seats: &[u32],
) -> Option<Vec<(u32, u32)>> {
    let gains = |student: usize, seat: usize| {
        let place = |seat| market.place(student, seat);
        i64::from(!market.school_sizes_can_change() || place(seat as u32) < place(seats[student]))
    };
    let problem = Room::new(market, seats).circulation(seats, gains);
    let component = problem.components();
    let (from, to, first) = problem.arcs().find_map(|(from, to, choice)| {
        let on_a_cycle = component[from as usize] == component[to as usize];
        (on_a_cycle && problem.choices.items()[choice?].value > 0).then_some((from, to, choice?))
    })?;
    let labelled = |(from, to, choice): (_, _, Option<usize>)| {
        (from, (to, choice.map_or(NONE, |index| index as u32)))
    };
    let arcs = Ragged::collect(problem.nodes, problem.arcs().map(labelled));
    let back = shortest_path(&arcs, to, from).expect("both ends are in one component");
    let moves = [first as u32].into_iter().chain(back).filter(|&index| index != NONE);
    let student_and_seat = |index: u32| {
        let unit = problem.choices.group_of(index as usize);
        (problem.owner[unit], problem.choices.items()[index as usize].label)
    };
    Some(moves.map(student_and_seat).collect())
}

/// Steps 2 and 3, for a matching in which step 1 finds nothing.
pub(super) fn by_branching(market: &Market, seats: &[u32], control: &Control) -> Optimality {
    if !market.needs_branching() {
        return Optimality::Optimal;
    }
    let gains = Gains::new(market, seats, Objective::Ranks);
    let reduced = Reduction::new(market, seats, &gains, control);
    if reduced.gain_if_all_got_their_wish() == 0 {
        return Optimality::Optimal;
    }
    let Some(root) = Root::solve(&reduced, control) else { return Optimality::Undecided };
    if root.gain() == 0 {
        return Optimality::Optimal;
    }
    let mut descent = Descent::new(&reduced, root, 0, control);
    descent.find_any_better(budget::work(reduced.gain.len(), EFFORT) as u64);
    let Some(better) = &descent.seats else {
        return if descent.bound == 0 { Optimality::Optimal } else { Optimality::Undecided };
    };
    let mut better = reduced.expand(seats, better);
    undo_needless_moves(market, seats, &mut better, control);
    let moves = (0..).zip(better).filter(|&(student, seat)| seats[student as usize] != seat);
    Optimality::Improvable(moves.collect())
}
