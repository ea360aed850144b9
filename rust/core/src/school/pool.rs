//! Applications, the pools that they fall into, and how a school compares its pools.

use crate::NONE;
use crate::ragged::Ragged;

/// Priorities stay below this, so that a tier, a priority and a lottery number fit in 64 bits.
pub(super) const PRIORITY_LIMIT: u32 = (1 << 30) - 1;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Application {
    pub pool: u32,
    pub priority: u32,
}

/// The applicants of one type at one school.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pool {
    pub school: u32,
    pub floor: u32,
    pub ceiling: u32,
    /// Priorities below this are those of guaranteed students, whom no quota pushes back.
    pub guaranteed_below: u32,
    /// How many fixed students sit here. It is 0 except in a reduced market, which leaves them out.
    pub fixed_count: u32,
    /// The worst priority among those fixed students.
    pub fixed_worst: u32,
    /// In a reduced market, the best class that waits here in every improvement. Otherwise `NONE`.
    pub fixed_front: u32,
}

/// How a school compares students of different types: by tier, then priority. Lower wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing {
    pub tier: u32,
    pub priority: u32,
}

/// The best waiting standing at a school where nobody waits: worse than any student's.
pub(super) const NOBODY_WAITS: Standing = Standing { tier: 3, priority: NONE };

impl Pool {
    /// A pool without a floor or a ceiling.
    pub fn unlimited(school: u32) -> Self {
        Self { school, ceiling: NONE, fixed_front: NONE, ..Self::default() }
    }

    pub fn has_quota(&self) -> bool {
        self.floor > 0 || self.ceiling != NONE
    }

    /// The tier of the `count`-th student seated here.
    #[inline]
    pub fn tier(&self, count: u32) -> u32 {
        u32::from(count > self.floor) + u32::from(count > self.ceiling)
    }

    /// The standing of the `count`-th student seated here, if they have `priority`.
    #[inline]
    pub fn standing(&self, count: u32, priority: u32) -> Standing {
        let tier = if priority < self.guaranteed_below { 0 } else { self.tier(count) };
        Standing { tier, priority }
    }

    /// The fewest students this pool must seat so that one who waits here with `priority` does not
    /// beat `rival`. The fuller the pool, the worse their tier.
    pub fn fewest_seated(&self, priority: u32, rival: Standing) -> u32 {
        if priority < self.guaranteed_below {
            return 0;
        }
        let mut tiers = [(0, 0), (1, self.floor), (2, self.ceiling)].into_iter();
        tiers
            .find(|&(tier, _)| Standing { tier, priority } >= rival)
            .map_or(0, |(_, before)| before)
    }

    /// The most students this pool may seat so that `rival` does not beat the last of them, who has
    /// `priority`.
    pub fn most_seated(&self, priority: u32, rival: Standing) -> u32 {
        if priority < self.guaranteed_below {
            return if (Standing { tier: 0, priority }) <= rival { NONE } else { 0 };
        }
        let mut tiers = [(2, NONE), (1, self.ceiling), (0, self.floor)].into_iter();
        tiers.find(|&(tier, _)| Standing { tier, priority } <= rival).map_or(0, |(_, last)| last)
    }

    /// The worst priority that may sit in this pool, with `count` students, while `rival` waits at
    /// its school. The pool must be in the rival's tier or a worse one. In a worse tier only
    /// guaranteed students may sit, since they always stand in tier 0.
    pub fn worst_unbeaten(&self, count: u32, rival: Standing) -> u32 {
        let last_guaranteed = self.guaranteed_below.saturating_sub(1);
        match rival.tier {
            tier if self.tier(count) <= tier => rival.priority,
            0 => rival.priority.min(last_guaranteed),
            _ => last_guaranteed,
        }
    }
}

pub(super) fn has_quotas(pools: &Ragged<Pool>) -> bool {
    pools.items().iter().any(Pool::has_quota)
}
