//! Top trading cycles, in which students trade their priorities.
//!
//! 1. A school with a free seat points to the remaining applicant whom it would seat next, by tier,
//!    priority and lottery. A student points to their best school with a free seat.
//! 2. Follow the pointers from any school until the path meets itself.
//! 3. Each student on that cycle gets the school that they point to, for good. Go on from what is
//!    left of the path.

use crate::NONE;
use crate::school::queues::{Claim, Entry, Queues};
use crate::school::{Lottery, Market};

/// A school on the path, the student whom it points to, and the seat that they point to.
#[derive(Clone, Copy)]
struct Step {
    school: usize,
    student: usize,
    seat: usize,
}

/// In the market of [`Market::new`], students 0 and 1 trade their priorities:
///
/// ```
/// use paretomatch_core::NONE;
/// use paretomatch_core::school::{Lottery, top_trading_cycles};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
/// assert_eq!(top_trading_cycles(&market, &lottery), [0, 2, NONE]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn top_trading_cycles(market: &Market, lottery: &Lottery) -> Vec<u32> {
    let queues = Queues::new(market, lottery, |student| market.list(student));
    let (mut cursors, mut counts) = (queues.cursors(), vec![0; market.pool_count()]);
    let (mut seats, mut free) = (vec![NONE; market.students()], market.capacity.clone());
    // Per student, the first application that is not known to be out of reach.
    let mut wishes = market.lists.starts().to_vec();
    let (mut path, mut on_path) = (Vec::<Step>::new(), vec![NONE; market.schools()]);
    for first in 0..market.schools() {
        let mut school = first;
        // Only the first school can be full or without applicants: a student points to the others.
        while free[school] > 0 {
            let remains = |claim: &Entry| seats[claim.student as usize] == NONE;
            let next = queues.next_in_line(school, &mut cursors, &counts, remains);
            let Some((_, Claim { student, .. })) = next else { break };
            let open = |&index: &usize| {
                market.application(index).priority != NONE
                    && free[market.school_of(index) as usize] > 0
            };
            let student = student as usize;
            let seat = (wishes[student] as usize..).find(open).expect("this school has a seat");
            wishes[student] = seat as u32;
            on_path[school] = path.len() as u32;
            path.push(Step { school, student, seat });
            school = market.school_of(seat) as usize;
            if on_path[school] == NONE {
                continue;
            }
            for step in path.drain(on_path[school] as usize..) {
                on_path[step.school] = NONE;
                seats[step.student] = step.seat as u32;
                counts[market.application(step.seat).pool as usize] += 1;
                free[step.school] -= 1;
            }
            // The student before the cycle may now point elsewhere, so that step is taken again.
            school = path.pop().map_or(first, |step| step.school);
            on_path[school] = NONE;
        }
    }
    seats
}
