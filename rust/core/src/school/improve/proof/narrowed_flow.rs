//! The best matching within some limits, stable or not, kept up to date as splits narrow them.
//!
//! A split touches the applicants of one school, so the flow is mended instead of solved again.

use super::limits::{Limits, SchoolLimits, Side, Split};
use super::relaxation::{Relaxation, sizes};
use super::tree::Root;
use crate::flow::mending::{self, Carrier, MendedFlow};
use crate::ragged::Ragged;
use crate::school::checks::census::census;
use crate::school::improve::reduction::{CountRange, Reduction};

/// The work of listing the splits, for each application; of taking one; and of reviewing a seat.
const WORK_TO_LIST: u64 = 2;
const WORK_TO_TAKE: u64 = 50;
const WORK_TO_REVIEW: u64 = 4;

/// What came of taking one part of a split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    /// Nothing in it reaches the aim. The flow is of no use until it goes back to a mark.
    RuledOut,
    /// The matching already lay in it.
    Unchanged,
    Mended,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    flow: mending::Mark,
    splits: usize,
}

pub(super) struct NarrowedFlow<'a> {
    relaxation: Relaxation<'a>,
    limits: Limits,
    /// The limits that each split so far has replaced.
    replaced: Vec<SchoolLimits>,
    /// It has a link for each school and shared limit. Without those limits, one for each pool follows.
    flow: MendedFlow,
    /// For each school and shared limit, its applicants as `(priority, student)`, in order.
    applicants: Ragged<(u32, u32)>,
}

impl<'a> NarrowedFlow<'a> {
    pub fn new(reduced: &'a Reduction, Root { limits, relaxed, .. }: Root) -> Self {
        let (market, relaxation) = (&reduced.market, Relaxation::new(reduced));
        let (mut choices, mut all) = (Ragged::default(), Vec::new());
        for (student, &seat) in reduced.baseline.iter().enumerate() {
            relaxation.offer(&limits, student, |seat| choices.push(relaxation.choice(seat)));
            choices.close(0);
            for index in market.no_worse_than(student, seat) {
                let applicant = (market.application(index).priority, student as u32);
                let nodes = market.around(market.school_of(index));
                all.extend(nodes.map(|node| (node as u32, applicant)));
            }
        }
        let mut applicants = Ragged::collect(market.forest_size(), all.into_iter());
        (0..applicants.len()).for_each(|node| applicants[node].sort_unstable());

        let pools = census(market, &relaxed.seats);
        let mut links = Vec::new();
        for (node, flow) in sizes(market, &relaxed.seats, &pools).into_iter().enumerate() {
            let ((from, to), CountRange { least, most }) =
                (market.link_ends(node), relaxation.size(&limits, node));
            links.push(Carrier { from, to, flow, least, most });
        }
        for (from, now) in (0..).zip(&pools).filter(|_| !market.has_shared_limits()) {
            let (to, CountRange { least, most }) = (
                market.pool_count() as u32 + market.pool(from).school,
                limits.count(from as usize),
            );
            links.push(Carrier { from, to, flow: now.count, least, most });
        }
        let held = relaxed.seats.iter().map(|&seat| relaxation.choice(seat)).collect();
        let flow = MendedFlow::new(choices, held, links, relaxed.prices);
        Self { relaxation, limits, replaced: Vec::new(), flow, applicants }
    }

    pub fn gain(&self) -> i64 {
        self.flow.value()
    }

    pub fn seats(&self) -> Vec<u32> {
        self.flow.labels()
    }

    pub fn work(&self) -> u64 {
        self.flow.work
    }

    pub fn mark(&self) -> Mark {
        Mark { flow: self.flow.mark(), splits: self.replaced.len() }
    }

    pub fn go_back(&mut self, mark: Mark) {
        self.flow.go_back(mark.flow);
        for old in self.replaced.drain(mark.splits..).rev() {
            self.limits.restore(&self.relaxation.reduced.market, old);
        }
    }

    pub fn work_to_list(&self) -> u64 {
        WORK_TO_LIST * self.relaxation.reduced.market.applications() as u64
    }

    /// The splits that leave out the matching, with how many block there. None if it is stable.
    pub fn splits(&mut self) -> Vec<(Split, usize)> {
        self.flow.work += self.work_to_list();
        self.limits.halving_splits(&self.relaxation.reduced.market, &self.seats())
    }

    /// Narrows the limits to one part of a split, in which only a gain of `aim` or more matters.
    pub fn take(&mut self, side: Side, aim: i64) -> Outcome {
        if !self.narrow(side, aim) {
            return Outcome::RuledOut;
        }
        let outcome = if self.flow.is_undisturbed() { Outcome::Unchanged } else { Outcome::Mended };
        if self.flow.mend(aim) { outcome } else { Outcome::RuledOut }
    }

    fn narrow(&mut self, side: Side, aim: i64) -> bool {
        let market = &self.relaxation.reduced.market;
        let (school, (best, worst)) = (side.0.school(market), self.limits.affected(market, side));
        self.flow.work += WORK_TO_TAKE;
        self.replaced.push(self.limits.at_school(market, school));
        if !self.limits.narrow(market, side) {
            return false;
        }
        let pools = if market.has_shared_limits() { 0..0 } else { market.pools.range(school) };
        let counts = pools.map(|pool| (market.forest_size() + pool, self.limits.count(pool)));
        let mut ranges = counts.chain([(school, self.relaxation.size(&self.limits, school))]);
        if !ranges.all(|(link, to)| self.flow.narrow_link(link as u32, to.least, to.most, aim)) {
            return false;
        }
        let applicants = &self.applicants[school];
        let from_best = &applicants[applicants.partition_point(|&(priority, _)| priority < best)..];
        let mut seats = Vec::new();
        from_best.iter().take_while(|&&(priority, _)| priority <= worst).all(|&(_, student)| {
            self.flow.work += WORK_TO_REVIEW * market.list(student as usize).len() as u64;
            seats.clear();
            self.relaxation.offer(&self.limits, student as usize, |seat| seats.push(seat));
            self.flow.keep_choices(student, &seats, aim)
        })
    }
}
