//! Method `cycles`.
//!
//! 1. List the moves to a better seat that keep the matching stable (`room.rs`).
//! 2. Drop those that lie on no cycle. If none is left, the matching is student-optimal: stop.
//! 3. Choose the set of moves that gains most, as a min-cost circulation.
//! 4. Where students could make the same move, give it to the better lottery number.
//! 5. Make the moves, which ends a *pass*. A pool may now have a new front, so go back to 1.
//!
//! With tied lists, some moves gain nothing and only make room. Those that turn out not to be
//! needed are undone at the end.
//!
//! Every matching given to this module must be stable.

use super::chains;
use super::fairness::favour_lottery;
use super::moves::{apply, undo_needless_moves};
use super::objective::Gains;
use super::optimality::{Optimality, by_branching};
use super::room::Room;
use crate::Control;
use crate::flow::Circulation;
use crate::school::{Lottery, Market, Objective};

/// The stable improvement that a search ends with.
#[derive(Debug, Clone)]
pub struct Improvement {
    pub seats: Vec<u32>,
    /// The search was asked to stop before its end.
    pub cut_short: bool,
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
    if limit == usize::MAX && chains::suit(market, seats) {
        let gained = chains::improve(market, gains, lottery, seats, control)?;
        // No room depends on these moves, since they change nobody's waits.
        while undo_needless_moves(market, gains.baseline, seats, control)? {}
        return Some(gained.into());
    }
    let (mut gaining, mut only_reserves, mut most_rising) = (0, false, 0);
    while gaining < limit {
        let value = |student: usize, seat: usize| match only_reserves {
            true => i64::from(seats[student]) - seat as i64,
            false => gains.of(student, seat),
        };
        let problem = Room::new(market, seats).circulation(seats, value).pruned();
        if problem.choices.is_empty() && !market.school_sizes_can_change() {
            break;
        }
        let mut chosen = problem.solve(control)?.chosen;
        if problem.moves_anyone(&chosen) {
            favour_lottery(&problem, &mut chosen, lottery);
        }
        // Nobody moves down in a pass, so the total rises exactly if one student's gain does.
        let rises = |(&student, &index): (&u32, &u32)| {
            let (student, seat) = (student as usize, problem.choices.items()[index as usize].label);
            gains.of(student, seat as usize) > gains.of(student, seats[student] as usize)
        };
        let rising = problem.owner.iter().zip(&chosen).filter(|&own| rises(own)).count() as u64;
        // Passes help fewer and fewer, which tells roughly how near the end is.
        most_rising = rising.max(most_rising);
        control.report(most_rising - rising, most_rising);
        let gained = rising > 0;
        if !gained && market.school_sizes_can_change() {
            // Undoing can change the room, so branching comes last, on the very seats that are
            // returned.
            if undo_needless_moves(market, gains.baseline, seats, control)? {
                continue;
            }
            let Optimality::Improvable(moves) = by_branching(market, seats, control) else { break };
            moves.into_iter().for_each(|(student, seat)| seats[student as usize] = seat);
            gaining += 1;
            continue;
        }
        gaining += usize::from(gained);
        // In a later round, students can be left to swap reserves of their own school. That gains
        // nothing in itself, but it changes who waits, so it is done before giving up.
        only_reserves = !apply(&problem, &chosen, seats);
    }
    (!market.needs_branching() || !control.stopped()).then_some(gaining)
}

/// Makes the best exchanges, pass after pass, until none is left or `limit` passes have run.
///
/// In the market of [`Market::new`], students 0 and 1 swap and both get their first choice:
///
/// ```
/// use paretomatch_core::school::passes::cycles;
/// use paretomatch_core::school::{Lottery, Objective, Optimality, optimality};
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
/// assert_eq!(optimality(&market, &found.seats), Optimality::Optimal);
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
        let gain = |student, seat| gains.of(student, seat);
        favour_lottery_within_room(market, baseline, &mut seats, lottery, gain);
        match run_passes(market, &gains, lottery, &mut seats, usize::MAX, control) {
            Some(0) => return Improvement { seats, cut_short: false },
            Some(_) => {}
            None => return Improvement { seats, cut_short: true },
        }
    }
}

/// Where students could swap what they got at no loss of `value`, favours the luckier one. Nobody
/// falls below their seat in `baseline`.
pub(in crate::school) fn favour_lottery_within_room(
    market: &Market,
    baseline: &[u32],
    seats: &mut [u32],
    lottery: &Lottery,
    value: impl Fn(usize, usize) -> i64,
) {
    let problem = Room::new(market, seats).circulation(baseline, value);
    let held = |(unit, &student): (usize, &u32)| {
        let is_seat = |&i: &usize| problem.choices.items()[i].label == seats[student as usize];
        problem.choices.range(unit).find(is_seat).expect("a student may stay") as u32
    };
    let mut chosen: Vec<u32> = problem.owner.iter().enumerate().map(held).collect();
    favour_lottery(&problem, &mut chosen, lottery);
    apply(&problem, &chosen, seats);
}
