//! Branch and bound where schools' sizes can change: with tied lists, or shared limits.
//!
//! There the first bound is far off, and most splits lower it by nothing. So this search only asks
//! whether an *aim* can be reached. The higher that is, the more parts of splits are ruled out.
//!
//! 1. Take the bound as the aim, rounded down to whole students if those come first.
//! 2. List the splits that leave out the present flow (`narrowed_flow.rs`), and try both parts of the
//!    most urgent: those where many block, and where the search has often had to go back.
//! 3. Where one part falls short of the aim, take the other. Where both do, go back to the last free
//!    choice. Otherwise choose the split whose parts lose most, and take the better part first.
//! 4. A stable flow becomes the best known, and the aim is then to beat it.
//! 5. When no choice is left, the bound is below the aim. Go back to 1.
//!
//! If half the budget has found nothing, the rest goes to beating the best known by any amount.

use super::limits::{Side, Split};
use super::narrowed_flow::{Mark, NarrowedFlow, Outcome};
use super::tree::Root;
use crate::Control;
use crate::school::Market;
use crate::school::improve::reduction::Reduction;

/// The most splits that step 3 chooses from.
const MOST_COMPARED: u64 = 16;
/// For each split that it compares, the budget must pay for trying all open splits so many times.
const TRIES_PER_COMPARISON: u64 = 50;
/// A stable flow is out of reach once the budget pays for fewer than so many.
const FEWEST_TRIES: u64 = 10;

pub struct Descent<'a> {
    market: &'a Market,
    flow: NarrowedFlow<'a>,
    control: &'a Control,
    /// The splits that are still to be tried, by rising urgency, and the work when they were listed.
    splits: Vec<(Split, u64)>,
    listed_at: u64,
    /// How many splits have been tried, and for each school, how often both parts were ruled out.
    tried: u64,
    dead_ends: Vec<u64>,
    first_gap: i64,
    /// The greatest gain known, and its seats if they were found here.
    pub gain: i64,
    pub seats: Option<Vec<u32>>,
    /// A gain that no stable improvement exceeds.
    pub bound: i64,
}

enum Next {
    /// There was no free choice: the flow has been narrowed as far as the splits forced it.
    GoOn,
    Choose(Side),
    GoBack,
}

impl<'a> Descent<'a> {
    /// `gain` is the best known so far, and must be that of a stable improvement.
    pub fn new(reduced: &'a Reduction, root: Root, gain: i64, control: &'a Control) -> Self {
        Self {
            market: &reduced.market,
            bound: root.gain(),
            first_gap: root.gain() - gain,
            flow: NarrowedFlow::new(reduced, root),
            control,
            splits: Vec::new(),
            listed_at: 0,
            tried: 0,
            dead_ends: vec![0; reduced.market.forest_size()],
            gain,
            seats: None,
        }
    }

    /// Goes on until the best known is proven, or the work has reached `budget`. Aims are whole
    /// multiples of `unit`, until the best known has as many of those as the bound.
    pub fn lower_the_bound(&mut self, unit: i64, budget: u64) {
        let (mut stride, mut last_work) = (1, 0);
        while self.bound > self.gain {
            let (aim, before) = ((self.bound / unit + 1 - stride) * unit, self.flow.work());
            if !self.search(aim, i64::MAX, budget) {
                self.search(0, i64::MAX, budget);
                return;
            }
            // Aims fall more quickly while the lower ones are hardly more work.
            let work = self.flow.work() - before;
            stride = if 2 * work < 3 * last_work { 2 * stride } else { (stride / 2).max(1) };
            last_work = work;
        }
    }

    /// Ends with the first matching that beats the best known, or with the proof that none does.
    pub fn find_any_better(&mut self, budget: u64) {
        self.search(0, self.gain + 1, budget);
    }

    /// Steps 2 to 5 for one aim. False if it ended early: for the budget, because it was asked to,
    /// or with a gain that is `enough`.
    fn search(&mut self, aim: i64, enough: i64, budget: u64) -> bool {
        // For each free choice so far, the state before it and the part that was not taken.
        let (start, mut choices) = (self.flow.mark(), Vec::new());
        self.splits.clear();
        let is_complete = loop {
            let aim = aim.max(self.gain + 1);
            let allowed = if aim > self.gain + 1 { budget / 2 } else { budget };
            self.report(budget);
            match self.step(aim, allowed) {
                None => break false,
                Some(_) if self.gain >= enough => break false,
                Some(Next::GoOn) => {}
                Some(Next::Choose((split, upper_part))) => {
                    choices.push((self.flow.mark(), (split, !upper_part)));
                    self.flow.take((split, upper_part), aim);
                }
                Some(Next::GoBack) => {
                    let aim = aim.max(self.gain + 1);
                    if !self.go_back(&mut choices, aim) {
                        self.bound = self.bound.min(aim - 1);
                        break true;
                    }
                }
            }
        };
        self.flow.go_back(start);
        is_complete
    }

