//! The ranges that the proof narrows under shared limits.
//!
//! A node's cutoff is the worst priority that it seats if it is full, and `NONE` if it is not. It
//! excuses the waits from that priority on.

use crate::NONE;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::improve::reduction::Reduction;

/// The best and the worst that each node's cutoff may be.
#[derive(Clone)]
pub(super) struct NodeRanges(pub Vec<(u32, u32)>);

/// Keeps what a range has up to `at`, or from `next` on. False if that is nothing.
pub(super) fn cut<T: Ord + Copy>(
    low: &mut T,
    high: &mut T,
    (at, next): (T, T),
    upper_part: bool,
) -> bool {
    match upper_part {
        false => *high = at.min(*high),
        true => *low = next.max(*low),
    }
    low <= high
}

impl NodeRanges {
    pub fn widest(reduced: &Reduction) -> Self {
        Self(reduced.narrowed.shut.iter().map(|&worst| (0, worst)).collect())
    }

    pub fn is_shut(&self, node: usize) -> bool {
        self.0[node].1 != NONE
    }

    /// Keeps the cutoffs up to `at`, or those after it. False if there are none, or if the node
    /// could then never be filled.
    pub fn narrow(&mut self, market: &Market, node: usize, at: u32, upper_part: bool) -> bool {
        let (best, worst) = &mut self.0[node];
        cut(best, worst, (at, at + 1), upper_part)
            && (upper_part || market.seats_of(node) as usize <= market.students())
    }

    /// Whether a student could take `seat`, or have none.
    pub fn allows(&self, market: &Market, student: usize, seat: u32) -> bool {
        let admits = |node: usize| market.application(seat as usize).priority <= self.0[node].1;
        market.around(market.school_at(seat)).all(admits)
            && market.is_excused(student, seat, |node| self.0[node].0)
    }

    /// For each node, the priorities of the waits which block `seats`, and which it might excuse.
    pub fn blocking(&self, market: &Market, seats: &[u32]) -> Ragged<u32> {
        let (loads, mut blocking) = (market.loads(seats), Vec::new());
        market.each_wait(seats, &loads, |student, index, full| {
            let (priority, own) =
                (market.application(index).priority, market.school_at(seats[student]));
            if full.is_some_and(|node| loads[node].worst <= priority) {
                return;
            }
            for node in market.around(market.school_of(index)) {
                if self.0[node].0 <= priority && !market.holds(node, own) {
                    blocking.push((node as u32, priority));
                }
            }
        });
        Ragged::collect(self.0.len(), blocking.into_iter())
    }
}
