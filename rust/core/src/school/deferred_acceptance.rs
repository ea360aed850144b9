//! Student-proposing deferred acceptance with soft bounds (DAA-SB).

use std::collections::BinaryHeap;

use super::{Lottery, Market};
use crate::NONE;

const TIER_SHIFT: u32 = 62;

/// The students that schools hold for now. A key is a priority above a lottery rank, plus one so
/// that 0 can mean nobody; the greatest key is the first to go.
struct Held<'a> {
    market: &'a Market,
    keys: Vec<BinaryHeap<u64>>,
    free: Vec<u32>,
    /// For each full school, a tournament over its pools' (tier and worst key, pool), so that the
    /// weakest student is found in logarithmic time however many types there are.
    weakest: Vec<(u64, u32)>,
}

/// The stable matching that students like best once `lottery` has broken all ties.
pub fn deferred_acceptance(market: &Market, lottery: &Lottery) -> Vec<u32> {
    let mut held = Held {
        market,
        keys: market.pool_room.iter().map(|_| BinaryHeap::new()).collect(),
        free: market.capacity.clone(),
        weakest: vec![(0, 0); 2 * market.pool_count()],
    };
    let mut seats = vec![NONE; market.students()];
    // The outcome is the same in any order. With the luckiest first, few are admitted only to be
    // turned out again.
    for newcomer in lottery.proposing_order(market) {
        let (mut student, mut next) = (newcomer, market.list(newcomer).start);
        'chain: loop {
            let untried = next..market.list(student).end;
            for index in untried {
                let application = market.application(index);
                if application.priority == NONE {
                    continue;
                }
                let rank = lottery.rank(student, index);
                let key = (u64::from(application.priority) << 32 | u64::from(rank)) + 1;
                let loser = held.propose(application.pool as usize, key);
                if loser == key {
                    continue;
                }
                seats[student] = index as u32;
                if loser == 0 {
                    break 'chain;
                }
                student = lottery.holder((loser - 1) as u32);
                next = std::mem::replace(&mut seats[student], NONE) as usize + 1;
                continue 'chain;
            }
            break;
        }
    }
    seats
}

impl Held<'_> {
    /// Returns the key that the school turns away, or 0 if it has room.
    #[inline]
    fn propose(&mut self, pool: usize, key: u64) -> u64 {
        let bounds = self.market.pool(pool as u32);
        let school = bounds.school as usize;
        let pools = self.market.pools.range(school);
        if self.free[school] > 0 {
            self.keys[pool].push(key);
            self.free[school] -= 1;
            if self.free[school] == 0 {
                pools.for_each(|pool| self.refresh(pool));
            }
            return 0;
        }
        let own_worst = self.keys[pool].peek().map_or(key, |&worst| worst.max(key));
        let tier = bounds.tier(self.keys[pool].len() as u32 + 1);
        let (weakest, weakest_pool) = self.weakest[2 * pools.start + 1];
        let loser = if u64::from(tier) << TIER_SHIFT | own_worst < weakest {
            self.keys[pool].push(key);
            let loser = self.keys[weakest_pool as usize].pop();
            self.refresh(weakest_pool as usize);
            loser
        } else if own_worst == key {
            return key;
        } else {
            self.keys[pool].peek_mut().map(|mut worst| std::mem::replace(&mut *worst, key))
        };
        self.refresh(pool);
        loser.expect("a pool with a worst student is not empty")
    }

    fn refresh(&mut self, pool: usize) {
        let bounds = self.market.pool(pool as u32);
        let pools = self.market.pools.range(bounds.school as usize);
        let tree = &mut self.weakest[2 * pools.start..2 * pools.end];
        let tier = u64::from(bounds.tier(self.keys[pool].len() as u32));
        let mut node = pools.len() + pool - pools.start;
        let worst = self.keys[pool].peek().map_or(0, |worst| tier << TIER_SHIFT | worst);
        tree[node] = (worst, pool as u32);
        while node > 1 {
            node /= 2;
            tree[node] = tree[2 * node].max(tree[2 * node + 1]);
        }
    }
}
