//! Narrows down the matchings of a reduced market.
//!
//! A matching is stable exactly if it has *cutoffs*: per pool a priority, and per school a standing,
//! that nobody seated is worse than and nobody waiting is better than. [`Limits`] keep each cutoff
//! and each pool's count within a range.
//!
//! 1. Narrow the counts by the students who sit or wait whatever happens.
//! 2. Offer each student the seats that the ranges allow, and solve that (`relaxation.rs`).
//! 3. Where the result has no cutoffs, someone blocks. Each such place gives a [`Split`]: two
//!    narrower ranges that leave out this matching, and between them keep every stable one.
//!
//! With tied lists a school's size can change too. It is *shut*, and so full, once its limits say
//! that someone waits there. A school with a free seat and someone waiting splits into shut and
//! open.
//!
//! Under shared limits the ranges are those of each node's cutoff instead (`nodes.rs`).

use super::nodes::{NodeRanges, cut};
use crate::NONE;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::checks::census::{self, PoolCensus, census};
use crate::school::improve::reduction::{CountRange, Reduction};
use crate::school::pool::{Application, NOBODY_WAITS, Pool, Standing};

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
    pub nodes: NodeRanges,
}

/// The ranges of one school or shared limit, kept so that a split there can be taken back.
pub(super) struct SchoolLimits {
    school: usize,
    node: Option<(u32, u32)>,
    cutoff: Option<(Standing, Standing)>,
    pools: Vec<((u32, u32), CountRange)>,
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

    pub fn at_school(&self, market: &Market, school: usize) -> SchoolLimits {
        let pools = if market.has_shared_limits() { 0..0 } else { market.pools.range(school) };
        SchoolLimits {
            school,
            node: self.nodes.0.get(school).copied(),
            cutoff: self.schools.get(school).copied(),
            pools: pools.map(|pool| (self.pools[pool], self.counts[pool])).collect(),
        }
    }

    pub fn restore(&mut self, market: &Market, old: SchoolLimits) {
        if let Some(range) = old.node {
            self.nodes.0[old.school] = range;
        }
        if let Some(range) = old.cutoff {
            self.schools[old.school] = range;
            for (pool, ranges) in market.pools.range(old.school).zip(old.pools) {
                (self.pools[pool], self.counts[pool]) = ranges;
            }
        }
    }

    /// The best and the worst priority of those whose seats or waits a part may forbid.
    pub fn affected(&self, market: &Market, (split, upper_part): Side) -> (u32, u32) {
        let ((best, worst), at) = match split {
            Split::Node(node, at) => (self.nodes.0[node], at),
            Split::School(school, at) if !market.pools[school].iter().any(Pool::has_quota) => {
                let (best, worst) = self.schools[school];
                ((best.priority, worst.priority), at.priority)
            }
            _ => return (0, NONE),
        };
        if upper_part { (best, at) } else { (at + 1, worst) }
    }

    /// Keeps one part of a split. False if no matching is left there.
    pub fn narrow(&mut self, market: &Market, (split, upper_part): Side) -> bool {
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
    pub fn size(&self, market: &Market, school: usize) -> CountRange {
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
            let blocking = self.nodes.blocking(market, seats);
            let front = |node: usize| Some(Split::Node(node, *blocking[node].iter().min()?));
            return (0..blocking.len()).filter_map(front).collect();
        }
        let all = census(market, seats);
        let at_school = |school| self.splits_at(market, school, &all[market.pools.range(school)]);
        (0..market.schools()).flat_map(at_school).collect()
    }

    /// Like [`Self::splits`], but where priority alone decides, a cutoff is split in the middle of
    /// those who block, and comes with their number. That saves splits if there are many priorities.
    pub fn halving_splits(&self, market: &Market, seats: &[u32]) -> Vec<(Split, usize)> {
        let middle = |own: &mut [u32]| {
            let count = own.len();
            (count > 0).then(|| (*own.select_nth_unstable(count / 2).1, count))
        };
        if market.has_shared_limits() {
            let mut blocking = self.nodes.blocking(market, seats);
            let split = |node: usize| {
                middle(&mut blocking[node]).map(|(at, count)| (Split::Node(node, at), count))
            };
            return (0..market.forest_size()).filter_map(split).collect();
        }
        let all = census(market, seats);
        let (mut blocking, mut splits) = (blocking_by_priority(market, seats, &all), Vec::new());
        for school in 0..market.schools() {
            if let Some((at, count)) = middle(&mut blocking[school]) {
                splits
                    .push((Split::School(school, market.pools[school][0].standing(1, at)), count));
            } else {
                let here = self.splits_at(market, school, &all[market.pools.range(school)]);
                splits.extend(here.into_iter().map(|split| (split, 1)));
            }
        }
        splits
    }

    /// Step 3 for one school without shared limits, given the census of its pools.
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

/// For each school without quotas, the priorities of the students who block there.
fn blocking_by_priority(market: &Market, seats: &[u32], all: &[PoolCensus]) -> Ragged<u32> {
    let blocks_below = |school: usize| {
        let pools = &all[market.pools.range(school)];
        if market.pools[school].iter().any(Pool::has_quota) {
            0
        } else if census::size(pools) < market.capacity[school] {
            NONE
        } else {
            pools.iter().map(|now| now.worst).max().unwrap_or(0)
        }
    };
    let blocks_below: Vec<u32> = (0..market.schools()).map(blocks_below).collect();
    let mut blocking = Vec::new();
    for (student, &seat) in seats.iter().enumerate() {
        for index in market.waited_at(student, seat).into_iter().flatten() {
            let (school, priority) = (market.school_of(index), market.application(index).priority);
            blocking
                .extend((priority < blocks_below[school as usize]).then_some((school, priority)));
        }
    }
    Ragged::collect(market.schools(), blocking.into_iter())
}
