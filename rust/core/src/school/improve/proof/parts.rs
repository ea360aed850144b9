//! Bounds one part of the tree: by its flow, and then by looking ahead where that is asked for.

use super::limits::{Limits, Side, Split};
use super::lookahead::Lookahead;
use super::relaxation::{Relaxation, Relaxed};
use crate::Control;
use crate::school::Market;

/// What it takes to split some limits further.
#[derive(Clone)]
pub(super) struct Branch {
    pub limits: Limits,
    /// The splits that leave out the best matching within the limits. Empty if it is stable.
    pub splits: Vec<Split>,
    pub prices: Vec<i64>,
    /// For each school where someone blocks, the cheapest way to end that.
    pub cures: Vec<Vec<Side>>,
}

pub(super) struct Part {
    /// A gain that no stable matching within the limits exceeds.
    pub bound: i64,
    /// The best matching within the limits, stable or not.
    pub seats: Vec<u32>,
    pub branch: Branch,
}

/// The gains that matter in a part: above the best known, and up to the bound of the whole.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub known: i64,
    pub bound: i64,
}

pub(super) struct Parts<'a> {
    pub relaxation: Relaxation<'a>,
    pub lookahead: Option<Lookahead<'a>>,
    pub control: &'a Control,
}

impl Parts<'_> {
    pub fn market(&self) -> &Market {
        &self.relaxation.reduced.market
    }

    /// The part with these limits, and the work that it took. There is none if it holds nothing
    /// better than the best known, or if asked to stop.
    pub fn solve(&self, mut limits: Limits, prices: &[i64], gap: Gap) -> (Option<Part>, u64) {
        let (mut prices, mut work) = (prices.to_vec(), 0);
        loop {
            let (relaxed, more) = self.relaxation.solve(&limits, prices, self.control);
            work += more;
            let Some(relaxed) = relaxed.filter(|relaxed| relaxed.gain > gap.known) else {
                return (None, work);
            };
            let splits = limits.splits(self.market(), &relaxed.seats);
            let Some(lookahead) = self.lookahead.as_ref().filter(|_| !splits.is_empty()) else {
                return (Some(Part::new(limits, relaxed, splits)), work);
            };
            let forced = limits.forced(self.market(), &splits);
            if forced.is_empty() {
                let enough = relaxed.gain - gap.known;
                let outlook = lookahead.look(&limits, &relaxed, &splits, enough, self.control);
                let mut part = Part::new(limits, relaxed, splits);
                part.bound = (part.bound - outlook.loss).min(gap.bound);
                part.branch.cures = outlook.cures;
                return ((part.bound > gap.known).then_some(part), work + outlook.work);
            }
            let Some(narrower) = limits.narrowed_by_all(self.market(), &forced) else {
                return (None, work);
            };
            (limits, prices) = (narrower, relaxed.prices);
        }
    }
}

impl Part {
    pub fn new(limits: Limits, relaxed: Relaxed, splits: Vec<Split>) -> Self {
        let Relaxed { seats, gain, prices } = relaxed;
        Self { bound: gain, seats, branch: Branch { limits, splits, prices, cures: Vec::new() } }
    }

    pub fn is_stable(&self) -> bool {
        self.branch.splits.is_empty()
    }
}

impl Branch {
    /// The limits after as many cures as narrow different schools.
    pub fn cured(&self, market: &Market) -> Option<Limits> {
        let (mut sides, mut narrowed) = (Vec::new(), vec![false; market.schools()]);
        for cure in &self.cures {
            let schools = || cure.iter().map(|(split, _)| split.school(market));
            if !schools().any(|school| narrowed[school]) {
                schools().for_each(|school| narrowed[school] = true);
                sides.extend(cure);
            }
        }
        self.limits.narrowed_by_all(market, &sides)
    }
}
