//! The lottery: the order that breaks ties within a class.

use std::ops::Range;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::Market;
use crate::{Error, NONE, Result};

/// Shorter lotteries are ranked without touching a thread pool.
pub const PARALLEL_FROM: usize = 50_000;

/// The first eight bytes of the SHA-256 of `parts` joined by colons, read as a big-endian number.
pub fn draw_number(parts: &[&str]) -> u64 {
    let mut hash = Sha256::new();
    for (index, part) in parts.iter().enumerate() {
        hash.update(if index == 0 { "" } else { ":" });
        hash.update(part);
    }
    hash.finalize()[..8].iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

#[derive(Debug, Clone)]
pub struct Lottery {
    per_application: bool,
    /// The position in the lottery of each student, or of each application. No two are equal, and
    /// lower wins.
    rank: Vec<u32>,
    /// The student who holds each rank.
    holder: Vec<u32>,
    /// Where each school has its own lottery and is split into reserves, `rank` repeats a rank for
    /// each reserve. This keeps the ranks without the repeats.
    by_school: Option<Vec<u32>>,
}

impl Lottery {
    /// Ranks by `numbers`, of which there is one per student, or one per school on each list. Of
    /// two equal numbers the earlier one wins.
    pub fn from_numbers(market: &Market, numbers: &[u64], per_application: bool) -> Result<Self> {
        let mut keyed: Vec<(u64, u32)> = numbers.iter().copied().zip(0..).collect();
        if keyed.len() < PARALLEL_FROM {
            keyed.sort_unstable()
        } else {
            keyed.par_sort_unstable()
        }
        Self::from_order(market, keyed.iter().map(|&(_, index)| index).collect(), per_application)
    }

    /// `order` lists every student, or every application, luckiest first.
    fn from_order(market: &Market, mut order: Vec<u32>, per_application: bool) -> Result<Self> {
        let length = |student| market.entry(student, NONE) as usize;
        let students = 0..market.students();
        let count = if per_application { students.map(length).sum() } else { students.len() };
        let mut rank = vec![NONE; count];
        for (position, &index) in order.iter().enumerate() {
            if let Some(slot) = rank.get_mut(index as usize) {
                *slot = position as u32;
            }
        }
        if order.len() != count || rank.contains(&NONE) {
            return Err(Error::Input("the lottery must rank everyone exactly once".into()));
        }
        if !per_application {
            return Ok(Self { per_application, rank, holder: order, by_school: None });
        }
        let (mut repeated, mut first) = (Vec::with_capacity(market.entries.len()), 0);
        for student in 0..market.students() {
            let own = &rank[first..first + length(student)];
            own.iter().for_each(|&position| order[position as usize] = student as u32);
            let entries = market.entries.get(market.list(student)).unwrap_or_default();
            repeated.extend(entries.iter().map(|&entry| own[usize::from(entry)]));
            first += own.len();
        }
        let (rank, by_school) =
            if repeated.is_empty() { (rank, None) } else { (repeated, Some(rank)) };
        Ok(Self { per_application, rank, holder: order, by_school })
    }

    /// The same lottery for a market that has these applications, in this order.
    pub(super) fn for_applications(&self, order: &[u32]) -> Self {
        let rank = match self.per_application {
            true => order.iter().map(|&index| self.rank[index as usize]).collect(),
            false => self.rank.clone(),
        };
        Self { rank, holder: self.holder.clone(), by_school: None, ..*self }
    }

    /// Follows applications that move to `front`, earlier in the same list. [`Self::ranks`] is no
    /// longer of use afterwards.
    pub(super) fn move_up(&mut self, front: usize, moved: Range<usize>) {
        if self.per_application {
            self.rank[front..moved.end].rotate_right(moved.len());
        }
    }

    pub fn is_per_application(&self) -> bool {
        self.per_application
    }

    /// The ranks, in the order of the numbers given.
    pub fn ranks(&self) -> &[u32] {
        self.by_school.as_ref().unwrap_or(&self.rank)
    }

    /// The students, luckiest first, unless each school has a lottery of its own.
    pub(super) fn students_in_order(&self) -> Option<&[u32]> {
        (!self.per_application).then_some(&self.holder)
    }

    #[inline]
    pub(super) fn rank(&self, student: usize, application: usize) -> u32 {
        self.rank[if self.per_application { application } else { student }]
    }

    #[inline]
    pub(super) fn holder(&self, rank: u32) -> usize {
        self.holder[rank as usize] as usize
    }
}
