//! Mends a branch's best matching after a split, touching only the neighbourhood of that school.
//!
//! 1. Move whoever the narrower limits displace to their cheapest seat. Some nodes of the flow are
//!    now *crowded*, and others *lacking*.
//! 2. Search from both kinds at once, along moves that are free at the present prices. If the two
//!    searches meet, make those moves (`paths.rs`).
//! 3. If one search runs dry, shift the prices of its nodes until another move is free. The search
//!    that ends first is the smaller one, so few prices change.
//!
//! Everyone is always on a cheapest seat. So at every step, any matching within the limits costs
//! `loss`, and on top of it what its seats and counts cost more than the present ones.

mod leftovers;
mod paths;

use super::costs::{Applicant, Costs};
use super::limits::{Limits, Side, Split};
use super::relaxation::Relaxed;
use crate::school::checks::census::PoolCensus;
pub(super) use paths::Searches;

#[derive(Clone)]
pub(super) struct Repair {
    limits: Limits,
    pub loss: i64,
    seats: Vec<u32>,
    allowed: Vec<bool>,
    /// For each pool, the students that it passes on to its school's node.
    counts: Vec<u32>,
    prices: Vec<i64>,
    /// The nodes that are crowded or lacking, with how many students they have too many.
    excess: Vec<(u32, i64)>,
    /// Everyone who has changed seats, perhaps more than once.
    moved: Vec<u32>,
}

/// What passes one student from a node to another.
#[derive(Clone, Copy)]
enum Move {
    Seat(Applicant),
    Grow(usize),
    Shrink(usize),
}

impl Repair {
    pub fn new(costs: &Costs, limits: &Limits, best: &Relaxed) -> Self {
        let allowed = costs.allowed(limits);
        assert!(costs.none_is_negative(limits, &allowed), "a flow's prices must prove it the best");
        Self {
            limits: limits.clone(),
            loss: 0,
            seats: best.seats.clone(),
            allowed,
            counts: costs.pools.iter().map(|pool| pool.count).collect(),
            prices: vec![0; best.prices.len()],
            excess: Vec::new(),
            moved: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.excess.is_empty()
    }

    /// Step 1 for one part of a split. `None` if no matching is left there.
    pub fn narrowed(&self, costs: &Costs, (split, upper_part): Side) -> Option<Self> {
        let market = costs.market;
        let limits = self.limits.narrowed(market, split, upper_part)?;
        let mut part = Self { limits, ..self.clone() };
        for pool in market.pools.range(split.school(market)) {
            let range = part.limits.count(pool);
            while part.counts[pool] < range.least {
                part.make(costs, Move::Grow(pool));
            }
            while part.counts[pool] > range.most {
                part.make(costs, Move::Shrink(pool));
            }
            for &Applicant { student, .. } in &costs.applicants[pool] {
                let list = market.list(student as usize);
                part.allowed[list.clone()].fill(false);
                part.limits.offer(market, student as usize, |seat| part.allowed[seat] = true);
                if !part.allowed[part.seats[student as usize] as usize] {
                    let left = list.filter(|&seat| part.allowed[seat]);
                    let seat = left.min_by_key(|&seat| part.priced(costs, seat))? as u32;
                    part.make(costs, Move::Seat(Applicant { student, seat }));
                }
            }
        }
        Some(part)
    }

    #[inline]
    fn priced(&self, costs: &Costs, seat: usize) -> i64 {
        costs.seats[seat] + self.prices[costs.market.application(seat).pool as usize]
    }

    /// The node that a move takes a student from, the node that it leads to, and its cost.
    #[inline]
    fn arc(&self, costs: &Costs, step: Move) -> (u32, u32, i64) {
        let market = costs.market;
        let school_node = |pool| market.pool_count() as u32 + market.pool(pool as u32).school;
        let (from, to, cost) = match step {
            Move::Seat(Applicant { student, seat }) => {
                let (old, new) = (self.seats[student as usize] as usize, seat as usize);
                let cost = costs.seats[new] - costs.seats[old];
                (market.application(old).pool, market.application(new).pool, cost)
            }
            Move::Grow(pool) => {
                let own = costs.pools[pool];
                let cost = if self.counts[pool] < own.count { -own.shrink } else { own.grow };
                (pool as u32, school_node(pool), cost)
            }
            Move::Shrink(pool) => {
                let own = costs.pools[pool];
                let cost = if self.counts[pool] > own.count { -own.grow } else { own.shrink };
                (school_node(pool), pool as u32, cost)
            }
        };
        (from, to, cost + self.prices[to as usize] - self.prices[from as usize])
    }

    fn make(&mut self, costs: &Costs, step: Move) {
        let (from, to, cost) = self.arc(costs, step);
        self.loss += cost;
        match step {
            Move::Seat(Applicant { student, seat }) => {
                self.seats[student as usize] = seat;
                self.moved.push(student);
            }
            Move::Grow(pool) => self.counts[pool] += 1,
            Move::Shrink(pool) => self.counts[pool] -= 1,
        }
        for (node, change) in [(from, -1), (to, 1)] {
            match self.excess.iter_mut().find(|(other, _)| *other == node) {
                Some((_, excess)) => *excess += change,
                None => self.excess.push((node, change)),
            }
        }
        self.excess.retain(|&(_, excess)| excess != 0);
    }

    /// The schools where someone sits or waits who did not at first, or the other way round.
    pub fn changed_schools(&self, costs: &Costs, first: &Self) -> Vec<usize> {
        let passed = |&student: &u32| {
            let (old, new) = (first.seats[student as usize], self.seats[student as usize]);
            old.min(new)..=old.max(new)
        };
        let school = |seat: u32| costs.market.school_at(seat) as usize;
        let mut schools: Vec<_> = self.moved.iter().flat_map(passed).map(school).collect();
        schools.sort_unstable();
        schools.dedup();
        schools
    }

    /// The splits at a school that leave out the mended matching.
    pub fn splits_at(&self, costs: &Costs, school: usize) -> Vec<Split> {
        let market = costs.market;
        let census = |pool: usize| {
            let fixed = market.pool(pool as u32);
            let (count, front, worst) = (self.counts[pool], fixed.fixed_front, fixed.fixed_worst);
            let mut now = PoolCensus { count, front, worst };
            for &Applicant { student, seat } in &costs.applicants[pool] {
                let (held, priority) =
                    (self.seats[student as usize], market.application(seat as usize).priority);
                if held == seat {
                    now.worst = now.worst.max(priority);
                } else if held > seat {
                    now.front = now.front.min(priority);
                }
            }
            now
        };
        let pools: Vec<_> = market.pools.range(school).map(census).collect();
        self.limits.splits_at(market, school, &pools)
    }
}
