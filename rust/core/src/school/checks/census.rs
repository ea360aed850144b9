//! Tests stability from three numbers per pool, without comparing students in pairs.
//!
//! 1. For each pool, find how many sit there, the worst priority among them, and the front.
//! 2. A school where nobody waits is not blocked.
//! 3. Any other school must be full, seat nobody worse than the front of their own pool, and seat
//!    nobody with a worse standing than the best who waits.

use std::ops::Range;

use crate::NONE;
use crate::school::Market;
use crate::school::pool::{NOBODY_WAITS, Pool, Standing};

#[derive(Debug, Clone, Copy, Default)]
pub struct PoolCensus {
    pub count: u32,
    /// The best class that waits here, or `NONE`.
    pub front: u32,
    /// The worst priority that is seated here, or 0 if the pool is empty.
    pub worst: u32,
}

pub fn census(market: &Market, seats: &[u32]) -> Vec<PoolCensus> {
    let fixed = |pool: &Pool| PoolCensus {
        count: pool.fixed_count,
        front: pool.fixed_front,
        worst: pool.fixed_worst,
    };
    let mut pools: Vec<_> = market.pools.items().iter().map(fixed).collect();
    let applications = market.lists.items();
    for (student, &seat) in seats.iter().enumerate() {
        let mut wait = |waited_at: Range<usize>| {
            for application in &applications[waited_at] {
                let pool = &mut pools[application.pool as usize];
                pool.front = pool.front.min(application.priority);
            }
        };
        // Both arms mean the same on strict lists, where the first is quicker.
        match market.school_sizes_can_change() {
            false => wait(market.preferred(student, seat)),
            true => market.waited_at(student, seat).into_iter().for_each(wait),
        }
        if let Some(application) = applications.get(seat as usize) {
            let pool = &mut pools[application.pool as usize];
            pool.count += 1;
            pool.worst = pool.worst.max(application.priority);
        }
    }
    pools
}

/// The best standing among those who wait at a school, given the census of its pools.
pub fn best_waiting(market: &Market, school: usize, pools: &[PoolCensus]) -> Standing {
    let waiting = market.pools[school].iter().zip(pools).filter(|(_, now)| now.front != NONE);
    waiting.map(|(pool, now)| pool.standing(now.count + 1, now.front)).min().unwrap_or(NOBODY_WAITS)
}

/// The worst standing seated at a school, and the index of its pool among the school's.
pub fn weakest(market: &Market, school: usize, pools: &[PoolCensus]) -> Option<(Standing, usize)> {
    let seated =
        market.pools[school].iter().zip(pools).zip(0..).filter(|((_, now), _)| now.count > 0);
    seated.map(|((pool, now), index)| (pool.standing(now.count, now.worst), index)).max()
}

/// Whether nobody blocks at a school that has `size` students.
pub fn unblocked(market: &Market, school: usize, pools: &[PoolCensus], size: u32) -> bool {
    let best_waiting = best_waiting(market, school, pools);
    best_waiting == NOBODY_WAITS
        || (size >= market.capacity[school]
            && pools.iter().all(|now| now.worst <= now.front)
            && weakest(market, school, pools).is_none_or(|(standing, _)| standing <= best_waiting))
}

pub fn size(pools: &[PoolCensus]) -> u32 {
    pools.iter().map(|now| now.count).sum()
}

/// Whether nobody blocks a feasible matching.
pub fn is_stable(market: &Market, seats: &[u32]) -> bool {
    let all = census(market, seats);
    (0..market.schools()).all(|school| {
        let pools = &all[market.pools.range(school)];
        unblocked(market, school, pools, size(pools))
    })
}
