//! What a repair leaves of each cost, once its loss has been counted.

use super::Repair;
use crate::school::improve::proof::costs::{Costs, Leftovers};

const WORK_PER_STUDENT: u64 = 8;

impl Repair {
    /// Notes each cost that is lower when counted from the present seats and prices, and returns the
    /// work. Only `counted` of the loss is claimed, and the rest pays for lowering fewer costs.
    pub fn note_leftovers(&self, costs: &Costs, counted: i64, left: &mut Leftovers) -> u64 {
        let (market, mut spare) = (costs.market, self.loss - counted);
        let repriced = (0..market.pool_count()).filter(|&pool| self.prices[pool] != 0);
        let applicants = repriced.flat_map(|pool| &costs.applicants[pool]);
        let mut students: Vec<u32> =
            applicants.map(|each| each.student).chain(self.moved.iter().copied()).collect();
        students.sort_unstable();
        students.dedup();
        for &student in &students {
            let held = self.priced(costs, self.seats[student as usize] as usize);
            let options = market.list(student as usize).filter(|&seat| self.allowed[seat]);
            let now = options.map(|seat| (seat, self.priced(costs, seat) - held));
            let used = now.clone().map(|(seat, cost)| costs.seats[seat] - cost).fold(0, i64::max);
            if used <= spare {
                spare -= used;
            } else {
                left.seats.extend(now.filter(|&(seat, cost)| cost < costs.seats[seat]));
            }
        }
        self.note_pools(costs, left);
        WORK_PER_STUDENT * students.len() as u64
    }

    /// No matching within the limits saves less than this when costs fall from `old` to `new`.
    ///
    /// It is counted afresh, to check `note_leftovers`. What a matching pays at our prices is what
    /// `first` does, so with them added each student and pool can be taken at its worst.
    pub fn least_saved(&self, first: &Self, old: &Costs, new: &Costs) -> i64 {
        let market = old.market;
        let price = |seat: usize| self.prices[market.application(seat).pool as usize];
        let by_student = first.seats.iter().enumerate().filter_map(|(student, &held)| {
            let saved = |seat| self.priced(old, seat) - new.seats[seat] - price(held as usize);
            market.list(student).filter(|&seat| self.allowed[seat]).map(saved).min()
        });
        let by_pool =
            old.pools.iter().zip(&new.pools).enumerate().filter_map(|(pool, (was, is))| {
                let school = market.pool_count() + market.pool(pool as u32).school as usize;
                let saved = |count: u32| {
                    let more = i64::from(count) - i64::from(was.count);
                    (more * (was.grow - is.grow)).max(-more * (was.shrink - is.shrink))
                        + more * (self.prices[school] - self.prices[pool])
                };
                let range = self.limits.count(pool);
                let nearest = was.count.clamp(range.least, range.most);
                [range.least, nearest, range.most].into_iter().map(saved).min()
            });
        by_student.chain(by_pool).sum()
    }

    /// A direction in which a count has moved is now free. One that the limits forbid keeps its cost.
    fn note_pools(&self, costs: &Costs, left: &mut Leftovers) {
        let market = costs.market;
        for (pool, (own, &count)) in costs.pools.iter().zip(&self.counts).enumerate() {
            let school = market.pool_count() + market.pool(pool as u32).school as usize;
            let (more, range) = (self.prices[school] - self.prices[pool], self.limits.count(pool));
            if count > own.count {
                left.growing.push((pool, 0));
            } else if more < 0 && range.most > own.count {
                left.growing.push((pool, own.grow + more));
            }
            if count < own.count {
                left.shrinking.push((pool, 0));
            } else if more > 0 && range.least < own.count {
                left.shrinking.push((pool, own.shrink - more));
            }
        }
    }
}
