//! Finds a party's cheapest timetable under prices, by branch and bound.

use super::cohort::{
    AIMS, BROKEN, CHANGES, Cell, Cohort, FIRST, LISTED, MOVED, SEATS, Values, WISHES,
};

/// After so many nodes the search settles for a good timetable and a lower bound.
const MOST_NODES: u32 = 3000;
/// The weight that stands for "must not".
pub const FORBIDDEN: f64 = 1e7;
/// The most that a student can take, since a period is a bit.
const LONGEST: usize = 64;

/// What a timetable costs: the price of each seat, and a weight on each aim above its floor.
pub struct Tariff<'a> {
    pub weight: [f64; AIMS],
    pub floors: &'a [Values],
    /// For each meeting; none is below 0.
    price: Vec<f64>,
    by_price: Vec<u32>,
}

impl<'a> Tariff<'a> {
    pub fn new(weight: [f64; AIMS], floors: &'a [Values], price: Vec<f64>) -> Self {
        let mut by_price: Vec<u32> = (0..price.len() as u32).collect();
        by_price.sort_by(|&a, &b| price[a as usize].total_cmp(&price[b as usize]));
        Self { weight, floors, price, by_price }
    }

    fn above_floor(&self, party: usize, aim: usize, value: i64) -> f64 {
        self.weight[aim] * (value - self.floors[party][aim]).max(0) as f64
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    meeting: u32,
    group: u32,
    periods: u64,
    length: usize,
    /// Its price, and what it adds to the wishes.
    cost: f64,
    listed: bool,
    /// Whether it may bear on an aim that is no sum over seats, as a fixed group does.
    special: bool,
}

/// The timetable so far.
#[derive(Clone, Copy, Default)]
struct Node {
    periods: u64,
    length: usize,
    listed: usize,
    cost: f64,
}

/// The search for one party at a time. It keeps its buffers.
pub struct Chooser<'a> {
    cohort: &'a Cohort,
    /// For each group, the length of its longest meeting.
    longest: Vec<usize>,
    /// For each meeting, a number that those in the same periods share.
    slot: Vec<usize>,
    party: usize,
    /// The special ones, then the listed ones, then the others; each by cost.
    candidates: Vec<Candidate>,
    /// The indices of the unlisted and of the listed candidates, by cost per period.
    by_cost: [Vec<usize>; 2],
    /// By length given, what the aims `SEATS` and `LISTED` cost at least.
    shortage: [Vec<f64>; 2],
    in_use: Vec<bool>,
    counted: Vec<u64>,
    stamp: u64,
    taken: Vec<u32>,
    nodes: u32,
    least: f64,
    /// The cheapest timetable that the last search found.
    pub best: Vec<u32>,
}

impl<'a> Chooser<'a> {
    pub fn new(cohort: &'a Cohort) -> Self {
        let meetings = &cohort.input.meetings;
        let groups = meetings.iter().map(|m| m.group as usize + 1).max().unwrap_or(0);
        let mut longest = vec![0; groups];
        for meeting in meetings {
            let own = &mut longest[meeting.group as usize];
            *own = (*own).max(meeting.length() as usize);
        }
        let mut slots: Vec<u64> = meetings.iter().map(|meeting| meeting.periods).collect();
        slots.sort_unstable();
        slots.dedup();
        Self {
            cohort,
            longest,
            slot: meetings.iter().map(|m| slots.partition_point(|&s| s < m.periods)).collect(),
            party: 0,
            candidates: Vec::new(),
            by_cost: Default::default(),
            shortage: Default::default(),
            in_use: vec![false; groups],
            counted: vec![0; groups],
            stamp: 0,
            taken: Vec::new(),
            nodes: 0,
            least: 0.0,
            best: Vec::new(),
        }
    }

    /// Finds a party's cheapest timetable, which may well be `hint`. Returns a lower bound on its
    /// cost, which is exact unless the search was too long.
    pub fn choose(&mut self, tariff: &Tariff, party: usize, hint: &[u32]) -> f64 {
        self.prepare(tariff, party);
        self.best.clear();
        self.best.extend(hint);
        self.least = self.cost_of(tariff, hint).0;
        self.search(tariff, Node::default())
    }

