//! All that new seats can change under one lottery: who waits where, and in which order.
//!
//! A new seat harms nobody, so a student only ever moves between their seat under today's
//! capacities, their *home*, and the applications before it.

use crate::error::require;
use crate::ragged::Ragged;
use crate::school::pool::Pool;
use crate::school::queues::{self, claim};
use crate::school::{Lottery, Market, deferred_acceptance, with_ties_broken};
use crate::{NONE, Result};

/// A seat that a student has or might get.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Wish {
    /// `NONE` for no seat.
    pub queue: u32,
    /// Its index among the entries of all queues. `NONE` for the student's home.
    pub slot: u32,
    /// How many ranks it is above their home.
    pub gain: u32,
}

/// A student who waits in a queue today.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    /// The priority in the high half and the lottery rank in the low; lower wins.
    pub key: u64,
    pub student: u32,
    pub wish: u32,
}

#[derive(Debug)]
pub struct Waitlists {
    /// For each student who waits somewhere: where, best first, and last their home.
    pub(super) wishes: Ragged<Wish>,
    /// The queues of each school: one for each pool if it has a quota, and otherwise one in all.
    pub(super) queues: Ragged<Pool>,
    /// Who waits in each queue, the strongest claim first.
    pub(super) entries: Ragged<Entry>,
    /// Per queue, how many sit there today. Per school, how many seats are free.
    pub(super) counts: Vec<u32>,
    pub(super) free: Vec<i64>,
    /// Into how many reserves each school is split, and which of them gets new seats.
    width: usize,
    open: usize,
}

impl Waitlists {
    /// Runs deferred acceptance, with `list_keys` as in [`with_ties_broken`].
    ///
    /// Having no seat is the place `unassigned`, counted from 0, or else the one after a student's
    /// own list.
    pub fn new(
        market: &Market,
        lottery: &Lottery,
        list_keys: &[u64],
        unassigned: Option<u32>,
    ) -> Result<Self> {
        require(!market.has_shared_limits(), "under shared limits a new seat can harm a student")?;
        let mut found = None;
        with_ties_broken(market, lottery, list_keys, |market, lottery| {
            let seats = deferred_acceptance(market, lottery);
            found = Some(Self::at(market, lottery, &seats, unassigned));
            Ok(seats)
        })?;
        Ok(found.expect("the mechanism has run"))
    }

    fn at(market: &Market, lottery: &Lottery, seats: &[u32], unassigned: Option<u32>) -> Self {
        let (queues, queue_of) = queues_of(market);
        let queue_at = |seat: usize| queue_of[market.application(seat).pool as usize];
        let mut counts = vec![0; queues.items().len()];
        let mut free: Vec<i64> = market.capacity.iter().map(|&seats| seats.into()).collect();
        let (mut wishes, mut waiting) = (Ragged::default(), Vec::new());
        for (student, &seat) in seats.iter().enumerate() {
            let (mut home, mut place) = (NONE, market.place(student, seat));
            if seat == NONE {
                place = unassigned.map_or(place, |last| last.max(place));
            } else {
                home = queue_at(seat as usize);
                counts[home as usize] += 1;
                free[market.school_at(seat) as usize] -= 1;
            }
            for index in market.preferred(student, seat) {
                if market.application(index).priority != NONE {
                    let own = queues::Entry { student: student as u32, application: index as u32 };
                    let (key, queue) = (claim(market, lottery, own).key, queue_at(index));
                    let (number, wish) = (wishes.len() as u32, wishes.items().len() as u32);
                    waiting.push((queue, Entry { key, student: number, wish }));
                    let gain = place - market.place(student, index as u32);
                    wishes.push(Wish { queue, slot: NONE, gain });
                }
            }
            wishes.push(Wish { queue: home, slot: NONE, gain: 0 });
            wishes.close(2);
        }
        let mut entries = Ragged::collect(counts.len(), waiting.iter().copied());
        (0..counts.len()).for_each(|queue| entries[queue].sort_unstable_by_key(|each| each.key));
        let mut numbered = wishes.items().to_vec();
        for (slot, entry) in (0..).zip(entries.items()) {
            numbered[entry.wish as usize].slot = slot;
        }
        let wishes = Ragged::from_parts(wishes.starts().to_vec(), numbered);
        let wishes = wishes.expect("the wishes keep their number");
        let (width, open) = market.reserve_layout.map_or((1, 0), |each| (each.width, each.open));
        Self { wishes, queues, entries, counts, free, width, open }
    }

    /// How many schools there are, before any split into reserves.
    pub fn schools(&self) -> usize {
        self.free.len() / self.width
    }

    /// The reserve of a whole school that gets its new seats.
    #[inline]
    pub(super) fn open_part(&self, school: usize) -> usize {
        school * self.width + self.open
    }

    /// The whole school that a reserve is part of.
    pub(super) fn whole(&self, part: usize) -> usize {
        part / self.width
    }

    /// The school of a queue, or `NONE` for no seat.
    #[inline]
    pub(super) fn school_of(&self, queue: u32) -> u32 {
        self.queues.items().get(queue as usize).map_or(NONE, |queue| queue.school)
    }

    /// How many wait for the open seats of a whole school. More new seats than that stay empty.
    pub(super) fn demand(&self, school: usize) -> usize {
        self.queues.range(self.open_part(school)).map(|queue| self.entries[queue].len()).sum()
    }
}

/// The queues of each school, and the queue of each pool.
fn queues_of(market: &Market) -> (Ragged<Pool>, Vec<u32>) {
    let (mut queues, mut queue_of) = (Ragged::default(), Vec::new());
    for (school, pools) in (0..).zip(market.pools.iter()) {
        let first = queues.items().len() as u32;
        if pools.iter().any(Pool::has_quota) {
            pools.iter().for_each(|&pool| queues.push(pool));
            queue_of.extend(first..first + pools.len() as u32);
        } else {
            queues.push(Pool::unlimited(school));
            queue_of.extend(pools.iter().map(|_| first));
        }
        queues.close(0);
    }
    (queues, queue_of)
}
