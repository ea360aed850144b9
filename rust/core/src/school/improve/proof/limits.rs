//! Narrows down the matchings of a reduced market, and finds the best of those that are left if
//! stability is set aside.
//!
//! A matching is stable exactly if it has *cutoffs*: per pool a priority, and per school a standing,
//! that nobody seated is worse than and nobody waiting is better than. [`Limits`] keep each cutoff
//! and each pool's count within a range.
//!
//! 1. Narrow the counts by the students who sit or wait whatever happens.
//! 2. Offer each student the seats that the ranges allow, and solve that as a flow.
//! 3. Where the result has no cutoffs, someone blocks. Each such place gives a [`Split`]: two
//!    narrower ranges that leave out this matching, and between them keep every stable one.
//!
//! With tied lists a school's size can change too. It is *shut*, and so full, once its limits say
//! that someone waits there. A school with a free seat and someone waiting splits into shut and
//! open.
//!
//! Under shared limits the ranges are those of each node's cutoff instead (`nodes.rs`).

use super::nodes::NodeRanges;
use crate::flow::{Choice, Circulation, Link, Outcome};
use crate::school::Market;
use crate::school::checks::census::{self, PoolCensus, census};
use crate::school::improve::moves;
use crate::school::improve::reduction::{CountRange, Reduction};
use crate::school::pool::{Application, NOBODY_WAITS, Standing};
use crate::{Control, NONE};

/// A school's cutoff is no worse than this exactly if someone waits there.
const ANYONE_WAITS: Standing = Standing { tier: 2, priority: NONE - 1 };

/// Cuts one range in two: that of a school's cutoff, a pool's cutoff or a pool's count. The lower
/// part ends at the value given, and the upper part begins just after it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Split {
    School(usize, Standing),
    Pool(usize, u32),
    Count(usize, u32),
    Node(usize, u32),
}

/// One part of a split: the upper one if true.
pub(super) type Side = (Split, bool);

impl Split {
    /// The school, or the shared limit, whose ranges it narrows.
    pub fn school(self, market: &Market) -> usize {
        match self {
            Self::School(school, _) | Self::Node(school, _) => school,
            Self::Pool(pool, _) | Self::Count(pool, _) => market.pool(pool as u32).school as usize,
        }
    }
}

#[derive(Clone)]
pub(super) struct Limits {
    /// The best and the worst that each school's cutoff may be. `pools` has the same for each pool.
    schools: Vec<(Standing, Standing)>,
    pools: Vec<(u32, u32)>,
    counts: Vec<CountRange>,
    nodes: NodeRanges,
}

/// The best matching within some limits, stable or not.
pub(super) struct Relaxed {
    pub seats: Vec<u32>,
    pub gain: i64,
    pub prices: Vec<i64>,
}

/// Solves step 2. It keeps each pool's count in the baseline, from which every flow starts.
pub(super) struct Relaxation<'a> {
    pub reduced: &'a Reduction,
    counts: Vec<u32>,
    /// Where sizes can change, that of each school and shared limit in the baseline.
    sizes: Vec<u32>,
}

/// Keeps what a range has up to `at`, or from `next` on. False if that is nothing.
fn cut<T: Ord + Copy>(low: &mut T, high: &mut T, (at, next): (T, T), upper_part: bool) -> bool {
    match upper_part {
        false => *high = at.min(*high),
        true => *low = next.max(*low),
    }
    low <= high
}

impl Limits {
    /// The limits that leave in every stable improvement.
    pub fn widest(reduced: &Reduction) -> Self {
        let (market, best) = (&reduced.market, Standing { tier: 0, priority: 0 });
        Self {
            schools: vec![(best, NOBODY_WAITS); market.schools()],
            pools: market.pools.items().iter().map(|p| (p.fixed_worst, p.fixed_front)).collect(),
            counts: reduced.counts.clone(),
            nodes: NodeRanges::widest(reduced),
        }
    }

    /// The limits of one part of a split, or `None` if no matching is left there.
    pub fn narrowed(&self, market: &Market, split: Split, upper_part: bool) -> Option<Self> {
        self.narrowed_by_all(market, &[(split, upper_part)])
    }

    /// The same for what several parts have in common.
    pub fn narrowed_by_all(&self, market: &Market, sides: &[Side]) -> Option<Self> {
        let mut limits = self.clone();
        sides.iter().all(|&side| limits.narrow(market, side)).then_some(limits)
    }