    /// For the party of the last `choose`: a lower bound on the timetables that have `meeting`,
    /// or `ceiling` if that is less.
    pub fn with_meeting(&mut self, tariff: &Tariff, meeting: u32, ceiling: f64) -> f64 {
        let first = self.candidate(tariff, meeting);
        self.least = ceiling;
        let node = self.enter(Node::default(), first);
        let bound = self.search(tariff, node);
        self.leave(first);
        bound
    }

    fn search(&mut self, tariff: &Tariff, root: Node) -> f64 {
        self.nodes = 0;
        self.explore(tariff, root, 0);
        if self.nodes > MOST_NODES { self.bound(root, 0).min(self.least) } else { self.least }
    }

    fn candidate(&self, tariff: &Tariff, meeting: u32) -> Candidate {
        let (cohort, party, own) = (self.cohort, self.party, self.cohort.meeting(meeting));
        let mut cells = cohort.members[party].iter().map(|&s| (s, cohort.cell(s, meeting)));
        let firsts_count = |s: u32| tariff.weight[FIRST] > 0.0 && cohort.student(s).takes > 1;
        Candidate {
            meeting,
            group: own.group,
            periods: own.periods,
            length: own.length() as usize,
            cost: f64::from(cohort.size(party)) * tariff.price[meeting as usize]
                + tariff.weight[WISHES] * cohort.wish_cost(party, meeting) as f64,
            listed: cells.clone().any(|(_, cell)| cell.rank > 0),
            special: cells.any(|(s, cell)| {
                cell.is(Cell::FIXED | Cell::KEPT) || (cell.rank == 1 && firsts_count(s))
            }),
        }
    }

    fn prepare(&mut self, tariff: &Tariff, party: usize) {
        let (cohort, takes) = (self.cohort, self.cohort.takes[party]);
        self.party = party;
        self.candidates.clear();
        let wanted = &cohort.wanted[party];
        for &meeting in wanted {
            self.candidates.push(self.candidate(tariff, meeting));
        }
        // Unwanted meetings in the same periods differ only in price. Of the cheapest `takes`,
        // one is always in a group that the timetable does not have yet.
        let mut offered = vec![0; self.slot.iter().max().map_or(0, |last| last + 1)];
        // Nor is one of use to whoever must fill their timetable from their list.
        let is_full = |&s: &u32| cohort.student(s).has_list && tariff.floors[party][LISTED] == 0;
        let lists_suffice =
            tariff.weight[LISTED] == FORBIDDEN && cohort.members[party].iter().any(is_full);
        for &meeting in if lists_suffice { &[][..] } else { &tariff.by_price } {
            let count = &mut offered[self.slot[meeting as usize]];
            if *count < takes
                && cohort.allows(party, meeting)
                && wanted.binary_search(&meeting).is_err()
            {
                *count += 1;
                self.candidates.push(self.candidate(tariff, meeting));
            }
        }
        let per_period = |own: &Candidate| own.cost / own.length as f64;
        self.candidates.sort_by(|a, b| {
            let kind = (b.special, b.listed).cmp(&(a.special, a.listed));
            kind.then(per_period(a).total_cmp(&per_period(b)))
        });
        let all = &self.candidates;
        for (listed, order) in [false, true].into_iter().zip(&mut self.by_cost) {
            order.clear();
            order.extend((0..all.len()).filter(|&at| all[at].listed == listed));
            order.sort_by(|&a, &b| per_period(&all[a]).total_cmp(&per_period(&all[b])));
        }
        for (aim, costs) in [SEATS, LISTED].into_iter().zip(&mut self.shortage) {
            let of = |given: i64, student: u32| {
                let own = cohort.student(student);
                let weight = if aim == SEATS { 1 } else { own.weight * i64::from(own.has_list) };
                weight * (own.takes - given).pow(2)
            };
            let total = |given| cohort.members[party].iter().map(|&s| of(given, s)).sum();
            costs.clear();
            costs.extend((0..=takes).map(|given| tariff.above_floor(party, aim, total(given))));
        }
    }

