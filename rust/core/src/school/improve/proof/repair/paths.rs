//! Steps 2 and 3 of a repair: the cheapest moves from the crowded nodes to the lacking ones.

use super::{Move, Repair};
use crate::NONE;
use crate::school::improve::proof::costs::{Applicant, Costs};

/// One of the two searches of step 2.
#[derive(Default)]
struct Search {
    reached: Vec<u32>,
    /// How many of those have been looked at, and the work that it took.
    next: usize,
    work: u64,
    /// For each node that is reached, the node before it and the move between them.
    trail: Vec<Option<Option<(u32, Move)>>>,
    /// The moves that were not free: the node beyond each, and its cost.
    dear: Vec<(u32, i64)>,
}

/// The memory of the searches, which is kept to save allocating it, and their work.
#[derive(Default)]
pub struct Searches {
    both: [Search; 2],
    pub work: u64,
}

impl Repair {
    /// Calls `visit` with each move that leaves a node, or else with each that enters it.
    #[inline]
    fn each_move(&self, costs: &Costs, node: usize, leaving: bool, mut visit: impl FnMut(Move)) {
        let market = costs.market;
        let at_pool = node < market.pool_count();
        let pools =
            if at_pool { node..node + 1 } else { market.pools.range(node - market.pool_count()) };
        for pool in pools {
            let (count, range) = (self.counts[pool], self.limits.count(pool));
            match at_pool == leaving {
                true if count < range.most => visit(Move::Grow(pool)),
                false if count > range.least => visit(Move::Shrink(pool)),
                _ => {}
            }
        }
        if !at_pool {
            return;
        }
        for &Applicant { student, seat: here } in &costs.applicants[node] {
            let seated = self.seats[student as usize] == here;
            if seated && leaving {
                for seat in market.list(student as usize) {
                    if self.allowed[seat] && seat as u32 != here {
                        visit(Move::Seat(Applicant { student, seat: seat as u32 }));
                    }
                }
            } else if !seated && !leaving && self.allowed[here as usize] {
                visit(Move::Seat(Applicant { student, seat: here }));
            }
        }
    }

    /// Steps 2 and 3, once. False if no matching is within the limits.
    pub fn advance(&mut self, costs: &Costs, searches: &mut Searches) -> bool {
        for (search, sign) in searches.both.iter_mut().zip([1, -1]) {
            search.trail.resize(self.prices.len(), None);
            search.reached.drain(..).for_each(|node| search.trail[node as usize] = None);
            search.dear.clear();
            (search.next, search.work) = (0, 0);
            for &(node, _) in self.excess.iter().filter(|(_, excess)| sign * excess > 0) {
                search.trail[node as usize] = Some(None);
                search.reached.push(node);
            }
        }
        loop {
            let [ahead, behind] = &mut searches.both;
            let leaving = ahead.work <= behind.work;
            let (search, other) = if leaving { (ahead, &*behind) } else { (behind, &*ahead) };
            let Some(&node) = search.reached.get(search.next) else {
                return self.shift_prices(search, if leaving { 1 } else { -1 });
            };
            let (mut met, before) = (NONE, search.work);
            search.next += 1;
            search.work += 1;
            self.each_move(costs, node as usize, leaving, |step| {
                let (from, to, cost) = self.arc(costs, step);
                let beyond = if leaving { to } else { from };
                search.work += 1;
                if cost > 0 {
                    search.dear.push((beyond, cost));
                } else if search.trail[beyond as usize].is_none() {
                    search.trail[beyond as usize] = Some(Some((node, step)));
                    search.reached.push(beyond);
                    if other.trail[beyond as usize].is_some() {
                        met = beyond;
                    }
                }
            });
            searches.work += 2 * (search.work - before);
            if met != NONE {
                for search in &searches.both {
                    let mut node = met;
                    while let Some(Some((previous, step))) = search.trail[node as usize] {
                        self.make(costs, step);
                        node = previous;
                    }
                }
                return true;
            }
        }
    }

    /// Step 3. Prices rise around the crowded nodes, or fall around the lacking ones.
    fn shift_prices(&mut self, search: &Search, sign: i64) -> bool {
        let leading_out =
            search.dear.iter().filter(|&&(node, _)| search.trail[node as usize].is_none());
        let Some(shift) = leading_out.map(|&(_, cost)| cost).min() else { return false };
        search.reached.iter().for_each(|&node| self.prices[node as usize] += sign * shift);
        self.loss += shift * self.excess.iter().map(|&(_, excess)| excess.max(0)).sum::<i64>();
        true
    }
}