    /// The parts that must be taken, because the counts leave no matching in the other.
    pub fn forced(&self, market: &Market, splits: &[Split]) -> Vec<Side> {
        let sides = splits.iter().flat_map(|&split| [(split, false), (split, true)]);
        sides.filter(|&(split, upper)| self.narrowed(market, split, !upper).is_none()).collect()
    }

    fn narrow(&mut self, market: &Market, (split, upper_part): Side) -> bool {
        let any_left = match split {
            Split::Node(node, at) => return self.nodes.narrow(market, node, at, upper_part),
            Split::School(school, at) => {
                let ((best, worst), next) =
                    (&mut self.schools[school], Standing { priority: at.priority + 1, ..at });
                cut(best, worst, (at, next), upper_part)
            }
            Split::Pool(pool, at) => {
                let (best, worst) = &mut self.pools[pool];
                cut(best, worst, (at, at + 1), upper_part)
            }
            Split::Count(pool, at) => {
                let CountRange { least, most } = &mut self.counts[pool];
                cut(least, most, (at, at + 1), upper_part)
            }
        };
        any_left && self.narrow_counts(market, split.school(market))
    }

    /// How many students a school or shared limit may seat. On strict lists, only full schools are
    /// ever split.
    fn size(&self, market: &Market, school: usize) -> CountRange {
        if market.has_shared_limits() {
            return CountRange::of_school(market.seats_of(school), self.nodes.is_shut(school));
        }
        let pools = &self.pools[market.pools.range(school)];
        let shut = !market.school_sizes_can_change()
            || self.schools[school].1 <= ANYONE_WAITS
            || pools.iter().any(|&(_, worst)| worst != NONE);
        CountRange::of_school(market.capacity[school], shut)
    }

    /// Step 1 for one school. False if its pools cannot fill it, as they must wherever someone
    /// waits.
    fn narrow_counts(&mut self, market: &Market, school: usize) -> bool {
        let ((best, worst), size) = (self.schools[school], self.size(market, school));
        let counts = &mut self.counts[market.pools.range(school)];
        for (pool, CountRange { least, most }) in market.pools[school].iter().zip(&mut *counts) {
            *most = pool.most_seated(pool.fixed_worst, worst).min(*most);
            if pool.fixed_front != NONE {
                if pool.standing(*most + 1, pool.fixed_front) < best {
                    return false;
                }
                *least = pool.fewest_seated(pool.fixed_front, best).max(*least);
            }
        }
        CountRange::share_out(counts, size)
    }

    /// Whether a student could sit at a pool, in the best tier that its count allows.
    #[inline]
    fn may_sit(&self, market: &Market, Application { pool, priority }: Application) -> bool {
        let (quotas, counts) = (market.pool(pool), self.counts[pool as usize]);
        let count = counts.least.max(quotas.fixed_count + 1);
        priority <= self.pools[pool as usize].1
            && count <= counts.most
            && quotas.standing(count, priority) <= self.schools[quotas.school as usize].1
    }

    /// Whether they could wait there, in the worst tier that its count allows.
    #[inline]
    fn may_wait(&self, market: &Market, Application { pool, priority }: Application) -> bool {
        let (quotas, most) = (market.pool(pool), self.counts[pool as usize].most);
        priority >= self.pools[pool as usize].0
            && quotas.standing(most + 1, priority) >= self.schools[quotas.school as usize].0
    }

    /// Step 3: the splits that leave out `seats`. There are none if it is stable.
    pub fn splits(&self, market: &Market, seats: &[u32]) -> Vec<Split> {
        if market.has_shared_limits() {
            return self
                .nodes
                .splits(market, seats)
                .map(|(node, at)| Split::Node(node, at))
                .collect();
        }
        let all = census(market, seats);
        let at_school = |school| self.splits_at(market, school, &all[market.pools.range(school)]);
        (0..market.schools()).flat_map(at_school).collect()
    }

