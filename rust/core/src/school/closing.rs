//! Chooses which schools to close under deferred acceptance, without matching everyone again.
//!
//! 1. Close the school that is furthest below its minimum. Its students propose on.
//! 2. Once none is below, try to reopen each, last closed first: a school with a free seat takes
//!    the best who waits there, who frees another. If a school is then below, undo the moves.
//!
//! Step 2 need not end at the students' best stable matching. But every stable one under one
//! lottery gives each school the same size (Hatfield and Milgrom 2005), and only sizes count here.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::pool::Standing;
use super::{Lottery, Market, deferred_acceptance};
use crate::error::require;
use crate::{Control, NONE, Result};

/// A school as its users know it. The market has one for each of its reserves, side by side.
#[derive(Debug, Clone, Copy)]
pub struct Closable {
    /// How many students the match must give it.
    pub minimum: u32,
    pub may_close: bool,
    /// Of two schools equally far below, that with fewer closes first.
    pub applicants: u32,
}

/// A priority, a lottery rank, the student and their application. Lower wins.
type Claim = (u32, u32, u32, u32);

struct Closer<'a> {
    market: &'a Market,
    lottery: &'a Lottery,
    schools: &'a [Closable],
    width: usize,
    seats: Vec<u32>,
    /// Both by pool. Students also wait at closed schools.
    seated: Vec<BTreeSet<Claim>>,
    waiting: Vec<BTreeSet<Claim>>,
    closed: Vec<bool>,
    sizes: Vec<u32>,
    /// The open schools that are below their minimum, with the next to close first.
    below: BTreeSet<(bool, Reverse<u32>, u32, usize)>,
}

/// Which schools close. If asked to stop, step 1 still ends, since it gives the only valid choice.
/// The flag says whether step 2 ended too.
pub fn close_small(
    market: &Market,
    lottery: &Lottery,
    schools: &[Closable],
    control: &Control,
) -> Result<(Vec<bool>, bool)> {
    let fits = !schools.is_empty() && market.schools().is_multiple_of(schools.len());
    require(fits && !market.school_sizes_can_change(), "closing needs strict lists and minimums")?;
    let mut closer = Closer {
        market,
        lottery,
        schools,
        width: market.schools() / schools.len(),
        seats: (0..market.students()).map(|student| market.list(student).start as u32).collect(),
        seated: vec![BTreeSet::new(); market.pool_count()],
        waiting: vec![BTreeSet::new(); market.pool_count()],
        closed: vec![false; schools.len()],
        sizes: vec![0; schools.len()],
        below: BTreeSet::new(),
    };
    (0..schools.len()).for_each(|school| closer.change(school, |_| ()));
    for (student, seat) in deferred_acceptance(market, lottery).into_iter().enumerate() {
        closer.take(student, seat);
    }
    let mut order = Vec::new();
    while let Some(&(false, _, _, school)) = closer.below.first() {
        closer.close(school);
        order.push(school);
    }
    for (done, &school) in order.iter().rev().enumerate() {
        if control.stopped() {
            return Ok((closer.closed, false));
        }
        control.report(done as u64, order.len() as u64);
        closer.try_reopening(school);
    }
    Ok((closer.closed, true))
}

