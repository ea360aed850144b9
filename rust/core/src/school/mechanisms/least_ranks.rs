//! The assignment with the least sum of ranks. Priorities and quotas play no part.
//!
//! 1. Make each student a unit of a circulation that starts outside every school. A seat is worth
//!    more than all else, less its rank.
//! 2. Fill each school's minimum with *stand-ins*, and let no school shrink. A stand-in can only
//!    leave when a student takes their seat, which is worth more than any ranks.
//! 3. Solve it. Among the best solutions, let the students choose in lottery order.

use crate::flow::{Choice, Circulation, Link};
use crate::school::market::require;
use crate::school::{Lottery, Market};
use crate::{Control, NONE, Result};

/// Seats as many as possible, then comes as near as possible to each school's minimum, and then
/// has the least sum of ranks. `None` if asked to stop.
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
/// assert_eq!(least_ranks(&market, &lottery, &[0, 1], &Control::default())?, Some(vec![0, 3, 4]));
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn least_ranks(
    market: &Market,
    lottery: &Lottery,
    minimums: &[u32],
    control: &Control,
) -> Result<Option<Vec<u32>>> {
    require(minimums.len() == market.schools(), "each school needs a minimum")?;
    let problem = circulation(market, minimums);
    let Some(solution) = problem.solve(control) else { return Ok(None) };
    let student_of = |unit: usize| problem.owner[unit] as usize;
    let mut turns: Vec<_> = (0..problem.owner.partition_point(|&owner| owner != NONE)).collect();
    turns.sort_by_cached_key(|&u| lottery.rank(student_of(u), market.list(student_of(u)).start));
    let Some(chosen) = problem.choose_in_turn(solution, &turns, control) else { return Ok(None) };
    let mut seats = vec![NONE; market.students()];
    for unit in turns {
        seats[student_of(unit)] = problem.choices.items()[chosen[unit] as usize].label;
    }
    Ok(Some(seats))
}

/// Steps 1 and 2. There is a node for each school and a last one for the outside. Among the units,
/// students come before stand-ins.
fn circulation(market: &Market, minimums: &[u32]) -> Circulation {
    let outside = market.schools() as u32;
    let mut problem = Circulation { nodes: market.schools() + 1, ..Circulation::default() };
    // A stand-in must be worth more than all the ranks that one cycle can change. A cycle visits
    // each node once, so it moves at most one student for each node, changes the number seated by
    // at most one, and gains or loses at most one stand-in.
    let longest = market.lists.iter().map(<[_]>::len).max().unwrap_or(0);
    let stand_in = (problem.nodes * longest + 1) as i64;
    let mut applicants = vec![0; market.schools()];
    for student in 0..market.students() {
        for (index, position) in market.list(student).zip(1..) {
            let rank = market.levels.get(index).map_or(position, |&level| i64::from(level) + 1);
            if market.application(index).priority != NONE {
                let (node, label) = (market.school_of(index), index as u32);
                problem.choices.push(Choice { node, label, value: 3 * stand_in - rank });
                applicants[node as usize] += 1;
            }
        }
        problem.choices.push(Choice { node: outside, label: NONE, value: 0 });
        problem.close_unit(student as u32, outside);
    }
    for (school, (&capacity, &minimum)) in (0..).zip(market.capacity.iter().zip(minimums)) {
        let most = capacity.min(applicants[school as usize]);
        let minimum = minimum.min(most);
        problem.links.push(Link {
            from: school,
            to: outside,
            forward: most - minimum,
            backward: 0,
        });
        for _ in 0..minimum {
            problem.choices.push(Choice { node: outside, label: NONE, value: stand_in });
            problem.choices.push(Choice { node: school, label: NONE, value: 0 });
            problem.close_unit(NONE, school);
        }
    }
    problem
}
