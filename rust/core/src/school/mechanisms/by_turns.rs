//! Deferred acceptance grade by grade, in one market that is amended as siblings get their seats.
//!
//! 1. Take the students of the next turn, and find what their siblings' seats do to their lists.
//! 2. Amend those lists in place. All reserves of a school move, and change priority, together.
//! 3. Run deferred acceptance for these students alone, since grades share no seat.
//!
//! Few lists change, so this is far quicker than building a market for each grade and one for all.
//! It ends with that last market, provided that an offer to a sibling changes neither who is
//! eligible, nor who qualifies for a reserve, nor the worst priority in the market.

use std::ops::Range;

use super::deferred_acceptance::propose;
use crate::error::require;
use crate::school::pool::PRIORITY_LIMIT;
use crate::school::siblings::{Families, Lists, SiblingSeats};
use crate::school::{Lottery, Market};
use crate::{NONE, Result};

const MISFIT: &str = "the families do not fit the market";

/// The priorities of [`Lists::followers`], before any split into reserves.
#[derive(Debug, Clone, Copy)]
pub struct FollowerPriorities<'a> {
    pub otherwise: &'a [u32],
    pub if_offered: &'a [u32],
}

/// Returns the market with its lists fixed, and the seats in it. `market` has the lists as they
/// were handed in. Its arrays are only copied if another market shares them.
pub fn deferred_acceptance_by_turns(
    mut market: Market,
    mut lottery: Lottery,
    families: Families<'_>,
    lists: Lists<'_>,
    priorities: FollowerPriorities<'_>,
) -> Result<(Market, Vec<u32>)> {
    let FollowerPriorities { otherwise, if_offered } = priorities;
    require(
        !market.school_sizes_can_change() && !market.has_shared_limits(),
        "this needs strict lists",
    )?;
    require(families.turn.len() == market.students(), MISFIT)?;
    require([otherwise.len(), if_offered.len()] == [lists.followers.len(); 2], MISFIT)?;
    let width = market.reserve_layout.map_or(1, |layout| layout.width as u32);
    let (mut seats, mut schools) = (vec![NONE; market.students()], vec![NONE; market.students()]);
    let mut students: Vec<u32> = (0..market.students() as u32).collect();
    let turn = |student: &u32| families.turn[*student as usize];
    students.sort_by_key(turn);
    for grade in students.chunk_by(|a, b| turn(a) == turn(b)) {
        let has_siblings = |&student: &u32| families.family[student as usize] != NONE;
        let held = SiblingSeats::new(families, &schools)?;
        let siblings: Vec<u32> = grade.iter().copied().filter(has_siblings).collect();
        let fixed = held.fixed_lists(lists, &siblings)?;
        let mut at = 0;
        for (&index, &place) in fixed.offered.iter().zip(&fixed.places) {
            at += fixed.offsets[at + 1..].iter().take_while(|&&end| end <= place).count();
            let (student, index) = (siblings[at] as usize, index as usize);
            // Earlier moves were of schools before this one, so it is still where it was listed.
            let listed =
                market.entry_range(student, lists.followers[index] - lists.offsets[student]);
            let front = market.entry_range(student, place - fixed.offsets[at]).start;
            require(!listed.is_empty(), MISFIT)?;
            market.change_priority(listed.clone(), otherwise[index], if_offered[index])?;
            market.move_up(front, listed.clone());
            lottery.move_up(front, listed);
        }
        propose(&market, &lottery, grade.iter().copied(), &mut seats);
        for student in siblings.into_iter().map(|student| student as usize) {
            let school = market.school_at(seats[student]);
            schools[student] = if school == NONE { NONE } else { school / width };
        }
    }
    Ok((market, seats))
}

impl Market {
    /// A student's applications to the reserves of the school that is `entry` in their list.
    fn entry_range(&self, student: usize, entry: u32) -> Range<usize> {
        let list = self.list(student);
        let start = |entry: u32| match self.entries.get(list.clone()) {
            Some(entries) => entries.partition_point(|&each| u32::from(each) < entry),
            None => list.len().min(entry as usize),
        };
        list.start + start(entry)..list.start + start(entry + 1)
    }

    /// Each application keeps the band of priorities that its reserve gave it.
    fn change_priority(&mut self, listed: Range<usize>, old: u32, new: u32) -> Result<()> {
        if old == new {
            return Ok(());
        }
        self.lists.edit_items(|all| {
            all[listed].iter_mut().try_for_each(|each| {
                let changed = each.priority.checked_sub(old).map(|band| band.saturating_add(new));
                let valid = changed.filter(|&now| now.max(each.priority) < PRIORITY_LIMIT);
                each.priority = valid.unwrap_or(NONE);
                require(valid.is_some(), MISFIT)
            })
        })
    }

    /// Moves one school's applications to `front`, earlier in the same list.
    fn move_up(&mut self, front: usize, listed: Range<usize>) {
        let (span, moved) = (front..listed.end, listed.len());
        self.lists.edit_items(|all| all[span.clone()].rotate_right(moved));
        if !self.entries.is_empty() {
            self.entries.edit(|all| {
                let first = all[front];
                all[front..listed.start].iter_mut().for_each(|entry| *entry += 1);
                all[listed].fill(first);
                all[span].rotate_right(moved);
            });
        }
    }
}
