//! Stable improvements one at a time, for tied lists under fine priorities. A pass could there let
//! only one more student into each school, and would solve a whole flow for that.
//!
//! The market must have no quotas, reserves or shared limits. Then nobody starts to wait anywhere,
//! so a school's front only moves back, and the graph of moves is mended instead of built again.
//!
//! 1. Admit each school's applicants in order of priority, up to and including its front.
//! 2. For a student at a front, search from both ends for admitted moves that lead from that school
//!    back to their own. The way may leave by a free seat, and come back where nobody waits.
//! 3. If there is one, make the moves, admit more where a front has gone, and take the next school.
//! 4. A search that fails has found a set of schools that no cycle crosses. It becomes a *region*,
//!    and searches stay within one. Once all fail, forget the regions. Stop if nothing was found.

use std::collections::VecDeque;

use super::objective::Gains;
use crate::ragged::Ragged;
use crate::school::checks::census::census;
use crate::school::{Lottery, Market};
use crate::{Control, NONE};

/// Chains take over where a pass could serve at most one in so many students.
const FEW_AT_FRONTS: usize = 16;
/// Below this size, passes are quick however many there are.
const FEWEST_STUDENTS: usize = 5000;

/// A student's way into a school.
#[derive(Clone, Copy, Default)]
struct Move {
    student: u32,
    seat: u32,
    school: u32,
    level: u32,
}

/// Where a student sits: at a school, or outside.
#[derive(Clone, Copy)]
struct Place {
    node: u32,
    level: u32,
}

/// One of the two searches of step 2.
#[derive(Default)]
struct Search {
    seen: Vec<u32>,
    expanded: usize,
    work: usize,
    /// Per node, the node that it was reached from, and the move between them, unless it is a link.
    reached: Vec<Option<(u32, Option<Move>)>>,
}

struct Chains<'a> {
    market: &'a Market,
    gains: &'a Gains<'a>,
    seats: &'a mut [u32],
    places: Vec<Place>,
    sizes: Vec<u32>,
    /// Per school, its applicants by priority and lottery.
    applicants: Ragged<Move>,
    /// Per school, how many of those are known not to wait, and how many are admitted.
    cursors: Vec<(usize, usize)>,
    is_admitted: Vec<bool>,
    /// Per node, the admitted moves out of it, and into it. Searches drop those that are outdated.
    moves: [Vec<Vec<Move>>; 2],
    region: Vec<u32>,
    regions: u32,
    searches: [Search; 2],
}

const FORWARD: usize = 0;
const BACKWARD: usize = 1;

/// Whether chains are allowed, and much quicker than passes.
pub(super) fn suit(market: &Market, seats: &[u32]) -> bool {
    let is_plain = market.school_sizes_can_change() && !market.needs_branching();
    is_plain && seats.len() >= FEWEST_STUDENTS && {
        let pools = census(market, seats);
        let at_front = |(student, &seat): (usize, &u32)| {
            let waits = market.waited_at(student, seat).into_iter().flatten();
            let mut waits = waits.map(|at| market.application(at)).filter(|a| a.priority != NONE);
            waits.any(|wish| wish.priority == pools[wish.pool as usize].front)
        };
        FEW_AT_FRONTS * seats.iter().enumerate().filter(|&own| at_front(own)).count() <= seats.len()
    }
}

/// Makes stable `seats` student-optimal, and says whether anyone gained. `None` if asked to stop.
pub(in crate::school) fn improve(
    market: &Market,
    gains: &Gains,
    lottery: &Lottery,
    seats: &mut [u32],
    control: &Control,
) -> Option<bool> {
    let (mut chains, mut gained) = (Chains::new(market, gains, lottery, seats), false);
    let all = chains.applicants.items().len() as u64;
    loop {
        chains.region.fill(0);
        for school in 0..market.schools() {
            chains.front(school);
        }
        let (mut turns, mut found) = ((0..market.schools()).collect::<VecDeque<_>>(), false);
        while let Some(school) = turns.pop_front() {
            if control.stopped() {
                return None;
            }
            if chains.serve(school) {
                turns.push_back(school);
                found = true;
            }
        }
        if !found {
            return Some(gained);
        }
        gained = true;
        control.report(chains.cursors.iter().map(|&(done, _)| done as u64).sum(), all);
    }
}

