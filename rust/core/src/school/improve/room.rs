//! The *room* that stability leaves: the moves that keep a stable matching stable, however many of
//! them are made together.
//!
//! 1. At each school, find the best standing among those who wait.
//! 2. Give each pool two cutoffs: nobody better than its front may start to wait there, and nobody
//!    worse than its front may take a seat there.
//! 3. Let each pool shrink until its front would beat the standing of step 1, and grow until its
//!    last student could be worse than that standing.
//! 4. Offer each student the seats within the cutoffs, as a [`Circulation`] with a node per pool. A
//!    further node per school lets one pool grow as another shrinks.
//! 5. With tied lists, a student may also move within a level, or in from the outside. So let a
//!    school fill its free seats, and let it shrink if nobody waits there.
//!
//! Under shared limits, each wait counts towards the front of the innermost node that excuses it. A
//! node with a front stays full, and admits nobody worse.

use crate::NONE;
use crate::flow::{Choice, Circulation, Link};
use crate::school::Market;
use crate::school::checks::census::{self, census};
use crate::school::pool::{Application, NOBODY_WAITS, Pool};
use crate::school::shared_limits::Load;

#[derive(Debug, Clone, Copy)]
struct Cutoff {
    /// Nobody with a better priority may wait here.
    front: u32,
    /// Nobody with a worse priority may sit here.
    worst_admitted: u32,
    /// The priority of the best standing that waits anywhere at the school.
    school_front: u32,
}

pub(super) struct Room<'a> {
    market: &'a Market,
    seats: &'a [u32],
    cutoffs: Vec<Cutoff>,
    /// How far each pool may grow or shrink at the cost of its school's other pools.
    links: Vec<Link>,
    /// Under shared limits, the front of each node of the forest.
    fronts: Vec<u32>,
}

impl<'a> Room<'a> {
    /// The room in which each pool's front may take seats there. `seats` must be stable.
    pub fn new(market: &'a Market, seats: &'a [u32]) -> Self {
        if market.has_shared_limits() {
            return Self::within_limits(market, seats, false);
        }
        let mut pools = census(market, seats);
        // One who moves within a level need not be waiting, so they may beat their pool's front. At
        // a school without quotas, types then must not narrow the room: all share the best front.
        for school in (0..market.schools()).filter(|_| market.school_sizes_can_change()) {
            if !market.pools[school].iter().any(Pool::has_quota) {
                let here = &mut pools[market.pools.range(school)];
                let front = here.iter().map(|now| now.front).min().unwrap_or(NONE);
                here.iter_mut().for_each(|now| now.front = front);
            }
        }
        Self::from_census(market, seats, &pools)
    }

    /// A room in which it is easy to give a seat back, so that a search can undo an earlier
    /// exchange.
    ///
    /// A student who moves down their list starts to wait at the pools they pass, which `new`
    /// forbids if they are better than the front. Here anyone may wait who would not block. In
    /// return, the classes behind them may not enter.
    pub fn for_giving_back(market: &'a Market, seats: &'a [u32]) -> Self {
        if market.has_shared_limits() {
            return Self::within_limits(market, seats, true);
        }
        let mut pools = census(market, seats);
        for school in 0..market.schools() {
            let here = &mut pools[market.pools.range(school)];
            let Some((weakest, _)) = census::weakest(market, school, here) else { continue };
            if census::size(here) < market.capacity[school] {
                continue;
            }
            for (pool, now) in market.pools[school].iter().zip(here) {
                // The best class that could wait here without beating anyone who is seated.
                let mut fronts = [now.worst, weakest.priority.max(now.worst)].into_iter();
                let harmless = fronts.find(|&front| pool.standing(now.count + 1, front) >= weakest);
                now.front = now.front.min(harmless.unwrap_or(NONE));
            }
        }
        Self::from_census(market, seats, &pools)
    }

    fn from_census(market: &'a Market, seats: &'a [u32], pools: &[census::PoolCensus]) -> Self {
        let (mut cutoffs, mut links) = (Vec::with_capacity(pools.len()), Vec::new());
        for school in 0..market.schools() {
            let range = market.pools.range(school);
            let best_waiting = census::best_waiting(market, school, &pools[range.clone()]);
            for index in range.clone() {
                let census::PoolCensus { count, front, .. } = pools[index];
                let pool = market.pool(index as u32);
                let least = if front == NONE { 0 } else { pool.fewest_seated(front, best_waiting) };
                let most = pool.most_seated(front, best_waiting);
                // If a student of the front would stand too low at this count, the cutoff is
                // stricter. `NONE - 1` admits everyone who is eligible.
                let worst_admitted = if most >= count {
                    front.min(NONE - 1)
                } else {
                    pool.worst_unbeaten(count, best_waiting)
                };
                cutoffs.push(Cutoff { front, worst_admitted, school_front: best_waiting.priority });
                let growth = most.min(market.pool_limit[index]).saturating_sub(count);
                if (range.len() > 1 || market.school_sizes_can_change())
                    && (growth > 0 || count > least)
                {
                    let (from, to) = (index as u32, (pools.len() + school) as u32);
                    links.push(Link { from, to, forward: growth, backward: count - least });
                }
            }
            if market.school_sizes_can_change() {
                let size = census::size(&pools[range]);
                links.push(Link {
                    from: (pools.len() + school) as u32,
                    to: market.node_at(NONE),
                    forward: (market.capacity[school] - size).min(market.students() as u32),
                    backward: if best_waiting == NOBODY_WAITS { size } else { 0 },
                });
            }
        }
        Self { market, seats, cutoffs, links, fronts: Vec::new() }
    }

