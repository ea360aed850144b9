//! Branch and bound over cutoffs and counts.
//!
//! 1. Keep the stable improvements that are not yet ruled out as *branches*. Each has limits, and the
//!    gain of the best matching within them, which none of its stable ones exceeds (`limits.rs`).
//! 2. Take the branch with the greatest such gain. If that is no more than the best known, stop:
//!    the best known is proven.
//! 3. Split it where someone blocks, and solve both parts. A part whose matching is stable needs no
//!    more splitting, and may become the best known.
//!
//! Where there are several splits, the one is chosen that lowered both parts' gains most in earlier
//! branches. A split that has never been made is tried first, to find that out.

use std::collections::{BTreeMap, BinaryHeap};

use rayon::prelude::*;

use super::limits::{Limits, Relaxation, Relaxed, Split};
use crate::Control;
use crate::school::improve::reduction::Reduction;

/// The most prices that all open branches may store together, which keeps their memory to a few
/// hundred megabytes at any effort.
const MOST_PRICES: usize = 10_000_000;

struct Branch {
    limits: Limits,
    splits: Vec<Split>,
    prices: Vec<i64>,
}

/// How much gain each part of a split has lost, summed over the times that the split was made.
#[derive(Default)]
struct Losses {
    lost: [f64; 2],
    times: f64,
}

type Part = Option<(Limits, Relaxed)>;

pub struct Tree<'a> {
    relaxation: Relaxation<'a>,
    control: &'a Control,
    /// The gain and the index of each open branch. Of equal ones the newest, and so deepest, is
    /// first.
    open: BinaryHeap<(i64, usize)>,
    branches: Vec<Option<Branch>>,
    losses: BTreeMap<Split, Losses>,
    /// The greatest gain known, and its seats if they were found here.
    pub gain: i64,
    pub seats: Option<Vec<u32>>,
    work: u64,
}

/// The first branch. It has the widest limits, so its gain bounds that of every other.
pub struct Root {
    limits: Limits,
    relaxed: Relaxed,
    pub work: u64,
}

impl Root {
    pub fn gain(&self) -> i64 {
        self.relaxed.gain
    }

    /// `None` if asked to stop.
    pub fn solve(reduced: &Reduction, control: &Control) -> Option<Self> {
        let limits = Limits::widest(reduced);
        let nodes = reduced.market.nodes();
        let (relaxed, work) = Relaxation::new(reduced).solve(&limits, vec![0; nodes], control);
        Some(Self { limits, relaxed: relaxed?, work })
    }
}

impl<'a> Tree<'a> {
    /// `gain` is the best known so far, and must be that of a stable improvement.
    pub fn new(reduced: &'a Reduction, root: Root, gain: i64, control: &'a Control) -> Self {
        let (relaxation, Root { limits, relaxed, work }) = (Relaxation::new(reduced), root);
        let mut tree = Self {
            relaxation,
            control,
            open: BinaryHeap::new(),
            branches: Vec::new(),
            losses: BTreeMap::new(),
            gain,
            seats: None,
            work,
        };
        tree.add(limits, relaxed);
        tree
    }

    /// A gain that no stable improvement exceeds.
    pub fn bound(&self) -> i64 {
        self.open.peek().map_or(self.gain, |&(bound, _)| bound.max(self.gain))
    }

    /// Splits branches until the best known is proven, or the work has reached `budget`. It does not
    /// begin if the budget is too small even to try the first branch's splits.
    pub fn grow(&mut self, budget: u64) {
        let Some(Some(first)) = self.branches.first() else { return };
        if 2 * first.splits.len() as u64 * self.work > budget {
            return;
        }
        let most_open = MOST_PRICES / first.prices.len();
        while self.bound() > self.gain && self.work < budget && self.open.len() < most_open {
            self.control.report(self.work, budget);
            if !self.split_best() {
                return;
            }
        }
    }

    /// Step 3; false if asked to stop. The best known must not be proven yet.
    pub fn split_best(&mut self) -> bool {
        let &(gain, at) = self.open.peek().expect("the bound is that of a branch");
        let branch = self.branches[at].take().expect("an open branch is kept");
        let parts = self.split(&branch, gain);
        // A flow that was stopped looks like an empty part, so the branch must stay open.
        if self.control.stopped() {
            self.branches[at] = Some(branch);
            return false;
        }
        self.open.pop();
        parts.into_iter().flatten().for_each(|(limits, relaxed)| self.add(limits, relaxed));
        true
    }

    fn add(&mut self, limits: Limits, Relaxed { seats, gain, prices }: Relaxed) {
        if gain <= self.gain {
            return;
        }
        let splits = limits.splits(&self.relaxation.reduced.market, &seats);
        if splits.is_empty() {
            (self.gain, self.seats) = (gain, Some(seats));
        } else {
            self.open.push((gain, self.branches.len()));
            self.branches.push(Some(Branch { limits, splits, prices }));
        }
    }

    /// The parts of the most promising split of a branch that has this `gain`.
    fn split(&mut self, branch: &Branch, gain: i64) -> [Part; 2] {
        let new: Vec<Split> = branch
            .splits
            .iter()
            .copied()
            .filter(|split| !self.losses.contains_key(split))
            .collect();
        let mut tried = self.solve(branch, gain, &new);
        let gap = (gain - self.gain) as f64;
        let promise = |split: &Split| {
            let Losses { lost, times } = &self.losses[split];
            lost.map(|lost| (lost / times).clamp(gap / 64.0, gap)).iter().product::<f64>()
        };
        let by_promise = |a: &&Split, b: &&Split| promise(a).total_cmp(&promise(b));
        let best = *branch.splits.iter().max_by(by_promise).expect("someone blocks");
        match new.iter().position(|&split| split == best) {
            Some(at) => tried.swap_remove(at),
            None => self.solve(branch, gain, &[best]).swap_remove(0),
        }
    }

    /// Solves both parts of each split, and records what they lose.
    fn solve(&mut self, branch: &Branch, gain: i64, splits: &[Split]) -> Vec<[Part; 2]> {
        let part = |split: Split, upper_part: bool| {
            let market = &self.relaxation.reduced.market;
            let Some(limits) = branch.limits.narrowed(market, split, upper_part) else {
                return (None, 0);
            };
            let (relaxed, work) =
                self.relaxation.solve(&limits, branch.prices.clone(), self.control);
            (relaxed.map(|relaxed| (limits, relaxed)), work)
        };
        let both = |&split: &Split| rayon::join(|| part(split, false), || part(split, true));
        let solved: Vec<_> = splits.par_iter().map(both).collect();
        let mut found = Vec::new();
        for (split, ((lower, lower_work), (upper, upper_work))) in splits.iter().zip(solved) {
            self.work += lower_work + upper_work;
            let losses = self.losses.entry(*split).or_default();
            for (lost, part) in losses.lost.iter_mut().zip([&lower, &upper]) {
                let left =
                    part.as_ref().map_or(self.gain, |(_, relaxed)| relaxed.gain.max(self.gain));
                *lost += (gain - left) as f64;
            }
            losses.times += 1.0;
            found.push([lower, upper]);
        }
        found
    }
}
