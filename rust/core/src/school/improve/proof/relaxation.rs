//! Finds the best matching within some limits, as a flow that sets stability aside.

use super::limits::Limits;
use crate::flow::{Choice, Circulation, Link, Outcome};
use crate::school::Market;
use crate::school::checks::census::{self, PoolCensus, census};
use crate::school::improve::moves;
use crate::school::improve::reduction::{CountRange, Reduction};
use crate::{Control, NONE};

/// The best matching within some limits, stable or not.
pub(super) struct Relaxed {
    pub seats: Vec<u32>,
    pub gain: i64,
    pub prices: Vec<i64>,
}

/// Solves that flow. It keeps each pool's count in the baseline, from which every flow starts.
pub(super) struct Relaxation<'a> {
    pub reduced: &'a Reduction,
    counts: Vec<u32>,
    /// Where sizes can change, that of each school and shared limit in the baseline.
    sizes: Vec<u32>,
}

/// Where sizes can change, that of each school and shared limit. `pools` is the census of `seats`.
pub(super) fn sizes(market: &Market, seats: &[u32], pools: &[PoolCensus]) -> Vec<u32> {
    if market.has_shared_limits() {
        return market.loads(seats).iter().map(|load| load.size).collect();
    }
    let schools = (0..market.schools()).filter(|_| market.school_sizes_can_change());
    schools.map(|school| census::size(&pools[market.pools.range(school)])).collect()
}

impl<'a> Relaxation<'a> {
    pub fn new(reduced: &'a Reduction) -> Self {
        let pools = census(&reduced.market, &reduced.baseline);
        let market = &reduced.market;
        let sizes = sizes(market, &reduced.baseline, &pools);
        Self { reduced, counts: pools.iter().map(|now| now.count).collect(), sizes }
    }

    /// Lets each pool's count move within its range.
    fn link_pools(&self, limits: &Limits, problem: &mut Circulation, surplus: &mut [i32]) {
        let market = &self.reduced.market;
        for (from, &count) in (0..).zip(&self.counts) {
            let CountRange { least, most } = limits.count(from as usize);
            let (to, start) =
                (market.pool_count() as u32 + market.pool(from).school, count.clamp(least, most));
            surplus[from as usize] += count as i32 - start as i32;
            surplus[to as usize] -= count as i32 - start as i32;
            if least < most {
                problem.links.push(Link {
                    from,
                    to,
                    forward: most - start,
                    backward: start - least,
                });
            }
        }
    }

    /// How many students a school or shared limit may seat, if at most all who can move join it.
    pub fn size(&self, limits: &Limits, node: usize) -> CountRange {
        let CountRange { least, most } = limits.size(&self.reduced.market, node);
        let start = self.sizes[node].max(least);
        CountRange { least, most: start + (most - start).min(self.reduced.baseline.len() as u32) }
    }

    /// Calls `offer` with each seat that a student may take, and last with `NONE` if they may have none.
    #[inline]
    pub fn offer(&self, limits: &Limits, student: usize, mut offer: impl FnMut(u32)) {
        let Reduction { market, baseline, narrowed, .. } = self.reduced;
        let seat = baseline[student];
        if market.has_shared_limits() {
            let usable = market.no_worse_than(student, seat).filter(|&at| narrowed.usable[at]);
            let options = usable.map(|at| at as u32).chain((seat == NONE).then_some(NONE));
            options.filter(|&option| limits.nodes.allows(market, student, option)).for_each(offer);
        } else if limits.offer(market, student, |index| offer(index as u32)) && seat == NONE {
            offer(NONE);
        }
    }

    #[inline]
    pub fn choice(&self, seat: u32) -> Choice {
        let value = self.reduced.gain.get(seat as usize).copied().unwrap_or(0);
        Choice { node: self.reduced.market.node_at(seat), label: seat, value }
    }

    /// The best matching, and the work that it took. There is none if none fits, or if asked to stop.
    pub fn solve(
        &self,
        limits: &Limits,
        prices: Vec<i64>,
        control: &Control,
    ) -> (Option<Relaxed>, u64) {
        let Reduction { market, baseline, .. } = self.reduced;
        let (nodes, preparation) = (market.nodes(), self.reduced.preparation_work());
        let (mut problem, mut surplus) =
            (Circulation { nodes, ..Circulation::default() }, vec![0; nodes]);
        if !market.has_shared_limits() {
            self.link_pools(limits, &mut problem, &mut surplus);
        }
        for (node, &size) in self.sizes.iter().enumerate() {
            let ((from, to), CountRange { least, most }) =
                (market.link_ends(node), self.size(limits, node));
            let start = size.max(least);
            surplus[from as usize] -= (start - size) as i32;
            surplus[to as usize] += (start - size) as i32;
            problem.links.push(Link { from, to, forward: most - start, backward: start - least });
        }
        let mut seats = vec![NONE; baseline.len()];
        for (student, &seat) in baseline.iter().enumerate() {
            let mut last = None;
            self.offer(limits, student, |seat| {
                last = Some(seat);
                problem.choices.push(self.choice(seat));
            });
            let Some(last) = last else { return (None, preparation) };
            let (origin, units) = (market.node_at(seat), problem.owner.len());
            problem.close_unit(student as u32, origin);
            seats[student] = last;
            if problem.owner.len() == units {
                surplus[origin as usize] -= 1;
                surplus[market.node_at(last) as usize] += 1;
            }
        }
        match problem.solve_with_surplus(&surplus, prices, control) {
            Outcome::Solved(solution) => {
                moves::apply(&problem, &solution.chosen, &mut seats);
                let gain = self.reduced.total_gain(&seats);
                (
                    Some(Relaxed { seats, gain, prices: solution.prices }),
                    preparation + solution.work,
                )
            }
            Outcome::Infeasible { work } => (None, preparation + work),
            Outcome::Stopped => (None, preparation),
        }
    }
}