    /// The same for one school without shared limits, given the census of its pools.
    pub fn splits_at(&self, market: &Market, school: usize, pools: &[PoolCensus]) -> Vec<Split> {
        let first = market.pools.range(school).start;
        let waiting = census::best_waiting(market, school, pools);
        let weakest = census::weakest(market, school, pools);
        let Some((seated, at)) = weakest.filter(|&(seated, _)| seated > waiting) else {
            let has_room = waiting != NOBODY_WAITS && census::size(pools) < market.capacity[school];
            let blocked = (first..).zip(pools).filter(|(_, now)| now.worst > now.front);
            let shut = has_room.then_some(Split::School(school, ANYONE_WAITS));
            return shut
                .into_iter()
                .chain(blocked.map(|(pool, now)| Split::Pool(pool, now.front)))
                .collect();
        };
        let (best, worst) = self.schools[school];
        // A standing can lie outside the school's range only because a pool's count may still fall
        // in several tiers. Then it is that count which is split, at the end of the tier.
        let tier_end = |pool: usize, tier: u32| {
            let quotas = market.pool(pool as u32);
            if tier == 0 { quotas.floor } else { quotas.ceiling }
        };
        vec![if seated > worst {
            Split::Count(first + at, tier_end(first + at, seated.tier - 1))
        } else if waiting < best {
            let is_best = |&(pool, now): &(usize, &PoolCensus)| {
                now.front != NONE
                    && market.pool(pool as u32).standing(now.count + 1, now.front) == waiting
            };
            let (pool, _) = (first..).zip(pools).find(is_best).expect("someone has that standing");
            Split::Count(pool, tier_end(pool, waiting.tier) - 1)
        } else {
            Split::School(school, waiting)
        }]
    }

    pub fn count(&self, pool: usize) -> CountRange {
        self.counts[pool]
    }

    /// Calls `offer` with each seat that a student may take, where there are no shared limits. Says
    /// whether they may also wait everywhere.
    #[inline]
    pub fn offer(&self, market: &Market, student: usize, mut offer: impl FnMut(usize)) -> bool {
        let may_wait = |index| self.may_wait(market, market.application(index));
        market.reachable(market.list(student), may_wait, |index| {
            if self.may_sit(market, market.application(index)) {
                offer(index);
            }
        })
    }
}

impl<'a> Relaxation<'a> {
    pub fn new(reduced: &'a Reduction) -> Self {
        let pools = census(&reduced.market, &reduced.baseline);
        let market = &reduced.market;
        let sizes = match market.has_shared_limits() {
            true => market.loads(&reduced.baseline).iter().map(|load| load.size).collect(),
            false => {
                let schools = (0..market.schools()).filter(|_| market.school_sizes_can_change());
                schools.map(|school| census::size(&pools[market.pools.range(school)])).collect()
            }
        };
        Self { reduced, counts: pools.iter().map(|now| now.count).collect(), sizes }
    }

    /// Lets each pool's count move within its range.
    fn link_pools(&self, limits: &Limits, problem: &mut Circulation, surplus: &mut [i32]) {
        let market = &self.reduced.market;
        for (from, (&count, &CountRange { least, most })) in
            (0..).zip(self.counts.iter().zip(&limits.counts))
        {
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

    /// Step 2, with the work that it took. There is no matching if none fits, or if asked to stop.
    pub fn solve(
        &self,
        limits: &Limits,
        prices: Vec<i64>,
        control: &Control,
    ) -> (Option<Relaxed>, u64) {
        let Reduction { market, baseline, gain, narrowed, .. } = self.reduced;
        let (nodes, preparation) = (market.nodes(), self.reduced.preparation_work());
        let (mut problem, mut surplus) =
            (Circulation { nodes, ..Circulation::default() }, vec![0; nodes]);
        if !market.has_shared_limits() {
            self.link_pools(limits, &mut problem, &mut surplus);
        }
        for (node, &size) in self.sizes.iter().enumerate() {
            let ((from, to), CountRange { least, most }) =
                (market.link_ends(node), limits.size(market, node));
            let start = size.max(least);
            surplus[from as usize] -= (start - size) as i32;
            surplus[to as usize] += (start - size) as i32;
            let forward = (most - start).min(baseline.len() as u32);
            problem.links.push(Link { from, to, forward, backward: start - least });
        }
        let mut seats = vec![NONE; baseline.len()];
        for (student, &seat) in baseline.iter().enumerate() {
            let mut last = None;
            let mut offer = |label: u32, value: i64| {
                last = Some(label);
                problem.choices.push(Choice { node: market.node_at(label), label, value });
            };
            if market.has_shared_limits() {
                let usable = market.no_worse_than(student, seat).filter(|&at| narrowed.usable[at]);
                let options = usable.map(|at| at as u32).chain((seat == NONE).then_some(NONE));
                for option in options.filter(|&option| limits.nodes.allows(market, student, option))
                {
                    offer(option, gain.get(option as usize).copied().unwrap_or(0));
                }
            } else {
                let may_wait_everywhere =
                    limits.offer(market, student, |index| offer(index as u32, gain[index]));
                if seat == NONE && may_wait_everywhere {
                    offer(NONE, 0);
                }
            }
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
