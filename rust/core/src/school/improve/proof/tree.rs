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
//!
//! A tree that *looks ahead* has better bounds (`lookahead.rs`), and uses them in two more ways. If
//! the tries rule out one part of several splits, it takes all the other parts at once. And now and
//! then it *dives* for a good matching, by taking the cheapest cure at every blocked school.

use std::collections::{BTreeMap, BinaryHeap};

use rayon::prelude::*;

use super::limits::{Limits, Split};
use super::lookahead::Lookahead;
use super::parts::{Branch, Gap, Part, Parts};
use super::relaxation::{Relaxation, Relaxed};
use crate::Control;
use crate::school::improve::reduction::Reduction;

/// The most prices that all open branches may store together, which keeps their memory to a few
/// hundred megabytes at any effort.
const MOST_PRICES: usize = 10_000_000;

/// How much each part of a split has lowered the bound, summed over the times that the split was made.
#[derive(Default)]
struct Losses {
    lost: [f64; 2],
    times: f64,
}

pub struct Tree<'a> {
    parts: Parts<'a>,
    /// The bound and the index of each open branch. Of equal ones the newest, and so deepest, is
    /// first.
    open: BinaryHeap<(i64, usize)>,
    branches: Vec<Option<Branch>>,
    losses: BTreeMap<Split, Losses>,
    /// The greatest gain known, and its seats if they were found here.
    pub gain: i64,
    pub seats: Option<Vec<u32>>,
    first_gap: i64,
    work: u64,
    /// About the work of trying both parts of each of the first branch's splits.
    first_tries: u64,
    /// How many branches have been split, and after how many the next dive is due.
    steps: u64,
    next_dive: u64,
}

