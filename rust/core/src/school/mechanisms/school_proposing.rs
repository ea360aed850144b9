//! Deferred acceptance in which the schools make the offers.
//!
//! 1. A school with a free seat offers it to the applicant whom it would seat next, by tier,
//!    priority and lottery, among those who hold nothing better.
//! 2. That student takes it, which frees any seat that they held.
//! 3. Repeat until no school has both a free seat and such an applicant.
//!
//! A student's seat only gets better, so each application is looked at once.

use std::collections::VecDeque;

use crate::NONE;
use crate::school::queues::{Entry, Queues};
use crate::school::{Lottery, Market};

/// The stable matching that students like least once `lottery` has broken all ties.
///
/// Two students each have the better priority at their second choice, and that is what they get:
///
/// ```
/// use paretomatch_core::school::{Lottery, Market, MarketInput, school_proposing};
///
/// let market = Market::new(MarketInput {
///     capacity: vec![1, 1],
///     offsets: vec![0, 2, 4],
///     school: vec![0, 1, 1, 0],
///     kind: vec![0; 4],
///     priority: vec![1, 0, 1, 0],
///     ..MarketInput::default()
/// })?;
/// let lottery = Lottery::from_numbers(&market, &[1, 2], false)?;
/// assert_eq!(school_proposing(&market, &lottery), [1, 3]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn school_proposing(market: &Market, lottery: &Lottery) -> Vec<u32> {
    let queues = Queues::new(market, lottery, |student| market.list(student));
    let (mut cursors, mut counts) = (queues.cursors(), vec![0; market.pool_count()]);
    let (mut seats, mut homes) = (vec![NONE; market.students()], vec![NONE; market.students()]);
    let mut free = market.capacity.clone();
    // First in, first out: a school then refills many seats at a time, from one stretch of memory.
    let mut offering: VecDeque<usize> = most_wanted_first(market).into();
    while let Some(school) = offering.pop_front() {
        while free[school] > 0 {
            let wanted = |claim: &Entry| claim.application < seats[claim.student as usize];
            let next = queues.next_in_line(school, &mut cursors, &counts, wanted);
            let Some((pool, claim)) = next else { break };
            seats[claim.student as usize] = claim.application;
            counts[pool] += 1;
            free[school] -= 1;
            let left = std::mem::replace(&mut homes[claim.student as usize], pool as u32);
            if left != NONE {
                let former = market.pool(left).school as usize;
                counts[left as usize] -= 1;
                free[former] += 1;
                // A school that already had a free seat is in line, or has run out of applicants.
                if free[former] == 1 {
                    offering.push_back(former);
                }
            }
        }
    }
    seats
}

/// The schools with the fewest seats per first choice come first. Any order gives the same result,
/// but in this one fewer offers are taken and later given up.
fn most_wanted_first(market: &Market) -> Vec<usize> {
    let mut first_choices = vec![0u64; market.schools()];
    for first in market.lists.iter().filter_map(<[_]>::first) {
        first_choices[market.pool(first.pool).school as usize] += 1;
    }
    let mut schools: Vec<usize> = (0..market.schools()).collect();
    schools.sort_by_key(|&c| (u64::from(market.capacity[c]) << 16) / (first_choices[c] + 1));
    schools
}
