//! What a list says about two seats, where it may have ties.
//!
//! A list is a sequence of *levels*, and a student likes the schools of one level equally. In a
//! strict list each school is a level of its own. A student waits at every school of a better
//! level, and at the reserves of their own school that they try before their seat.

use std::ops::Range;

use super::{Lottery, Market};
use crate::error::require;
use crate::ragged::Ragged;
use crate::{NONE, Result};

impl Market {
    /// Whether an improvement can change a school's size: with tied lists, or shared limits.
    #[inline]
    pub fn school_sizes_can_change(&self) -> bool {
        !self.levels.is_empty()
    }

    /// The same market, in which a strict list has a level for each school. Sizes may then change.
    pub(super) fn with_levels(&self) -> Self {
        if self.school_sizes_can_change() {
            return self.clone();
        }
        let own = |student| self.list(student).map(move |index| self.entry(student, index as u32));
        let levels: Vec<u32> = (0..self.students()).flat_map(own).collect();
        Self { levels: levels.into(), ..self.clone() }
    }

    /// How many levels a student prefers to `seat`. Having no seat is the place after the last
    /// level.
    #[inline]
    pub fn place(&self, student: usize, seat: u32) -> u32 {
        match self.school_sizes_can_change() {
            false => self.entry(student, seat),
            true if seat != NONE => self.levels[seat as usize],
            true => self.list(student).next_back().map_or(0, |last| self.levels[last] + 1),
        }
    }

    /// How many schools stand before `seat` in a student's list. A school's reserves count as one.
    #[inline]
    pub(super) fn entry(&self, student: usize, seat: u32) -> u32 {
        let before = self.preferred(student, seat);
        if self.entries.is_empty() || before.is_empty() {
            before.len() as u32
        } else if seat == NONE {
            u32::from(self.entries[before.end - 1]) + 1
        } else {
            self.entries[seat as usize].into()
        }
    }

    /// Whether two applications of one student are to the same school, in any of its reserves.
    #[inline]
    fn same_entry(&self, a: usize, b: usize) -> bool {
        !self.entries.is_empty() && self.entries[a] == self.entries[b]
    }

    /// Whether a student in `seat` would wait at another of their applications, if eligible there.
    #[inline]
    pub(super) fn waits(&self, seat: u32, application: usize) -> bool {
        let own = seat as usize;
        application < own
            && (!self.school_sizes_can_change()
                || seat == NONE
                || self.levels[application] < self.levels[own]
                || self.same_entry(application, own))
    }

    /// The applications at which a student in `seat` waits, if they are eligible there.
    #[inline]
    pub(super) fn waited_at(&self, student: usize, seat: u32) -> [Range<usize>; 2] {
        let before = self.preferred(student, seat);
        if !self.school_sizes_can_change() || seat == NONE {
            return [before, 0..0];
        }
        let own = seat as usize;
        let better = self.levels[before.clone()].partition_point(|&l| l < self.levels[own]);
        let reserves =
            before.clone().rev().take_while(|&other| self.same_entry(other, own)).count();
        [before.start..before.start + better, own - reserves..own]
    }

    /// The applications that a student likes at least as much as `seat`, which is among them. On
    /// strict lists, a reserve that they try later at the same school counts as worse.
    #[inline]
    pub(super) fn no_worse_than(&self, student: usize, seat: u32) -> Range<usize> {
        let (list, own) = (self.list(student), seat as usize);
        let end = match self.levels.get(own) {
            _ if seat == NONE => list.end,
            None => own + 1,
            Some(&level) => own + self.levels[own..list.end].partition_point(|&l| l == level),
        };
        list.start..end
    }