impl<'a> Chains<'a> {
    fn new(market: &'a Market, gains: &'a Gains, lottery: &Lottery, seats: &'a mut [u32]) -> Self {
        let nodes = market.schools() + 1;
        let mut all = Vec::new();
        let (mut places, mut sizes) = (Vec::with_capacity(seats.len()), vec![0; nodes]);
        for (student, &seat) in seats.iter().enumerate() {
            let node = market.school_at(seat).min(market.schools() as u32);
            places.push(Place { node, level: market.place(student, seat) });
            sizes[node as usize] += 1;
            for at in market.no_worse_than(student, seat) {
                let (priority, school) = (market.application(at).priority, market.school_of(at));
                if priority != NONE {
                    let (seat, level) = (at as u32, market.place(student, at as u32));
                    let order = u64::from(priority) << 32 | u64::from(lottery.rank(student, at));
                    all.push((
                        school,
                        (order, Move { student: student as u32, seat, school, level }),
                    ));
                }
            }
        }
        let mut ranked = Ragged::collect(market.schools(), all.iter().copied());
        (0..ranked.len()).for_each(|at| ranked[at].sort_unstable_by_key(|&(order, _)| order));
        let items = ranked.items().iter().map(|&(_, own)| own).collect();
        let search = || Search { reached: vec![None; nodes], ..Search::default() };
        Self {
            market,
            gains,
            seats,
            places,
            sizes,
            applicants: Ragged::from_parts(ranked.starts().to_vec(), items).expect("same lengths"),
            cursors: vec![(0, 0); market.schools()],
            is_admitted: vec![false; market.applications()],
            moves: [vec![Vec::new(); nodes], vec![Vec::new(); nodes]],
            region: vec![0; nodes],
            regions: 0,
            searches: [search(), search()],
        }
    }

    fn waits(&self, own: Move) -> bool {
        own.level < self.places[own.student as usize].level
    }

    /// Step 1. Returns where the school's front lies among its applicants.
    fn front(&mut self, school: usize) -> std::ops::Range<usize> {
        let (mut first, mut end) = self.cursors[school];
        let own = &self.applicants[school];
        first += own[first..].iter().take_while(|&&each| !self.waits(each)).count();
        let priority = |each: &Move| self.market.application(each.seat as usize).priority;
        let front = own.get(first).map_or(NONE, priority);
        while let Some(&next) = own.get(end).filter(|&each| priority(each) <= front) {
            end += 1;
            self.is_admitted[next.seat as usize] = true;
            let place = self.places[next.student as usize];
            if next.level <= place.level && !self.market.stays(next.student as usize) {
                self.moves[BACKWARD][school].push(next);
                if place.node != next.school {
                    self.moves[FORWARD][place.node as usize].push(next);
                }
            }
        }
        self.cursors[school] = (first, end);
        first..end
    }

    /// Steps 2 and 3 for the first student of the front who can be served, greatest gain first.
    fn serve(&mut self, school: usize) -> bool {
        let range = self.front(school);
        let mut front = self.applicants[school][range].to_vec();
        front.retain(|&own| self.waits(own) && !self.market.stays(own.student as usize));
        front.sort_by_key(|&own| -self.rise(own));
        for own in front {
            let home = self.places[own.student as usize].node;
            if self.region[home as usize] == self.region[school]
                && let Some(mut cycle) = self.find(school as u32, home)
            {
                cycle.push(own);
                let cycle: Vec<Move> = cycle.into_iter().map(|each| self.luckiest(each)).collect();
                cycle.into_iter().for_each(|each| self.make(each));
                return true;
            }
        }
        false
    }

    fn rise(&self, own: Move) -> i64 {
        let (student, now) = (own.student as usize, self.seats[own.student as usize]);
        let gain = |seat: u32| self.gains.of(student, seat as usize);
        gain(own.seat) - if now == NONE { 0 } else { gain(now) }
    }

