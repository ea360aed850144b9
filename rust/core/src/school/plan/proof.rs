//! Proves a plan the best, by branching on how many blocks each school gets.
//!
//! 1. A branch has the plans from a *low* one to a *high* one. More seats never lose, so the high
//!    one's gain is a bound, and `relaxation.rs` gives a closer one.
//! 2. Leave a branch whose bound is no more than the best gain known. Otherwise split it at the
//!    school where what the students ask for is furthest from both ends, and go into each part.

use super::prices::{Pace, Prices};
use super::relaxation::Relaxation;
use super::trial::Trial;
use crate::Control;

/// The first bound begins without good prices, and is the one reported if there is no proof.
const AT_THE_ROOT: Pace = Pace { rounds: 3000, first: 0.06, last: 0.001 };
const IN_A_BRANCH: Pace = Pace { rounds: 60, first: 0.06, last: 0.01 };

/// Branching only begins if the work pays for this many branches.
const FEWEST_BRANCHES: u64 = 100;

/// Deeper branches could overflow the stack.
const DEEPEST: usize = 400;

pub(super) struct Proof<'a> {
    low: Trial<'a>,
    high: Trial<'a>,
    prices: Prices,
    round_work: u64,
    /// A gain that no plan exceeds.
    pub bound: i64,
    control: &'a Control,
}

struct Best<'a> {
    gain: i64,
    blocks: &'a mut Vec<u32>,
    work_left: u64,
}

impl<'a> Proof<'a> {
    /// Bounds the gain within `work`. `good` is the best plan so far, for one lottery.
    pub fn new(good: &Trial<'a>, work: u64, control: &'a Control) -> Self {
        let (mut low, mut high) = (good.clone(), good.clone());
        low.change_to(&vec![0; good.blocks.len()]);
        high.change_to(&good.budget.most);
        let seats = good.spent as f64 / good.budget.average_cost() * f64::from(good.budget.unit);
        let mut prices = Prices::new(good.matches[0].lists, good.gain() as f64 / seats.max(1.0));
        let relaxation = Relaxation::new(&low, &high);
        let round_work = relaxation.size().max(1);
        let rounds = ((work / round_work) as usize).clamp(200, AT_THE_ROOT.rounds);
        let pace = Pace { rounds, ..AT_THE_ROOT };
        let bound = prices.seek(&relaxation, pace, good.gain(), control).bound;
        Self { bound: bound.min(high.gain()), low, high, prices, round_work, control }
    }

    /// Lowers the bound to the best gain if `work` is enough. `blocks` is the best plan, which has
    /// `gain`, and gives way to any better one.
    pub fn branch(&mut self, gain: i64, blocks: &mut Vec<u32>, work: u64) {
        let affordable = work / FEWEST_BRANCHES >= self.round_work * IN_A_BRANCH.rounds as u64;
        let mut best = Best { gain, blocks, work_left: work };
        if self.bound > gain && affordable && self.visit(self.prices.clone(), &mut best, 0) {
            self.bound = best.gain;
        }
    }

    /// Says whether the branch is done with.
    fn visit(&mut self, mut prices: Prices, best: &mut Best, depth: usize) -> bool {
        let (budget, low, high) = (self.low.budget, &mut self.low, &mut self.high);
        let within = |school: usize| {
            high.blocks[school].min(low.blocks[school] + low.affordable(school, budget.money))
        };
        high.change_to(&(0..low.blocks.len()).map(within).collect::<Vec<_>>());
        let high_fits = budget.allows(&high.blocks);
        let plan = if high_fits { &*high } else { &*low };
        if plan.gain() > best.gain {
            best.gain = plan.gain();
            best.blocks.clone_from(&plan.blocks);
        }
        if high.gain() <= best.gain {
            return true;
        }
        if best.work_left == 0 || depth == DEEPEST || self.control.stopped() {
            return false;
        }
        let found = prices.seek(&Relaxation::new(low, high), IN_A_BRANCH, best.gain, self.control);
        best.work_left = best.work_left.saturating_sub(found.work + 4 * self.round_work);
        if found.bound <= best.gain {
            return true;
        }
        let lists = low.matches[0].lists;
        let width = |school: usize| high.blocks[school] - low.blocks[school];
        let wanted = |school: usize| {
            let blocks = found.wanted[lists.open_part(school)] / f64::from(budget.unit);
            blocks.clamp(0.05, f64::from(width(school)) - 0.05)
        };
        let doubt = |at: usize| wanted(at) * (1.0 - wanted(at) / f64::from(width(at)));
        let undecided = (0..low.blocks.len()).filter(|&school| width(school) > 0);
        let school = undecided.max_by(|&a, &b| doubt(a).total_cmp(&doubt(b)));
        let school = school.expect("the high plan is over the budget, and the low one is not");
        // A split nearer the middle narrows both parts.
        let (wanted, width) = (wanted(school), width(school) as i32);
        let fewer = ((wanted / 2.0 + f64::from(width) / 4.0) as i32).min(width - 1);
        [true, false].into_iter().all(|more| {
            let marks = (self.low.mark(), self.high.mark());
            match more {
                true => self.low.change(school, fewer + 1),
                false => self.high.change(school, fewer - width),
            }
            let done = self.visit(prices.clone(), best, depth + 1);
            self.low.undo(marks.0);
            self.high.undo(marks.1);
            done
        })
    }
}