impl Closer<'_> {
    fn claim(&self, student: usize, at: usize) -> Claim {
        let priority = self.market.application(at).priority;
        (priority, self.lottery.rank(student, at), student as u32, at as u32)
    }

    /// Changes a school's size or whether it is closed, and keeps `below` true.
    fn change(&mut self, school: usize, edit: impl FnOnce(&mut Self)) {
        let Closable { minimum, may_close, applicants } = self.schools[school];
        let entry =
            |size: u32| (!may_close, Reverse(minimum.saturating_sub(size)), applicants, school);
        self.below.remove(&entry(self.sizes[school]));
        edit(self);
        if !self.closed[school] && self.sizes[school] < minimum {
            self.below.insert(entry(self.sizes[school]));
        }
    }

    /// Gives a seat, or none, to a student who holds none and waits above their entry in `seats`.
    fn take(&mut self, student: usize, seat: u32) {
        let end = self.market.list(student).end;
        let (old, new) = ((self.seats[student] as usize).min(end), (seat as usize).min(end));
        for at in old.min(new)..old.max(new) {
            let (claim, pool) =
                (self.claim(student, at), self.market.application(at).pool as usize);
            if new > old && claim.0 != NONE {
                self.waiting[pool].insert(claim);
            } else {
                self.waiting[pool].remove(&claim);
            }
        }
        self.seats[student] = seat;
        if seat != NONE {
            let (claim, school) = (self.claim(student, new), self.school_of(new));
            self.seated[self.market.application(new).pool as usize].insert(claim);
            self.change(school, |closer| closer.sizes[school] += 1);
        }
    }

    fn shift(&mut self, student: usize, seat: u32) {
        if self.seats[student] != NONE {
            let old = self.seats[student] as usize;
            let (claim, school) = (self.claim(student, old), self.school_of(old));
            self.seated[self.market.application(old).pool as usize].remove(&claim);
            self.change(school, |closer| closer.sizes[school] -= 1);
        }
        self.take(student, seat);
    }

    fn school_of(&self, application: usize) -> usize {
        self.market.school_of(application) as usize / self.width
    }

    fn reserves(&self, school: usize) -> std::ops::Range<usize> {
        school * self.width..(school + 1) * self.width
    }

    /// How many seats a reserve has left. It is below 0 while a proposer is one too many.
    fn free(&self, reserve: usize) -> i64 {
        let size: usize = self.market.pools.range(reserve).map(|at| self.seated[at].len()).sum();
        let is_closed = self.closed[reserve / self.width];
        i64::from(if is_closed { 0 } else { self.market.capacity[reserve] }) - size as i64
    }

    /// A claim with its standing, if its pool seats `more` than now.
    fn standing(&self, pool: usize, more: u32, claim: Claim) -> (Standing, Claim) {
        let count = self.seated[pool].len() as u32 + more;
        (self.market.pool(pool as u32).standing(count, claim.0), claim)
    }

    fn close(&mut self, school: usize) {
        self.change(school, |closer| closer.closed[school] = true);
        let mut crowded: Vec<usize> = self.reserves(school).collect();
        while let Some(&reserve) = crowded.last() {
            if self.free(reserve) >= 0 {
                crowded.pop();
                continue;
            }
            let last = |pool: usize| Some(self.standing(pool, 0, *self.seated[pool].last()?));
            let weakest = self.market.pools.range(reserve).filter_map(last).max();
            let (_, (_, _, student, lost)) = weakest.expect("a crowded school seats someone");
            let mut onward = lost as usize + 1..self.market.list(student as usize).end;
            let next = onward.find(|&at| self.market.application(at).priority != NONE);
            self.shift(student as usize, next.map_or(NONE, |at| at as u32));
            crowded.extend(next.map(|at| self.market.school_of(at) as usize));
        }
    }

    fn try_reopening(&mut self, school: usize) {
        self.change(school, |closer| closer.closed[school] = false);
        let (mut vacant, mut moves) = (self.reserves(school).collect::<Vec<_>>(), Vec::new());
        while let Some(&reserve) = vacant.last() {
            let first = |pool: usize| Some(self.standing(pool, 1, *self.waiting[pool].first()?));
            let best = self.market.pools.range(reserve).filter_map(first).min();
            let Some((_, (_, _, student, seat))) = best.filter(|_| self.free(reserve) > 0) else {
                vacant.pop();
                continue;
            };
            let old = self.seats[student as usize];
            self.shift(student as usize, seat);
            moves.push((student as usize, old));
            vacant.extend((old != NONE).then(|| self.market.school_at(old) as usize));
        }
        if !self.below.is_empty() {
            moves.into_iter().rev().for_each(|(student, seat)| self.shift(student, seat));
            self.change(school, |closer| closer.closed[school] = true);
        }
    }
}