    /// A timetable's cost, and the part of it that only special meetings can lower.
    fn cost_of(&self, tariff: &Tariff, timetable: &[u32]) -> (f64, f64) {
        let (cohort, party) = (self.cohort, self.party);
        let values = cohort.own_values(party, timetable);
        let part = |aim: usize| tariff.above_floor(party, aim, values[aim]);
        let prices: f64 = timetable.iter().map(|&own| tariff.price[own as usize]).sum();
        let special = part(MOVED) + part(CHANGES) + part(FIRST);
        let sums = f64::from(cohort.size(party)) * prices
            + tariff.weight[WISHES] * values[WISHES] as f64
            + part(SEATS)
            + part(LISTED);
        // Any meeting may help to keep a promise.
        let promised =
            cohort.members[party].iter().any(|&s| !cohort.student(s).promised.is_empty());
        (sums + special + part(BROKEN), special + if promised { 0.0 } else { part(BROKEN) })
    }

    fn enter(&mut self, node: Node, new: Candidate) -> Node {
        self.in_use[new.group as usize] = true;
        self.taken.push(new.meeting);
        Node {
            periods: node.periods | new.periods,
            length: node.length + new.length,
            listed: node.listed + if new.listed { new.length } else { 0 },
            cost: node.cost + new.cost,
        }
    }

    fn leave(&mut self, last: Candidate) {
        self.in_use[last.group as usize] = false;
        self.taken.pop();
    }

    fn fits(&self, node: Node, new: &Candidate) -> bool {
        node.periods & new.periods == 0
            && !self.in_use[new.group as usize]
            && node.length + new.length < self.shortage[0].len()
    }

    fn explore(&mut self, tariff: &Tariff, node: Node, from: usize) {
        self.nodes += 1;
        let (cost, special) = self.cost_of(tariff, &self.taken);
        if cost < self.least {
            self.least = cost;
            self.best.clone_from(&self.taken);
        }
        for at in from..self.candidates.len() {
            let new = self.candidates[at];
            if !self.fits(node, &new) {
                continue;
            }
            let settled = if new.special { 0.0 } else { special };
            if self.nodes > MOST_NODES || self.bound(node, at) + settled >= self.least - 1e-9 {
                return;
            }
            let next = self.enter(node, new);
            self.explore(tariff, next, at + 1);
            self.leave(new);
        }
    }

    /// What a timetable costs at least, if it may only add the candidates from `from` on.
    fn bound(&mut self, node: Node, from: usize) -> f64 {
        let room = self.shortage[0].len() - 1 - node.length;
        let mut sums = [[0.0; LONGEST + 1]; 2];
        let [unlisted, listed] =
            [0, 1].map(|kind| self.cheapest(node, from, kind, &mut sums[kind][..=room]));
        let mut least = f64::INFINITY;
        for more_listed in 0..=listed {
            let part = sums[1][more_listed] + self.shortage[1][node.listed + more_listed];
            for (more, cost) in sums[0][..=unlisted.min(room - more_listed)].iter().enumerate() {
                let seats = self.shortage[0][node.length + more_listed + more];
                least = least.min(part + cost + seats);
            }
        }
        node.cost + least
    }

    /// Fills in what 0, 1, 2, … more periods of one kind cost at least, and returns how many can be
    /// had. It is the greater of two bounds: with no group twice, and with no period twice.
    fn cheapest(&mut self, node: Node, from: usize, kind: usize, sums: &mut [f64]) -> usize {
        let room = sums.len() - 1;
        let (mut counts, mut totals, mut periods) = ([0; 2], [0.0f64; 2], 0u64);
        self.stamp += 1;
        for &at in &self.by_cost[kind] {
            let new = &self.candidates[at];
            if at < from || !self.fits(node, new) {
                continue;
            }
            let group = new.group as usize;
            let is_new = std::mem::replace(&mut self.counted[group], self.stamp) != self.stamp;
            let by_group = if is_new { self.longest[group] } else { 0 };
            let by_period =
                if new.periods == 0 { 1 } else { (new.periods & !periods).count_ones() };
            periods |= new.periods;
            for (way, more) in [by_group, by_period as usize].into_iter().enumerate() {
                for _ in 0..more.min(room - counts[way]) {
                    counts[way] += 1;
                    totals[way] += new.cost / new.length as f64;
                    sums[counts[way]] = sums[counts[way]].max(totals[way]);
                }
            }
            if counts == [room; 2] {
                break;
            }
        }
        counts[0].min(counts[1])
    }
}
