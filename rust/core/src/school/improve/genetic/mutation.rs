//! The mutation of method `ga`: a trade of seats along a cycle, within the quotas.
//!
//! 1. Start a chain at a random student who would like a better seat than the baseline's.
//! 2. Add a student who wants the last one's seat, drawn from the front of a pool at that school.
//!    At a dead end, drop the last student.
//! 3. When a school comes up a second time the chain has a loop. If the quotas allow it, everyone
//!    on the loop takes the seat they wanted. Otherwise go back to 2.

use super::permutation::Placement;
use super::{Permutation, SchoolGa};
use crate::NONE;
use crate::random::Rng;

/// Students tried, dead ends included, before a mutation gives up.
const MOST_STEPS: usize = 96;

/// A student in the chain, and what they would give up.
#[derive(Clone, Copy)]
struct Trader {
    student: u32,
    position: u32,
    pool: u32,
    /// The pool they would join, at the school of the student before them.
    wanted: u32,
}

impl SchoolGa<'_> {
    /// `parent` after one trade, or `None` if no loop was found.
    pub(super) fn follow_wishes(&self, parent: &Permutation, rng: &mut Rng) -> Option<Permutation> {
        let positions = parent.inverse();
        let school = |pool: u32| self.market.pool(pool).school;
        let mut chain: Vec<Trader> = Vec::new();
        for _ in 0..MOST_STEPS {
            let next = match chain.last() {
                Some(last) => self.claimant(last.pool, &positions, rng),
                None => self.trader(*rng.pick(&self.hopefuls)?, NONE, &positions),
            };
            let Some(next) = next else {
                chain.pop();
                continue;
            };
            match chain.iter().position(|trader| school(trader.pool) == school(next.pool)) {
                None => chain.push(next),
                Some(first) if self.respects_quotas(next.pool, chain[first + 1].wanted) => {
                    // `next` leaves that school in place of the student who led there.
                    chain[first] = next;
                    let cycle = &chain[first..];
                    let takers = cycle.iter().cycle().skip(1);
                    let moves = cycle
                        .iter()
                        .zip(takers)
                        .map(|(a, b)| Placement { position: a.position, student: b.student });
                    return Some(parent.with(moves.collect()));
                }
                Some(_) => {}
            }
        }
        None
    }

    fn trader(&self, student: u32, wanted: u32, positions: &Permutation) -> Option<Trader> {
        let position = positions.at(student);
        let held = self.market.lists.items().get(self.seat(student, position)? as usize)?;
        let trader = Trader { student, position, pool: held.pool, wanted };
        (!self.market.stays(student as usize)).then_some(trader)
    }

    /// A seated student who may take a seat given up in `vacated`, drawn from the best class that
    /// still waits in their pool.
    fn claimant(&self, vacated: u32, positions: &Permutation, rng: &mut Rng) -> Option<Trader> {
        let pools = self.market.pools.range(self.market.pool(vacated).school as usize);
        let other = (pools.start + rng.below(pools.len())) as u32;
        let wanted = if self.respects_quotas(vacated, other) { other } else { vacated };
        let still_waits = |claim: &&super::Claim| {
            let seat = self.seat(claim.student, positions.at(claim.student));
            seat.is_some_and(|seat| claim.application < seat)
        };
        let waiting = &self.waiting[wanted as usize];
        let waiting = &waiting[waiting.iter().position(|claim| still_waits(&claim))?..];
        let front = &waiting[..waiting.partition_point(|c| c.priority == waiting[0].priority)];
        let claim = rng.pick(front).filter(still_waits)?;
        self.trader(claim.student, wanted, positions)
    }

    /// Whether a seat can pass from one pool to another without taking the first below its floor or
    /// the second above its ceiling, judged by the baseline's counts.
    fn respects_quotas(&self, leaving: u32, joining: u32) -> bool {
        let count = |pool: u32| self.census[pool as usize].count;
        leaving == joining
            || (count(leaving) > self.market.pool(leaving).floor
                && count(joining) < self.market.pool(joining).ceiling)
    }
}
