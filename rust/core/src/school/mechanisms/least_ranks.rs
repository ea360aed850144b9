//! The assignment with the least sum of ranks. Priorities and quotas play no part.
//!
//! 1. Make each student a unit of a circulation that starts outside every school, or at the school
//!    that they hold. A seat is worth more than all else, less its rank. Each school passes its
//!    students on to the shared limit around it, and the outermost limits to the outside.
//! 2. Fill each school's minimum with *stand-ins*, and let no school shrink below it. A stand-in
//!    can only leave when a student takes their seat, which is worth more than any ranks.
//! 3. Solve it. Among the best solutions, let the students choose in lottery order.

use crate::error::require;
use crate::flow::{Choice, Circulation, Link};
use crate::school::{Lottery, Market};
use crate::{Control, NONE, Result};

/// Seats as many as possible, then comes as near as possible to each school's minimum, and then
/// has the least sum of ranks. `None` if asked to stop.
///
/// `held` is empty, or has for each student a school that they hold already, or `NONE`. Such a
/// student stays seated, and no school loses a student that it needs for its minimum.
///
/// With a lottery per school, a student's turn is that of their number at their first choice.
///
/// ```
/// use paretomatch_core::Control;
/// use paretomatch_core::school::{Lottery, Market, MarketInput, least_ranks};
///
/// // Three students prefer school 0, which has room for all. School 1 needs one of them.
/// let market = Market::new(MarketInput {
///     capacity: vec![3, 3],
///     offsets: vec![0, 2, 4, 6],
///     school: vec![0, 1, 0, 1, 0, 1],
///     kind: vec![0; 6],
///     priority: vec![0; 6],
///     ..MarketInput::default()
/// })?;
/// let lottery = Lottery::from_numbers(&market, &[1, 3, 2], false)?;
/// let seats = least_ranks(&market, &lottery, &[0, 1], &[], &Control::default())?;
/// assert_eq!(seats, Some(vec![0, 3, 4]));
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn least_ranks(
    market: &Market,
    lottery: &Lottery,
    minimums: &[u32],
    held: &[u32],
    control: &Control,
) -> Result<Option<Vec<u32>>> {
    require(minimums.len() == market.schools(), "each school needs a minimum")?;
    let mut seats = vec![NONE; market.students()];
    require(held.len() <= seats.len(), "more schools are held than there are students")?;
    for (student, &school) in held.iter().enumerate().filter(|(_, school)| **school != NONE) {
        let seat = market.list(student).find(|&index| market.school_of(index) == school);
        let seat = seat.filter(|&index| market.application(index).priority != NONE);
        require(seat.is_some(), "a student holds a school that they may not attend")?;
        seats[student] = seat.map_or(NONE, |index| index as u32);
    }
    let problem = circulation(market, minimums, &seats);
    let Some(solution) = problem.solve(control) else { return Ok(None) };
    let student_of = |unit: usize| problem.owner[unit] as usize;
    let mut turns: Vec<_> = (0..problem.owner.partition_point(|&owner| owner != NONE)).collect();
    turns.sort_by_cached_key(|&u| lottery.rank(student_of(u), market.list(student_of(u)).start));
    let Some(chosen) = problem.choose_in_turn(solution, &turns, control) else { return Ok(None) };
    for unit in turns {
        seats[student_of(unit)] = problem.choices.items()[chosen[unit] as usize].label;
    }
    Ok(Some(seats))
}

/// Steps 1 and 2. There is a node for each school, each shared limit, and last the outside. Among
/// the units, students come before stand-ins.
fn circulation(market: &Market, minimums: &[u32], held: &[u32]) -> Circulation {
    let outside = market.forest_size() as u32;
    let mut problem = Circulation { nodes: market.forest_size() + 1, ..Circulation::default() };
    // A stand-in must be worth more than all the ranks that one cycle can change, and a seat more
    // than all its stand-ins. A cycle visits each node once, so it moves at most one student for
    // each node, and gains at most one stand-in for each limit and one for the outside.
    let longest = market.lists.iter().map(<[_]>::len).max().unwrap_or(0);
    let stand_in = (problem.nodes * longest + 1) as i64;
    let seat = (3 + market.forest_size() - market.schools()) as i64 * stand_in;
    let mut applicants = vec![0; market.forest_size()];
    for (student, &own) in held.iter().enumerate() {
        for (index, position) in market.list(student).zip(1..) {
            let rank = market.levels.get(index).map_or(position, |&level| i64::from(level) + 1);
            if market.application(index).priority != NONE {
                let (node, label) = (market.school_of(index), index as u32);
                problem.choices.push(Choice { node, label, value: seat - rank });
                market.around(node).for_each(|each| applicants[each] += 1);
            }
        }
        if own == NONE {
            problem.choices.push(Choice { node: outside, label: NONE, value: 0 });
        }
        let origin = if own == NONE { outside } else { market.school_at(own) };
        problem.close_unit(student as u32, origin);
    }
    for (node, load) in market.loads(held).iter().enumerate() {
        let from = node as u32;
        let to = market.around(from).nth(1).map_or(outside, |limit| limit as u32);
        let most = market.seats_of(node).min(applicants[node]).max(load.size);
        let minimum = minimums.get(node).map_or(0, |&minimum| minimum.min(most));
        let (forward, backward) =
            (most - minimum.max(load.size), load.size.saturating_sub(minimum));
        problem.links.push(Link { from, to, forward, backward });
        // The student who replaces a stand-in counts towards the limit, so it leaves through that.
        for _ in load.size..minimum {
            problem.choices.push(Choice { node: to, label: NONE, value: stand_in });
            problem.choices.push(Choice { node: from, label: NONE, value: 0 });
            problem.close_unit(NONE, from);
        }
    }
    problem
}