    /// Calls `offer` with each of a student's `options` that they could take without waiting where
    /// `may_wait` forbids it. Says whether they may wait at all of them.
    #[inline]
    pub(super) fn reachable(
        &self,
        options: Range<usize>,
        may_wait: impl Fn(usize) -> bool,
        mut offer: impl FnMut(usize),
    ) -> bool {
        let mut forbidden = None;
        for index in options {
            match forbidden {
                Some(at)
                    if !self.school_sizes_can_change() || self.levels[at] < self.levels[index] =>
                {
                    break;
                }
                Some(at) if self.same_entry(at, index) => continue,
                _ => offer(index),
            }
            if !may_wait(index) {
                forbidden = Some(index);
            }
        }
        forbidden.is_none()
    }

    /// Whether an application is to a school's extra seats. Nobody is moved there to make room,
    /// since that would put the school over its capacity.
    #[inline]
    pub(super) fn is_extra(&self, application: usize) -> bool {
        self.reserve_layout.is_some_and(|layout| {
            self.school_of(application) as usize % layout.width == layout.reserves
        })
    }

    /// Whether nobody is worse off in `after` than in `before`, and nobody moves who must stay.
    pub fn harms_nobody(&self, before: &[u32], after: &[u32]) -> bool {
        before.iter().zip(after).enumerate().all(|(student, (&old, &new))| {
            let no_worse = || self.no_worse_than(student, old).contains(&(new as usize));
            new == old || (no_worse() && !self.stays(student))
        })
    }
}

/// Runs a mechanism with the schools of each level in the order of their `keys`, lower first. There
/// is a key for each school on each list, or none if lists are strict.
///
/// The student likes both schools equally, and the keys put school 1 first:
///
/// ```
/// use paretomatch_core::school::{Lottery, Market, MarketInput};
/// use paretomatch_core::school::{deferred_acceptance, with_ties_broken};
///
/// let market = Market::new(MarketInput {
///     capacity: vec![1, 1],
///     offsets: vec![0, 2],
///     school: vec![0, 1],
///     kind: vec![0; 2],
///     priority: vec![0; 2],
///     level: vec![0, 0],
///     ..MarketInput::default()
/// })?;
/// let lottery = Lottery::from_numbers(&market, &[1], false)?;
/// let assign = |market: &Market, lottery: &Lottery| Ok(deferred_acceptance(market, lottery));
/// assert_eq!(with_ties_broken(&market, &lottery, &[9, 4], assign)?, [1]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn with_ties_broken(
    market: &Market,
    lottery: &Lottery,
    keys: &[u64],
    mechanism: impl FnOnce(&Market, &Lottery) -> Result<Vec<u32>>,
) -> Result<Vec<u32>> {
    if !market.school_sizes_can_change() || (market.has_shared_limits() && keys.is_empty()) {
        return mechanism(market, lottery);
    }
    let length = |student| market.entry(student, NONE) as usize;
    let complete = keys.len() == (0..market.students()).map(length).sum::<usize>();
    require(complete, "each school on each list needs a number to break ties")?;
    let mut order: Vec<u32> = (0..market.applications() as u32).collect();
    let (mut entries, mut first) = (Vec::with_capacity(market.entries.len()), 0);
    for student in 0..market.students() {
        let own = &mut order[market.list(student)];
        let key = |index: u32| keys[first + market.entry(student, index) as usize];
        own.sort_unstable_by_key(|&index| (market.levels[index as usize], key(index), index));
        if !market.entries.is_empty() {
            let schools = own.chunk_by(|&a, &b| market.same_entry(a as usize, b as usize));
            entries.extend(
                schools.zip(0..=u16::MAX).flat_map(|(own, at)| own.iter().map(move |_| at)),
            );
        }
        first += length(student);
    }
    let applications = order.iter().map(|&index| market.application(index as usize)).collect();
    let lists = Ragged::from_parts(market.lists.starts().to_vec(), applications);
    let lists = lists.expect("the lists keep their lengths").into_shared();
    let ordered = Market { lists, entries: entries.into(), ..market.clone() };
    let seats = mechanism(&ordered, &lottery.for_applications(&order))?;
    Ok(seats.iter().map(|&seat| order.get(seat as usize).copied().unwrap_or(NONE)).collect())
}