    fn within_limits(market: &'a Market, seats: &'a [u32], giving_back: bool) -> Self {
        let loads = market.loads(seats);
        let is_full = |node: usize| loads[node].size == market.seats_of(node);
        let harmless = |node| if giving_back && is_full(node) { loads[node].worst } else { NONE };
        let mut fronts: Vec<u32> = (0..loads.len()).map(harmless).collect();
        market.each_wait(seats, &loads, |_, index, full| {
            let front = &mut fronts[full.expect("in a stable matching every wait is excused")];
            *front = market.application(index).priority.min(*front);
        });
        let cutoff = |pool: &Pool| {
            let front = market.around(pool.school).map(|node| fronts[node]).fold(NONE, u32::min);
            Cutoff { front, worst_admitted: front.min(NONE - 1), school_front: front }
        };
        let link = |(node, load): (usize, &Load)| {
            let (from, to) = market.link_ends(node);
            let forward = (market.seats_of(node) - load.size).min(market.students() as u32);
            Link { from, to, forward, backward: if fronts[node] == NONE { load.size } else { 0 } }
        };
        let cutoffs = market.pools.items().iter().map(cutoff).collect();
        Self { market, seats, cutoffs, links: loads.iter().enumerate().map(link).collect(), fronts }
    }

    /// Whether a student may wait wherever they would from `seat`.
    fn may_wait_from(&self, student: usize, seat: u32) -> bool {
        match self.market.has_shared_limits() {
            true => self.market.is_excused(student, seat, |node| self.fronts[node]),
            false => self
                .market
                .waited_at(student, seat)
                .into_iter()
                .flatten()
                .all(|at| self.may_wait(at)),
        }
    }

    /// The worst class that may enter a pool even if the pool then grows into the tier of the best
    /// standing that waits at its school.
    pub fn admitted_freely(&self, pool: usize) -> u32 {
        self.cutoffs[pool].worst_admitted.min(self.cutoffs[pool].school_front)
    }

    /// The problem in which each of `students` may go back to their seat in `baseline`, if that is
    /// within the room. Going back is worth 1.
    pub fn going_back(
        &self,
        students: impl Iterator<Item = usize>,
        baseline: &[u32],
    ) -> Circulation {
        let (market, mut problem) = (self.market, self.without_students());
        for student in students {
            let (old, seat) = (baseline[student], self.seats[student]);
            if self.admits(old as usize) && self.may_wait_from(student, old) {
                for (label, value) in [(old, 1), (seat, 0)] {
                    problem.choices.push(Choice { node: market.node_at(label), label, value });
                }
                problem.close_unit(student as u32, market.node_at(seat));
            }
        }
        problem
    }

    fn without_students(&self) -> Circulation {
        Circulation { nodes: self.market.nodes(), links: self.links.clone(), ..Default::default() }
    }

    #[inline]
    fn admits(&self, application: usize) -> bool {
        let Application { pool, priority } = self.market.application(application);
        priority <= self.cutoffs[pool as usize].worst_admitted
    }

    #[inline]
    fn may_wait(&self, application: usize) -> bool {
        let Application { pool, priority } = self.market.application(application);
        priority >= self.cutoffs[pool as usize].front
    }

    /// Step 4: the problem in which each student may take any seat within the room that is
    /// no worse than their seat in `fallback`. With the matching itself as `fallback`, that is one
    /// pass. `value` gives the worth of a seat to a student.
    pub fn circulation(
        &self,
        fallback: &[u32],
        value: impl Fn(usize, usize) -> i64,
    ) -> Circulation {
        let (market, mut problem) = (self.market, self.without_students());
        for (student, (&seat, &fallback)) in self.seats.iter().zip(fallback).enumerate() {
            // On strict lists nobody can make room for a student without a seat.
            let stuck = !market.school_sizes_can_change()
                && (seat == NONE || fallback as usize == market.list(student).start);
            if stuck || market.stays(student) {
                continue;
            }
            let options = market.no_worse_than(student, fallback);
            let choice = |label: u32| Choice {
                node: market.node_at(label),
                label,
                value: value(student, label as usize),
            };
            let may_wait = |index| self.may_wait(index);
            // Under shared limits, where a student may wait also depends on the seat that they
            // take.
            let is_excused =
                |seat| !market.has_shared_limits() || self.may_wait_from(student, seat);
            let mut may_fall_back = false;
            let may_wait_everywhere = market.reachable(options, may_wait, |index| {
                let admitted = self.admits(index) && is_excused(index as u32);
                if index == fallback as usize {
                    may_fall_back = admitted || fallback == seat;
                } else if index == seat as usize || (admitted && !market.is_extra(index)) {
                    problem.choices.push(choice(index as u32));
                }
            });
            // The fallback goes last, after any seats that tie with it, as `fairness.rs` expects.
            if may_fall_back || (fallback == NONE && may_wait_everywhere && is_excused(NONE)) {
                problem.choices.push(choice(fallback));
            }
            problem.close_unit(student as u32, market.node_at(seat));
        }
        problem
    }
}
