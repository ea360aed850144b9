//! Grows or shrinks a plan a step at a time.
//!
//! Gains are not concave: a school's fifth seat may start the long chain. So a *step* is any number
//! of blocks at one school, and the one with the best gain for its cost is taken. A school is only
//! looked at again when its last step would still be the best.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::trial::Trial;
use crate::Control;

/// How many seats past a school's best step are tried, or at least how many blocks.
const SEATS_AHEAD: u32 = 24;
const BLOCKS_AHEAD: u32 = 2;

/// Schools are looked at in this many parts, each on its own copy of the plan.
const PARTS: usize = 16;

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub school: usize,
    pub blocks: u32,
    /// The gain for each unit of money.
    pub value: f64,
}

impl Step {
    /// Orders steps by value, and then the earlier school first. The bits of a number that is not
    /// negative are in its order.
    fn key(&self) -> (u64, std::cmp::Reverse<usize>) {
        (self.value.to_bits(), std::cmp::Reverse(self.school))
    }
}

/// What some blocks cost. Free ones count as very cheap, so that one can divide by it.
fn price(trial: &Trial, school: usize, blocks: u32) -> f64 {
    (trial.budget.cost[school] as f64).max(1e-3) * f64::from(blocks)
}

/// A school's best step within `money`, if any gains.
fn best_step(trial: &mut Trial, school: usize, money: u64) -> Option<Step> {
    let (mark, before, mut best) = (trial.mark(), trial.gain(), None::<Step>);
    // The more lotteries, the smoother the sum of their gains.
    let ahead = SEATS_AHEAD / trial.matches.len().isqrt() as u32;
    let ahead = (ahead / trial.budget.unit).max(BLOCKS_AHEAD);
    for blocks in 1..=trial.affordable(school, money) {
        if !trial.is_wanted(school) || best.is_some_and(|best| blocks > best.blocks + ahead) {
            break;
        }
        trial.change(school, 1);
        let value = (trial.gain() - before) as f64 / price(trial, school, blocks);
        if value > best.map_or(0.0, |best| best.value) {
            best = Some(Step { school, blocks, value });
        }
    }
    trial.undo(mark);
    best
}

/// The best step of each school that has one, the best first.
pub(super) fn steps(trial: &Trial, money: u64, control: &Control) -> Vec<Step> {
    let part = |first: usize| {
        let mut own = trial.clone();
        let schools = (first..trial.blocks.len()).step_by(PARTS).take_while(|_| !control.stopped());
        schools.filter_map(|school| best_step(&mut own, school, money)).collect::<Vec<_>>()
    };
    let parts = (0..PARTS.min(trial.blocks.len())).into_par_iter();
    let mut steps: Vec<Step> = parts.flat_map_iter(part).collect();
    steps.sort_unstable_by_key(|step| std::cmp::Reverse(step.key()));
    steps
}

/// Takes steps until none is left that gains and fits within `money`.
pub(super) fn grow(trial: &mut Trial, money: u64, control: &Control) {
    loop {
        let mut known: BinaryHeap<_> = steps(trial, money, control).iter().map(Step::key).collect();
        if known.is_empty() || control.stopped() {
            return;
        }
        while let Some((_, school)) = known.pop().filter(|_| !control.stopped()) {
            let Some(step) = best_step(trial, school.0, money) else { continue };
            if known.peek().is_none_or(|&next| step.key() >= next) {
                trial.change(step.school, step.blocks as i32);
                trial.keep();
            }
            known.push(step.key());
        }
    }
}

/// The blocks at a school that lose least for what they save, as a step with that loss for its value.
fn best_cut(trial: &mut Trial, school: usize, money: u64) -> Option<Step> {
    let (mark, before, mut best) = (trial.mark(), trial.gain(), None::<Step>);
    while trial.blocks[school] > 0 && trial.spent > money && trial.budget.cost[school] > 0 {
        let blocks = (trial.mark() - mark) as u32 + 1;
        if best.is_some_and(|best| blocks > best.blocks + SEATS_AHEAD) {
            break;
        }
        trial.change(school, -1);
        let value = (before - trial.gain()) as f64 / price(trial, school, blocks);
        if best.is_none_or(|best| value < best.value) {
            best = Some(Step { school, blocks, value });
        }
    }
    trial.undo(mark);
    best
}

/// Takes blocks back until the plan costs no more than `money`.
pub(super) fn shrink(trial: &mut Trial, money: u64) {
    let key = |cut: Step| std::cmp::Reverse(cut.key());
    let cuts = trial.chosen().into_iter().filter_map(|school| best_cut(trial, school, money));
    let mut known: BinaryHeap<_> = cuts.map(key).collect();
    while let Some(std::cmp::Reverse((_, school))) = known.pop() {
        let Some(cut) = best_cut(trial, school.0, money) else { continue };
        if known.peek().is_none_or(|&next| key(cut) >= next) {
            trial.change(cut.school, -(cut.blocks as i32));
            trial.keep();
        }
        known.push(key(cut));
    }
}
