//! A better bound for a branch on strict lists: what it must lose at each school, added up.
//!
//! A city's best flow is blocked at dozens of schools, most of them far apart. Splitting at each in
//! turn multiplies the branches. But each costs something to mend, and these losses can be added as
//! long as no cost is counted twice.
//!
//! 1. Turn gains into costs (`costs.rs`).
//! 2. Take a school where someone blocks. Split there, and wherever mending that makes someone
//!    else block, always in the part that has lost least (`repair/`). Every stable matching lies in
//!    one of these parts, so it loses at least what that one does.
//! 3. Lower each cost to the least that any of the parts has left of it. Every stable matching
//!    costs at least the losses so far and these lower costs together.
//! 4. Go back to 2 with the next school.

use super::costs::{Applicant, Costs, Leftovers, applicants};
use super::limits::{Limits, Side, Split};
use super::relaxation::Relaxed;
use super::repair::{Repair, Searches};
use crate::Control;
use crate::ragged::Ragged;
use crate::school::improve::reduction::Reduction;

/// The most splits in step 2. Few schools need as many.
const MOST_SPLITS: usize = 16;
/// The most work of one look, against that of setting up a flow. A city takes a tenth of this, but
/// a huge school can displace thousands, who are mended one by one.
const MOST_WORK: u64 = 100;
/// The work of looking for a block at one school, and how many applications are copied for one unit.
const WORK_PER_SCHOOL: u64 = 150;
const COPIED_PER_WORK: u64 = 32;

pub(super) struct Lookahead<'a> {
    reduced: &'a Reduction,
    applicants: Ragged<Applicant>,
}

pub(super) struct Outlook {
    /// Every stable matching within the limits gains at least this much less than the best flow.
    pub loss: i64,
    /// For each school, the way to the part that lost least.
    pub cures: Vec<Vec<Side>>,
    pub work: u64,
}

/// A part in step 2, and the way to it.
struct Leaf {
    repair: Repair,
    way: Vec<Side>,
}

/// What step 2 needs at every school.
struct Survey<'a> {
    costs: Costs<'a>,
    /// The best flow, before any split.
    first: Repair,
    /// The schools where someone blocks it, in order.
    blocked: Vec<usize>,
    searches: Searches,
    most_work: u64,
    control: &'a Control,
}

impl<'a> Lookahead<'a> {
    pub fn new(reduced: &'a Reduction) -> Self {
        Self { reduced, applicants: applicants(&reduced.market) }
    }

    /// `splits` are those that leave out `best`. The loss is not followed beyond `enough`.
    pub fn look(
        &self,
        limits: &Limits,
        best: &Relaxed,
        splits: &[Split],
        enough: i64,
        control: &Control,
    ) -> Outlook {
        let costs = Costs::new(self.reduced, &self.applicants, best);
        let first = Repair::new(&costs, limits, best);
        let mut blocked: Vec<_> = splits.iter().map(|split| split.school(costs.market)).collect();
        blocked.dedup();
        let (searches, most_work) =
            (Searches::default(), MOST_WORK * self.reduced.preparation_work());
        let mut survey = Survey { costs, first, blocked, searches, most_work, control };
        let (mut loss, mut cures) = (0, Vec::new());
        for at in 0..survey.blocked.len() {
            if survey.must_end() {
                break;
            }
            let Some((cheapest, others)) = survey.mend(survey.blocked[at], enough - loss) else {
                loss = enough;
                break;
            };
            survey.use_up(&cheapest, &others);
            loss += cheapest.repair.loss;
            cures.push(cheapest.way);
        }
        Outlook { loss, cures, work: self.reduced.preparation_work() + survey.searches.work }
    }
}

impl Survey<'_> {
    fn must_end(&self) -> bool {
        self.searches.work > self.most_work || self.control.stopped()
    }

    /// Step 2: the part that loses least, and the others. `None` if every part loses `enough`.
    fn mend(&mut self, school: usize, enough: i64) -> Option<(Leaf, Vec<Leaf>)> {
        let (mut leaves, mut made) =
            (vec![Leaf { repair: self.first.clone(), way: Vec::new() }], 0);
        loop {
            let at = (0..leaves.len()).rev().min_by_key(|&at| leaves[at].repair.loss)?;
            // An unfinished repair has lost no more than it will in the end, so it can be counted.
            let (must_end, repair) = (made > 0 && self.must_end(), &mut leaves[at].repair);
            if repair.loss >= enough {
                return None;
            }
            if must_end {
                return Some((leaves.swap_remove(at), leaves));
            }
            if !repair.is_done() {
                if !repair.advance(&self.costs, &mut self.searches) {
                    leaves.swap_remove(at);
                }
                continue;
            }
            let leaf = leaves.swap_remove(at);
            let Some(split) = self.next_split(&leaf.repair, school).filter(|_| made < MOST_SPLITS)
            else {
                return Some((leaf, leaves));
            };
            made += 1;
            for side in [(split, false), (split, true)] {
                self.searches.work += self.costs.seats.len() as u64 / COPIED_PER_WORK;
                if let Some(repair) = leaf.repair.narrowed(&self.costs, side) {
                    leaves.push(Leaf { repair, way: [&leaf.way[..], &[side]].concat() });
                }
            }
        }
    }

    /// A split at this school, or at one that mending it has disturbed and that has no turn of its own.
    fn next_split(&mut self, repair: &Repair, school: usize) -> Option<Split> {
        let mut disturbed = repair.changed_schools(&self.costs, &self.first);
        disturbed.retain(|other| self.blocked.binary_search(other).is_err());
        [school].into_iter().chain(disturbed).find_map(|school| {
            self.searches.work += WORK_PER_SCHOOL;
            repair.splits_at(&self.costs, school).pop()
        })
    }

    /// Step 3. Without a loss, no cost is used.
    fn use_up(&mut self, cheapest: &Leaf, others: &[Leaf]) {
        let (loss, mut left) = (cheapest.repair.loss, Leftovers::default());
        if loss > 0 {
            for leaf in others.iter().chain([cheapest]) {
                self.searches.work += leaf.repair.note_leftovers(&self.costs, loss, &mut left);
            }
            let old = cfg!(debug_assertions).then(|| self.costs.clone());
            self.costs.lower_to(left);
            if let Some(old) = old {
                for leaf in others.iter().chain([cheapest]) {
                    let saved = leaf.repair.least_saved(&self.first, &old, &self.costs);
                    assert!(saved >= loss, "a cost would be counted twice");
                }
            }
        }
    }
}