    /// The search ends with the budget or with the gap, whichever goes first.
    fn report(&self, budget: u64) {
        let gap_left = (self.bound - self.gain) as f64 / self.first_gap as f64;
        let done = (self.flow.work() as f64 / budget as f64).max(1.0 - gap_left).min(1.0);
        self.control.report((1000.0 * done) as u64, 1000);
    }

    /// Takes the other part of the last free choice where that can reach `aim`, if there is one.
    fn go_back(&mut self, choices: &mut Vec<(Mark, Side)>, aim: i64) -> bool {
        self.splits.clear();
        std::iter::from_fn(|| choices.pop()).any(|(mark, other_part)| {
            self.flow.go_back(mark);
            self.flow.take(other_part, aim) != Outcome::RuledOut
        })
    }

    /// Steps 2 to 4. `None` if asked to stop, or if a stable flow is beyond the budget.
    fn step(&mut self, aim: i64, budget: u64) -> Option<Next> {
        let left = budget.checked_sub(self.flow.work()).filter(|_| !self.control.stopped())?;
        // A large market keeps its list for a while, so that listing is at most half of the work.
        let is_due = self.flow.work() - self.listed_at >= self.flow.work_to_list();
        let are_new = is_due || self.splits.is_empty();
        if are_new {
            let urgency = |(split, blocking): (Split, usize)| {
                (split, blocking as u64 * (1 + self.dead_ends[split.school(self.market)]))
            };
            self.splits = self.flow.splits().into_iter().map(urgency).collect();
            self.splits.sort_by_key(|&(_, urgency)| urgency);
            self.listed_at = self.flow.work();
        }
        if self.splits.is_empty() {
            if self.flow.gain() > self.gain {
                (self.gain, self.seats) = (self.flow.gain(), Some(self.flow.seats()));
            }
            return Some(Next::GoBack);
        }
        let work_to_try = self.flow.work() / (self.tried + MOST_COMPARED) + 1;
        let affordable = left / (work_to_try * self.splits.len() as u64);
        let compared = (affordable / TRIES_PER_COMPARISON).clamp(1, MOST_COMPARED);
        (affordable >= FEWEST_TRIES).then(|| self.try_splits(compared as usize, are_new, aim))
    }

    /// Step 3 for so many of the splits.
    fn try_splits(&mut self, count: usize, are_new: bool, aim: i64) -> Next {
        let (mut best, mut forced) = (None::<(f64, Side)>, false);
        for _ in 0..count {
            let Some((split, urgency)) = self.splits.pop() else { break };
            let (mark, gain) = (self.flow.mark(), self.flow.gain());
            let parts = [false, true].map(|upper_part| {
                let outcome = self.flow.take((split, upper_part), aim);
                let loss = gain.saturating_sub(self.flow.gain());
                self.flow.go_back(mark);
                (outcome, loss)
            });
            self.tried += 1;
            match parts {
                [(Outcome::RuledOut, _), (Outcome::RuledOut, _)] => {
                    self.dead_ends[split.school(self.market)] += 1;
                    return Next::GoBack;
                }
                [(Outcome::RuledOut, _), _] | [_, (Outcome::RuledOut, _)] => {
                    self.flow.take((split, parts[0].0 == Outcome::RuledOut), aim);
                    forced = true;
                }
                // Other moves may have ended this block since the splits were listed.
                [(Outcome::Unchanged, _), _] | [_, (Outcome::Unchanged, _)] if !are_new => {}
                [(_, lower), (_, upper)] => {
                    let promise = (lower as f64 + 0.5) * (upper as f64 + 0.5) * urgency as f64;
                    if best.is_none_or(|(most, _)| promise > most) {
                        best = Some((promise, (split, upper < lower)));
                    }
                }
            }
        }
        best.filter(|_| !forced).map_or(Next::GoOn, |(_, side)| Next::Choose(side))
    }
}
