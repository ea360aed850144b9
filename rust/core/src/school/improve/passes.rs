//! Method `cycles`, and the test of whether a stable matching is student-optimal.
//!
//! 1. List the moves to a better seat that keep the matching stable (`room.rs`).
//! 2. Drop those that lie on no cycle. If none is left, the matching is student-optimal: stop.
//! 3. Choose the set of moves that gains most, as a min-cost circulation.
//! 4. Where students could make the same move, give it to the better lottery number.
//! 5. Make the moves, which ends a *pass*. A pool may now have a new front, so go back to 1.
//!
//! Every matching given to this module must be stable.

use super::fairness::favour_lottery;
use super::objective::Gains;
use super::room::Room;
use crate::flow::{Circulation, shortest_path};
use crate::groups::Groups;
use crate::school::{Lottery, Market, Objective};
use crate::{Control, NONE};

/// The stable improvement that a search ends with.
#[derive(Debug, Clone)]
pub struct Improvement {
    pub seats: Vec<u32>,
    /// The search was asked to stop before its end.
    pub cut_short: bool,
}

/// Moves students to the seats that a solution has `chosen`, and says whether anyone moved.
pub(super) fn apply(problem: &Circulation, chosen: &[u32], seats: &mut [u32]) -> bool {
    let mut moved = false;
    for (&student, &index) in problem.owner.iter().zip(chosen) {
        let seat = problem.choices.items()[index as usize].label;
        moved |= std::mem::replace(&mut seats[student as usize], seat) != seat;
    }
    moved
}

/// The problem that one pass solves, for comparison with other solvers. Its values are places
/// gained, and the moves that lie on no cycle are still in it.
pub fn pass_problem(market: &Market, seats: &[u32]) -> Circulation {
    let gains = Gains::new(market, seats, Objective::Ranks);
    Room::new(market, seats).circulation(seats, |student, seat| gains.of(student, seat))
}

/// Runs passes on `seats` until none is left or `limit` of them have gained something. Returns how
/// many gained something, or `None` if asked to stop.
fn run_passes(
    market: &Market,
    gains: &Gains,
    lottery: &Lottery,
    seats: &mut [u32],
    limit: usize,
    control: &Control,
) -> Option<usize> {
    let (mut gaining, mut only_reserves) = (0, false);
    while gaining < limit {
        let value = |student: usize, seat: usize| match only_reserves {
            true => i64::from(seats[student]) - seat as i64,
            false => gains.of(student, seat),
        };
        let problem = Room::new(market, seats).circulation(seats, value).pruned();
        if problem.choices.is_empty() {
            break;
        }
        let mut chosen = problem.solve(control)?.chosen;
        favour_lottery(&problem, &mut chosen, lottery);
        // Nobody moves down in a pass, so the total rises exactly if one student's gain does.
        let rises = |(&student, &index): (&u32, &u32)| {
            let (student, seat) = (student as usize, problem.choices.items()[index as usize].label);
            gains.of(student, seat as usize) > gains.of(student, seats[student] as usize)
        };
        gaining += usize::from(problem.owner.iter().zip(&chosen).any(rises));
        // In a later round, students can be left to swap reserves of their own school. That gains
        // nothing in itself, but it changes who waits, so it is done before giving up.
        only_reserves = !apply(&problem, &chosen, seats);
    }
    Some(gaining)
}

/// Makes the best exchanges, pass after pass, until none is left or `limit` passes have run.
///
/// In the market of [`Market::new`], students 0 and 1 swap and both get their first choice:
///
/// ```
/// use paretomatch_core::school::passes::{cycles, helpful_exchange};
/// use paretomatch_core::school::{Lottery, Objective};
/// use paretomatch_core::{Control, NONE};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
/// let (baseline, control) = ([1, 3, NONE], Control::default());
/// let found = cycles(&market, &baseline, &lottery, Objective::Ranks, usize::MAX, &control);
/// assert_eq!(found.seats, [0, 2, NONE]);
/// assert_eq!(helpful_exchange(&market, &found.seats), None);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn cycles(
    market: &Market,
    baseline: &[u32],
    lottery: &Lottery,
    objective: Objective,
    limit: usize,
    control: &Control,
) -> Improvement {
    let mut seats = baseline.to_vec();
    let gains = Gains::new(market, baseline, objective);
    let passes = run_passes(market, &gains, lottery, &mut seats, limit, control);
    Improvement { seats, cut_short: passes.is_none() }
}

/// Completes an improvement of `baseline` that was found without the lottery: makes it
/// student-optimal, and lets the lottery decide among equals. Its gain does not fall.
pub fn finish(
    market: &Market,
    baseline: &[u32],
    mut seats: Vec<u32>,
    lottery: &Lottery,
    objective: Objective,
    control: &Control,
) -> Improvement {
    let gains = Gains::new(market, baseline, objective);
    loop {
        let room = Room::new(market, &seats);
        let problem = room.circulation(baseline, |student, seat| gains.of(student, seat));
        let held = |(unit, &student): (usize, &u32)| {
            let is_seat = |&i: &usize| problem.choices.items()[i].label == seats[student as usize];
            problem.choices.range(unit).find(is_seat).expect("a student may stay") as u32
        };
        let mut chosen: Vec<u32> = problem.owner.iter().enumerate().map(held).collect();
        favour_lottery(&problem, &mut chosen, lottery);
        apply(&problem, &chosen, &mut seats);
        match run_passes(market, &gains, lottery, &mut seats, usize::MAX, control) {
            Some(0) => return Improvement { seats, cut_short: false },
            Some(_) => {}
            None => return Improvement { seats, cut_short: true },
        }
    }
}

/// An exchange, as `(student, new seat)`, that keeps `seats` stable and helps all who take part.
/// `None` proves that no stable matching dominates `seats`. Linear in the applications.
pub fn helpful_exchange(market: &Market, seats: &[u32]) -> Option<Vec<(u32, u32)>> {
    let problem = Room::new(market, seats).circulation(seats, |_, _| 0);
    let component = problem.components();
    let (from, to, first) = problem.arcs().find_map(|(from, to, choice)| {
        (component[from as usize] == component[to as usize]).then_some((from, to, choice?))
    })?;
    let labelled = |(from, to, choice): (_, _, Option<usize>)| {
        (from, (to, choice.map_or(NONE, |index| index as u32)))
    };
    let arcs = Groups::collect(problem.nodes, problem.arcs().map(labelled));
    let back = shortest_path(&arcs, to, from).expect("both ends are in one component");
    let moves = [first as u32].into_iter().chain(back).filter(|&index| index != NONE);
    let student_and_seat = |index: u32| {
        let unit = problem.choices.group_of(index as usize);
        (problem.owner[unit], problem.choices.items()[index as usize].label)
    };
    Some(moves.map(student_and_seat).collect())
}
