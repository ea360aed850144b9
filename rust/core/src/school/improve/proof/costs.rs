//! What each departure from a branch's best matching costs, on strict lists.
//!
//! The flow's prices turn gains into *costs*, none of them negative: one for each seat, and one for
//! each student by which a pool grows or shrinks. Any matching within the branch's limits gains what
//! the best one does, less its costs. `lookahead.rs` then uses some of these costs up.

use super::limits::Limits;
use super::relaxation::Relaxed;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::improve::reduction::Reduction;
use crate::school::pool::Pool;

/// An application, seen from its pool.
#[derive(Clone, Copy, Default)]
pub(super) struct Applicant {
    pub student: u32,
    pub seat: u32,
}

/// The applicants of each pool.
pub(super) fn applicants(market: &Market) -> Ragged<Applicant> {
    let own = |student: usize| {
        market.list(student).map(move |seat| {
            let applicant = Applicant { student: student as u32, seat: seat as u32 };
            (market.application(seat).pool, applicant)
        })
    };
    Ragged::collect(market.pool_count(), (0..market.students()).flat_map(own))
}

/// A pool's count in the best matching, and the cost of each student more or fewer.
#[derive(Clone, Copy, Default)]
pub(super) struct PoolCosts {
    pub count: u32,
    pub grow: i64,
    pub shrink: i64,
}

#[derive(Clone)]
pub(super) struct Costs<'a> {
    pub market: &'a Market,
    pub applicants: &'a Ragged<Applicant>,
    /// By application. The value means nothing where the limits forbid the seat.
    pub seats: Vec<i64>,
    pub pools: Vec<PoolCosts>,
}

/// Lower costs: of seats, and of one student more or fewer in pools. Each may be listed many times.
#[derive(Default)]
pub(super) struct Leftovers {
    pub seats: Vec<(usize, i64)>,
    pub growing: Vec<(usize, i64)>,
    pub shrinking: Vec<(usize, i64)>,
}

impl<'a> Costs<'a> {
    pub fn new(reduced: &'a Reduction, applicants: &'a Ragged<Applicant>, best: &Relaxed) -> Self {
        let (market, prices) = (&reduced.market, &best.prices);
        let worth =
            |seat: usize| reduced.gain[seat] - prices[market.application(seat).pool as usize];
        let of_pool = |(pool, price): (&Pool, &i64)| {
            let more = prices[market.pool_count() + pool.school as usize] - price;
            PoolCosts { count: pool.fixed_count, grow: more.max(0), shrink: (-more).max(0) }
        };
        let mut pools: Vec<_> = market.pools.items().iter().zip(prices).map(of_pool).collect();
        let mut seats = Vec::with_capacity(market.applications());
        for (student, &seat) in best.seats.iter().enumerate() {
            let held = worth(seat as usize);
            seats.extend(market.list(student).map(|other| held - worth(other)));
            pools[market.application(seat as usize).pool as usize].count += 1;
        }
        Self { market, applicants, seats, pools }
    }

    pub fn lower_to(&mut self, left: Leftovers) {
        let lower = |cost: &mut i64, to: i64| *cost = to.min(*cost);
        left.seats.into_iter().for_each(|(seat, to)| lower(&mut self.seats[seat], to));
        left.growing.into_iter().for_each(|(pool, to)| lower(&mut self.pools[pool].grow, to));
        left.shrinking.into_iter().for_each(|(pool, to)| lower(&mut self.pools[pool].shrink, to));
    }

    /// Whether nothing within the limits is cheaper than the best matching. Every bound rests on it.
    pub fn none_is_negative(&self, limits: &Limits, allowed: &[bool]) -> bool {
        let at_its_end = |(pool, own): (usize, &PoolCosts)| {
            let range = limits.count(pool);
            (own.grow == 0 || own.count == range.least)
                && (own.shrink == 0 || own.count == range.most)
        };
        self.seats.iter().zip(allowed).all(|(&cost, &allowed)| cost >= 0 || !allowed)
            && self.pools.iter().enumerate().all(at_its_end)
    }

    /// For each application, whether the limits allow that seat.
    pub fn allowed(&self, limits: &Limits) -> Vec<bool> {
        let mut allowed = vec![false; self.seats.len()];
        for student in 0..self.market.students() {
            limits.offer(self.market, student, |seat| allowed[seat] = true);
        }
        allowed
    }
}
