//! Improves a plan by simulated annealing.
//!
//! 1. Give one school more blocks, and take blocks from others until the plan is within budget.
//! 2. Keep the change if it gains, and otherwise by a chance that falls as the plan cools.
//! 3. Several copies do that side by side. After each round, the best one takes over what it can
//!    of the others' changes, and all go on from it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::greedy::{Step, steps};
use super::trial::Trial;
use crate::Control;
use crate::random::Rng;

const COPIES: usize = 8;

/// Each round's first temperature, as a share of the gain of an average block.
const HEATS: [f64; 4] = [0.25, 0.15, 0.08, 0.03];

/// A copy ends its round after so many changes for each pair of a block and a school that might
/// get it, so that a small market is done at once.
const CHANGES_PER_PAIR: u64 = 40;

/// Leaves `trial` at the best plan found within `work`.
pub(super) fn anneal(trial: &mut Trial, work: u64, seed: u64, control: &Control) {
    let (mut rng, money) = (Rng::new(seed), trial.budget.money);
    let (done, total) = (AtomicU64::new(0), (COPIES * HEATS.len()) as u64);
    let targets = targets(trial, control);
    let blocks: u64 = trial.blocks.iter().map(|&blocks| u64::from(blocks)).sum();
    if targets.is_empty() || blocks == 0 {
        return;
    }
    let changes = CHANGES_PER_PAIR * blocks * targets.len() as u64;
    for heat in HEATS {
        let heat = heat * trial.gain() as f64 / blocks as f64 / (trial.matches.len() as f64).sqrt();
        let round = Round { targets: &targets, heat, work: work / total, changes, control };
        let seeds: Vec<u64> = (0..COPIES).map(|_| rng.bits()).collect();
        let copy = |&seed: &u64| {
            let found = round.run(trial.clone(), Rng::new(seed));
            control.report(done.fetch_add(1, Relaxed) + 1, total);
            found
        };
        let mut found: Vec<_> = seeds.par_iter().map(copy).collect();
        found.sort_by_key(|(gain, _)| -gain);
        let start = trial.blocks.clone();
        for (_, other) in found {
            take_over(trial, &start, &other, money);
        }
    }
}

/// Every school that anyone waits for: first by the value of its best step on its own.
fn targets(trial: &Trial, control: &Control) -> Vec<Step> {
    let mut empty = trial.clone();
    empty.change_to(&vec![0; trial.blocks.len()]);
    empty.keep();
    let mut targets = steps(&empty, trial.budget.money, control);
    let mut others: Vec<bool> = trial.budget.most.iter().map(|&most| most > 0).collect();
    targets.iter().for_each(|step| others[step.school] = false);
    let others = (0..others.len()).filter(|&school| others[school]);
    targets.extend(others.map(|school| Step { school, blocks: 1, value: 0.0 }));
    targets
}

/// Makes the changes that led from `start` to `other`, if they fit and gain.
fn take_over(trial: &mut Trial, start: &[u32], other: &[u32], money: u64) {
    let merged = |school: usize| {
        let blocks = (trial.blocks[school] + other[school]).saturating_sub(start[school]);
        blocks.min(trial.budget.most[school])
    };
    let (merged, before): (Vec<u32>, _) = ((0..start.len()).map(merged).collect(), trial.gain());
    trial.change_to(&merged);
    if trial.spent > money || trial.gain() <= before {
        trial.undo(0);
    }
    trial.keep();
}

struct Round<'a> {
    targets: &'a [Step],
    heat: f64,
    work: u64,
    changes: u64,
    control: &'a Control,
}

impl Round<'_> {
    /// The best plan that one copy passes through, with its gain.
    fn run(&self, mut trial: Trial, mut rng: Rng) -> (i64, Vec<u32>) {
        let (began, mut chosen) = (trial.work(), trial.chosen());
        let mut best = (trial.gain(), trial.blocks.clone());
        for change in 0.. {
            let worked = (trial.work() - began + change) as f64 / self.work as f64;
            let spent = worked.max(change as f64 / self.changes as f64);
            if spent >= 1.0 || self.control.stopped() {
                break;
            }
            let least = trial.gain() as f64 + self.heat * (1.0 - spent) * coolness(&mut rng);
            let raised = self.change(&mut trial, &chosen, least, &mut rng);
            if raised.is_empty()
                || trial.spent > trial.budget.money
                || (trial.gain() as f64) < least
            {
                trial.undo(0);
                continue;
            }
            trial.keep();
            chosen.retain(|school| trial.blocks[*school] > 0 && !raised.contains(school));
            chosen.extend(raised.into_iter().filter(|&school| trial.blocks[school] > 0));
            if trial.gain() > best.0 {
                best.0 = trial.gain();
                best.1.clone_from(&trial.blocks);
            }
        }
        best
    }

    /// A school to give blocks to, and how many.
    fn target(&self, chosen: &[usize], rng: &mut Rng) -> (usize, u32) {
        let mut few = 1;
        while rng.chance(0.5) {
            few += 1;
        }
        if !chosen.is_empty() && rng.chance(0.4) {
            return (chosen[rng.below(chosen.len())], few);
        }
        // The cube favours the schools that did best on their own.
        let luck = rng.unit();
        let step = self.targets[(luck * luck * luck * self.targets.len() as f64) as usize];
        (step.school, if rng.chance(0.5) { step.blocks } else { few })
    }

    /// Step 1, which returns the schools that got more. It gives up once the gain is below `least`.
    fn change(&self, trial: &mut Trial, chosen: &[usize], least: f64, rng: &mut Rng) -> Vec<usize> {
        let (money, (school, blocks)) = (trial.budget.money, self.target(chosen, rng));
        let blocks = blocks.min(trial.room(school));
        if blocks == 0 || !trial.is_wanted(school) {
            return Vec::new();
        }
        trial.change(school, blocks as i32);
        let first = rng.below(chosen.len());
        let mut givers = (0..4 * chosen.len()).map(|turn| match turn {
            0 => chosen[first],
            _ => chosen[rng.below(chosen.len())],
        });
        while trial.spent > money && trial.gain() as f64 >= least {
            let has_some = |&other: &usize| {
                other != school && trial.blocks[other] > 0 && trial.budget.cost[other] > 0
            };
            let Some(giver) = givers.find(has_some) else { break };
            let needed = (trial.spent - money).div_ceil(trial.budget.cost[giver]);
            trial.change(giver, -(needed.min(trial.blocks[giver].into()) as i32));
        }
        // Where costs differ, what was taken back may pay for something else too.
        let (other, _) = self.target(chosen, rng);
        let more = trial.affordable(other, money);
        if more == 0 || other == school || trial.spent > money {
            return vec![school];
        }
        trial.change(other, more as i32);
        vec![school, other]
    }
}

/// A number below 0 whose size is about exponential. Logarithms differ between platforms, so it is
/// a power instead.
fn coolness(rng: &mut Rng) -> f64 {
    8.0 * (rng.unit().sqrt().sqrt().sqrt() - 1.0)
}
