//! The room a stable matching leaves: every matching that keeps within it is stable too.

use super::Market;
use super::census::{self, census};
use crate::NONE;
use crate::flow::{Choice, Circulation, Link};

#[derive(Debug, Clone, Copy)]
struct Cutoff {
    /// Nobody with a better priority may wait here.
    front: u32,
    /// Nobody with a worse priority may sit here.
    last: u32,
}

pub(super) struct Rules<'a> {
    market: &'a Market,
    seats: &'a [u32],
    cutoffs: Vec<Cutoff>,
    /// How far each pool may grow or shrink at the cost of its school's other pools.
    links: Vec<Link>,
}

impl<'a> Rules<'a> {
    /// `seats` must be stable.
    pub fn new(market: &'a Market, seats: &'a [u32]) -> Self {
        let pools = census(market, seats);
        let (mut cutoffs, mut links) = (Vec::with_capacity(pools.len()), Vec::new());
        for school in 0..market.schools() {
            let range = market.pools.range(school);
            let bar = census::bar(market, school, &pools[range.clone()]);
            for index in range.clone() {
                let census::PoolCensus { count, front, .. } = pools[index];
                let edges = market.pool(index as u32).edges();
                // Below `low`, its front would outrank someone seated; above `most`, its last
                // student would be outranked by someone who waits.
                let low = match front {
                    NONE => 0,
                    _ => (0..3).find(|&j| (j, front) >= bar).map_or(count, |j| edges[j as usize]),
                };
                let most =
                    (0..3).rfind(|&j| (j, front) <= bar).map_or(0, |j| edges[j as usize + 1]);
                let last = if most >= count { front.min(NONE - 1) } else { bar.1 };
                cutoffs.push(Cutoff { front, last });
                let growth = most.min(market.pool_room[index]).saturating_sub(count);
                if range.len() > 1 && (growth > 0 || count > low) {
                    let (from, to) = (index as u32, (pools.len() + school) as u32);
                    links.push(Link { from, to, forward: growth, backward: count - low });
                }
            }
        }
        Self { market, seats, cutoffs, links }
    }

    /// The worst priority that may take a seat in a pool.
    pub fn last(&self, pool: usize) -> u32 {
        self.cutoffs[pool].last
    }

    /// Every student may take any seat that keeps within the rules and is no worse than their seat
    /// in `floor`. With the matching itself as `floor`, that is one round.
    pub fn circulation(&self, floor: &[u32], value: impl Fn(usize, usize) -> i64) -> Circulation {
        let mut problem = Circulation {
            nodes: self.cutoffs.len() + self.market.schools(),
            links: self.links.clone(),
            ..Circulation::default()
        };
        for (student, (&seat, &floor)) in self.seats.iter().zip(floor).enumerate() {
            let first = self.market.list(student).start;
            if seat == NONE || floor as usize == first {
                continue;
            }
            for index in first..=floor as usize {
                let application = self.market.application(index);
                let cutoff = self.cutoffs[application.pool as usize];
                if application.priority <= cutoff.last || index == seat as usize {
                    let (node, label) = (application.pool, index as u32);
                    problem.choices.push(Choice { node, label, value: value(student, index) });
                }
                if application.priority < cutoff.front {
                    break;
                }
            }
            problem.close_unit(student as u32, self.market.application(seat as usize).pool);
        }
        problem
    }
}
