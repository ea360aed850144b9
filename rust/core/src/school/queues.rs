//! Each pool's applicants in the order of their claims: by priority, and then by lottery.

use std::ops::Range;

use super::pool::Application;
use super::{Lottery, Market};
use crate::NONE;
use crate::ragged::Ragged;

/// An application, with what a school compares it by.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Claim {
    /// The priority in the high half and the lottery rank in the low; lower wins.
    pub key: u64,
    pub student: u32,
    pub application: u32,
}

#[inline]
pub(super) fn claim(market: &Market, lottery: &Lottery, entry: Entry) -> Claim {
    Claim::new(market.application(entry.application as usize).priority, lottery, entry)
}

impl Claim {
    #[inline]
    fn new(priority: u32, lottery: &Lottery, Entry { student, application }: Entry) -> Self {
        let luck = lottery.rank(student as usize, application as usize);
        Self { key: u64::from(priority) << 32 | u64::from(luck), student, application }
    }

    #[inline]
    pub fn priority(&self) -> u32 {
        (self.key >> 32) as u32
    }

    /// How a school ranks this claim as the `count`-th of its pool; lower wins.
    #[inline]
    pub fn merit(&self, market: &Market, pool: usize, count: u32) -> (u32, u64) {
        (market.pool(pool as u32).standing(count, self.priority()).tier, self.key)
    }
}

/// A claim without its key, which halves the memory that a queue takes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    pub student: u32,
    pub application: u32,
}

pub(super) struct Queues<'a> {
    market: &'a Market,
    lottery: &'a Lottery,
    /// Each pool's queue, as `width` groups in a row: either one for each class, or one in all.
    entries: Ragged<Entry>,
    width: usize,
}

/// What is left of one pool's queue, and the claim at its start if that was looked up.
#[derive(Clone)]
pub(super) struct Cursor {
    rest: Range<usize>,
    /// How many of the pool's groups lie behind the cursor, and the index of the pool's first
    /// group.
    passed_groups: u32,
    first_group: u32,
    head: Option<Claim>,
}

impl<'a> Queues<'a> {
    /// The queues of the applications that `listed` gives for each student.
    pub fn new(
        market: &'a Market,
        lottery: &'a Lottery,
        listed: impl Fn(usize) -> Range<usize> + Copy,
    ) -> Self {
        let applications = market.lists.items();
        let classes = applications.iter().map(|each| each.priority.wrapping_add(1)).max();
        let classes = classes.unwrap_or(0).max(1) as usize;
        // With one lottery and few classes, dealing students out luckiest first sorts them.
        let few = classes.saturating_mul(market.pool_count()) <= applications.len();
        let in_order = lottery.students_in_order().filter(|_| few);
        let width = if in_order.is_some() { classes as u32 } else { 1 };
        let deal = move |student: usize| {
            let eligible = |&index: &usize| applications[index].priority != NONE;
            listed(student).filter(eligible).map(move |index| {
                let Application { pool, priority } = applications[index];
                let entry = Entry { student: student as u32, application: index as u32 };
                (pool * width + priority.min(width - 1), entry)
            })
        };
        let students = 0..market.students();
        let dealt = students.clone().map(|at| in_order.map_or(at, |order| order[at] as usize));
        let groups = students.flat_map(deal).map(|(group, _)| group);
        let count = market.pool_count() * width as usize;
        let entries = Ragged::collect_into(count, groups, dealt.flat_map(deal));
        let mut queues = Self { market, lottery, entries, width: width as usize };
        for pool in (0..count).filter(|_| in_order.is_none()) {
            queues.entries[pool].sort_by_cached_key(|&entry| claim(market, lottery, entry).key);
        }
        queues
    }

    /// A cursor at the start of each queue.
    pub fn cursors(&self) -> Vec<Cursor> {
        let start = |pool: usize| self.entries.starts()[pool * self.width] as usize;
        let cursor = |pool| Cursor {
            rest: start(pool)..start(pool + 1),
            passed_groups: 0,
            first_group: (pool * self.width) as u32,
            head: None,
        };
        (0..self.market.pool_count()).map(cursor).collect()
    }

    /// The first claim in the queue that is still `live`. The cursor moves past the others for
    /// good, so a claim must never become live again.
    #[inline]
    pub fn head(&self, cursor: &mut Cursor, live: impl Fn(&Entry) -> bool) -> Option<Claim> {
        let rest = &self.entries.items()[cursor.rest.clone()];
        let passed = rest.iter().position(live).unwrap_or(rest.len());
        if passed > 0 || cursor.head.is_none() {
            cursor.rest.start += passed;
            cursor.head = rest.get(passed).map(|&entry| self.claim_at(cursor, entry));
        }
        cursor.head
    }

    /// The claim of the entry at the cursor. With a group per class, its group tells the priority,
    /// which spares a slow look-up of the application.
    #[inline]
    fn claim_at(&self, cursor: &mut Cursor, entry: Entry) -> Claim {
        if self.width == 1 {
            return claim(self.market, self.lottery, entry);
        }
        let ends = &self.entries.starts()[cursor.first_group as usize + 1..];
        while ends[cursor.passed_groups as usize] as usize <= cursor.rest.start {
            cursor.passed_groups += 1;
        }
        Claim::new(cursor.passed_groups, self.lottery, entry)
    }

    /// The live claim that a school would seat next, and its pool. `counts` says how many students
    /// each pool seats now.
    #[inline]
    pub fn next_in_line(
        &self,
        school: usize,
        cursors: &mut [Cursor],
        counts: &[u32],
        live: impl Fn(&Entry) -> bool + Copy,
    ) -> Option<(usize, Claim)> {
        let heads = self.market.pools.range(school);
        let heads = heads.filter_map(|pool| Some((pool, self.head(&mut cursors[pool], live)?)));
        heads.min_by_key(|(pool, claim)| claim.merit(self.market, *pool, counts[*pool] + 1))
    }
}