    /// Of the students who would gain as much by the same move, the one with the best number.
    fn luckiest(&self, own: Move) -> Move {
        if !self.waits(own) {
            return own;
        }
        let node = |each: Move| self.places[each.student as usize].node;
        let alike = |&each: &Move| {
            node(each) == node(own) && self.waits(each) && self.rise(each) == self.rise(own)
        };
        self.moves[BACKWARD][own.school as usize].iter().copied().find(alike).unwrap_or(own)
    }

    fn make(&mut self, own: Move) {
        let (market, student) = (self.market, own.student as usize);
        self.sizes[self.places[student].node as usize] -= 1;
        self.sizes[own.school as usize] += 1;
        (self.seats[student], self.places[student]) =
            (own.seat, Place { node: own.school, level: own.level });
        for at in market.no_worse_than(student, own.seat) {
            if self.is_admitted[at] && at != own.seat as usize {
                let (school, level) = (market.school_of(at), market.place(student, at as u32));
                let onward = Move { seat: at as u32, school, level, ..own };
                self.moves[FORWARD][own.school as usize].push(onward);
            }
        }
    }

    /// Step 2: the moves on a way from one node to another. If there is none, step 4.
    fn find(&mut self, from: u32, to: u32) -> Option<Vec<Move>> {
        for (search, start) in self.searches.iter_mut().zip([from, to]) {
            search.seen.drain(..).for_each(|node| search.reached[node as usize] = None);
            search.seen.push(start);
            (search.reached[start as usize], search.expanded, search.work) =
                (Some((NONE, None)), 0, 0);
        }
        loop {
            let side = usize::from(self.searches[BACKWARD].work < self.searches[FORWARD].work);
            let search = &mut self.searches[side];
            let Some(&node) = search.seen.get(search.expanded) else {
                self.regions += 1;
                search.seen.iter().for_each(|&node| self.region[node as usize] = self.regions);
                return None;
            };
            search.expanded += 1;
            if let Some(meeting) = self.expand(side, node as usize) {
                let mut way = Vec::new();
                for search in &self.searches {
                    let step = |node: u32| search.reached.get(node as usize).copied().flatten();
                    let steps = std::iter::successors(step(meeting), |&(node, _)| step(node));
                    way.extend(steps.filter_map(|(_, own)| own));
                }
                return Some(way);
            }
        }
    }

    /// Takes a search one move further from `node`. Returns any node where it meets the other.
    fn expand(&mut self, side: usize, node: usize) -> Option<u32> {
        let (outside, region) = (self.market.schools(), self.region[node]);
        let [forward, backward] = &mut self.searches;
        let (own, other) = if side == FORWARD { (forward, backward) } else { (backward, forward) };
        let moves = &mut self.moves[side][node];
        own.work += 1 + moves.len() + if node == outside { outside } else { 0 };
        let mut meeting = None;
        let mut reach = |next: usize, by: Option<Move>| {
            if meeting.is_none() && self.region[next] == region && own.reached[next].is_none() {
                own.reached[next] = Some((node as u32, by));
                own.seen.push(next as u32);
                meeting = other.reached[next].map(|_| next as u32);
            }
        };
        moves.retain(|&each| {
            let place = self.places[each.student as usize];
            let holds =
                each.level <= place.level && (side == BACKWARD || place.node == node as u32);
            if holds {
                reach(if side == FORWARD { each.school } else { place.node } as usize, Some(each));
            }
            holds
        });
        // A school passes a student to the outside by growing, and takes one from it by shrinking.
        let is_linked = |school: usize| match (side == FORWARD) == (node != outside) {
            true => self.sizes[school] < self.market.capacity[school],
            false => {
                self.sizes[school] > 0 && self.cursors[school].0 == self.applicants[school].len()
            }
        };
        if node == outside {
            (0..outside).filter(|&school| is_linked(school)).for_each(|school| reach(school, None));
        } else if is_linked(node) {
            reach(outside, None);
        }
        meeting
    }
}