/// The first branch. It has the widest limits, so its gain bounds that of every other.
pub struct Root {
    pub(super) limits: Limits,
    pub(super) relaxed: Relaxed,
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
        let Root { limits, relaxed, work } = root;
        let splits = limits.splits(&reduced.market, &relaxed.seats);
        let mut tree = Self {
            parts: Parts { relaxation: Relaxation::new(reduced), lookahead: None, control },
            open: BinaryHeap::new(),
            branches: Vec::new(),
            losses: BTreeMap::new(),
            gain,
            seats: None,
            first_gap: relaxed.gain - gain,
            work,
            first_tries: 2 * splits.len() as u64 * work,
            steps: 0,
            next_dive: u64::MAX,
        };
        tree.add(Part::new(limits, relaxed, splits));
        tree
    }

    /// Makes a new tree look ahead, beginning with its first branch. Lists must be strict.
    pub fn look_ahead(&mut self) {
        let reduced = self.parts.relaxation.reduced;
        assert!(!reduced.market.school_sizes_can_change() && !reduced.market.has_shared_limits());
        if self.bound() > self.gain {
            (self.parts.lookahead, self.next_dive) = (Some(Lookahead::new(reduced)), 0);
            self.replace_best(|tree, first, bound| {
                let before = tree.work;
                let part = tree.solve_part(first.limits.clone(), &first.prices, bound);
                let splits = part.as_ref().map_or(0, |part| part.branch.splits.len() as u64);
                tree.first_tries = 2 * splits * (tree.work - before);
                [part, None]
            });
        }
    }

    /// A gain that no stable improvement exceeds.
    pub fn bound(&self) -> i64 {
        self.open.peek().map_or(self.gain, |&(bound, _)| bound.max(self.gain))
    }

    pub fn was_split(&self) -> bool {
        self.steps > 0
    }

    /// Splits branches until the best known is proven, or the work has reached `budget`. It does not
    /// begin to split if the budget is too small even to try the first branch's splits.
    pub fn grow(&mut self, budget: u64) {
        let most_open = MOST_PRICES / self.parts.market().nodes().max(1);
        while self.bound() > self.gain && self.work < budget && self.open.len() < most_open {
            // The search ends with the budget or with the gap, whichever goes first.
            let gap_left = (self.bound() - self.gain) as f64 / self.first_gap as f64;
            let done = (self.work as f64 / budget as f64).max(1.0 - gap_left);
            self.parts.control.report((1000.0 * done) as u64, 1000);
            if self.steps >= self.next_dive {
                self.next_dive = 2 * self.steps + 1;
                self.dive(budget);
            } else if self.first_tries > budget || !self.split_best() {
                return;
            }
        }
    }

    /// Step 3; false if asked to stop. The best known must not be proven yet.
    pub fn split_best(&mut self) -> bool {
        self.steps += 1;
        self.replace_best(Self::split)
    }

    /// Puts the parts that `divide` makes of the best branch in its place; false if asked to stop.
    fn replace_best(
        &mut self,
        divide: impl FnOnce(&mut Self, &Branch, i64) -> [Option<Part>; 2],
    ) -> bool {
        let &(bound, at) = self.open.peek().expect("the bound is that of a branch");
        let branch = self.branches[at].take().expect("an open branch is kept");
        let parts = divide(self, &branch, bound);
        // A flow that was stopped looks like an empty part, so the branch must stay open.
        if self.parts.control.stopped() {
            self.branches[at] = Some(branch);
            return false;
        }
        self.open.pop();
        parts.into_iter().flatten().for_each(|part| self.add(part));
        true
    }

    fn add(&mut self, part: Part) {
        if part.bound <= self.gain {
            return;
        }
        if part.is_stable() {
            (self.gain, self.seats) = (part.bound, Some(part.seats));
        } else {
            self.open.push((part.bound, self.branches.len()));
            self.branches.push(Some(part.branch));
        }
    }

    /// Cures the best branch until it is stable or hopeless. Only a stable matching is kept.
    pub fn dive(&mut self, budget: u64) {
        let &(bound, at) = self.open.peek().expect("a branch is open");
        let mut branch = self.branches[at].clone().expect("an open branch is kept");
        while !branch.cures.is_empty() && self.work < budget {
            let limits = branch.cured(self.parts.market());
            match limits.and_then(|limits| self.solve_part(limits, &branch.prices, bound)) {
                Some(part) if part.is_stable() => return self.add(part),
                Some(part) => branch = part.branch,
                // Cures can clash. The first dive may be the only one, so it tries again with fewer.
                None if self.steps == 0 => branch.cures.truncate(branch.cures.len() / 2),
                None => return,
            }
        }
    }

    /// The parts of the most promising split of a branch that has this `bound`.
    fn split(&mut self, branch: &Branch, bound: i64) -> [Option<Part>; 2] {
        let new: Vec<Split> = branch
            .splits
            .iter()
            .copied()
            .filter(|split| !self.losses.contains_key(split))
            .collect();
        let mut tried = self.solve(branch, bound, &new);
        let mut forced = Vec::new();
        for (&split, [lower, upper]) in new.iter().zip(&tried) {
            forced.extend(lower.is_none().then_some((split, true)));
            forced.extend(upper.is_none().then_some((split, false)));
        }
        if self.parts.lookahead.is_some() && forced.len() > 1 {
            let limits = branch.limits.narrowed_by_all(self.parts.market(), &forced);
            return [
                limits.and_then(|limits| self.solve_part(limits, &branch.prices, bound)),
                None,
            ];
        }
        let gap = (bound - self.gain) as f64;
        let promise = |split: &Split| {
            let Losses { lost, times } = &self.losses[split];
            lost.map(|lost| (lost / times).clamp(gap / 64.0, gap)).iter().product::<f64>()
        };
        let by_promise = |a: &&Split, b: &&Split| promise(a).total_cmp(&promise(b));
        let best = *branch.splits.iter().max_by(by_promise).expect("someone blocks");
        match new.iter().position(|&split| split == best) {
            Some(at) => tried.swap_remove(at),
            None => self.solve(branch, bound, &[best]).swap_remove(0),
        }
    }

    fn solve_part(&mut self, limits: Limits, prices: &[i64], bound: i64) -> Option<Part> {
        let (part, work) = self.parts.solve(limits, prices, Gap { known: self.gain, bound });
        self.work += work;
        part
    }

    /// Solves both parts of each split, and records what they lose.
    fn solve(&mut self, branch: &Branch, bound: i64, splits: &[Split]) -> Vec<[Option<Part>; 2]> {
        let (parts, gap) = (&self.parts, Gap { known: self.gain, bound });
        let part = |split: Split, upper_part: bool| {
            let limits = branch.limits.narrowed(parts.market(), split, upper_part);
            limits.map_or((None, 0), |limits| parts.solve(limits, &branch.prices, gap))
        };
        let both = |&split: &Split| rayon::join(|| part(split, false), || part(split, true));
        let solved: Vec<_> = splits.par_iter().map(both).collect();
        let mut found = Vec::new();
        for (split, ((lower, lower_work), (upper, upper_work))) in splits.iter().zip(solved) {
            self.work += lower_work + upper_work;
            let losses = self.losses.entry(*split).or_default();
            for (lost, part) in losses.lost.iter_mut().zip([&lower, &upper]) {
                *lost += (bound - part.as_ref().map_or(gap.known, |part| part.bound)) as f64;
            }
            losses.times += 1.0;
            found.push([lower, upper]);
        }
        found
    }
}
