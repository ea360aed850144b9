//! Single moves and swaps, tried one by one.

use super::cohort::{AIMS, BALANCE, BROKEN, Cohort, Seats};
use super::penalties::Penalties;
use super::seating::{Change, Seating, has};
use crate::NONE;

/// Two parties, each with the meeting that it gives to the other.
pub type Swap = [(usize, u32); 2];

struct Descent<'a> {
    seating: Seating<'a>,
    change: Change,
    free: Penalties,
}

/// Makes moves and swaps until none improves the arrangement.
pub fn descend<'a>(cohort: &'a Cohort, seats: &Seats) -> Seating<'a> {
    let mut descent = Descent::new(cohort, seats);
    let mut idle = 0;
    for party in (0..cohort.parties()).cycle() {
        idle = if descent.move_party(party) || descent.swap_party(party) { 0 } else { idle + 1 };
        if idle >= cohort.parties() {
            break;
        }
    }
    descent.seating
}

/// Returns up to `most` swaps that break no further rule, keep the balance, give somebody a better
/// choice or another friend, and leave nobody worse off. With `only`, they are that party's, and
/// need not help.
pub fn helpful_swaps(
    cohort: &Cohort,
    seats: &Seats,
    only: Option<usize>,
    most: usize,
) -> Vec<Swap> {
    let (mut descent, mut found) = (Descent::new(cohort, seats), Vec::new());
    for party in (0..cohort.parties()).filter(|&party| only.is_none_or(|own| own == party)) {
        for (&own, theirs) in
            seats[party].iter().flat_map(|own| (0..cohort.meetings()).map(move |m| (own, m)))
        {
            for other in descent.seating.present[theirs].clone() {
                let swap = [(party, own), (other as usize, theirs as u32)];
                let is_new =
                    if only.is_some() { own != theirs as u32 } else { party < other as usize };
                if is_new && descent.helps(swap, only.is_none()) {
                    found.push(swap);
                }
            }
            if found.len() >= most {
                found.truncate(most);
                return found;
            }
        }
    }
    found
}

impl<'a> Descent<'a> {
    fn new(cohort: &'a Cohort, seats: &Seats) -> Self {
        let free = Penalties::uniform(cohort, 0.0);
        Self { seating: Seating::new(cohort, seats), change: Change::default(), free }
    }

    /// Adds to the change that a party leaves one meeting and joins another; either may be `NONE`.
    /// If `makes_way`, it also leaves whatever clashes. False if that is no timetable.
    fn propose(&mut self, party: usize, leaves: u32, joins: u32, makes_way: bool) -> bool {
        let (cohort, before) = (self.seating.cohort, &self.seating.seats[party]);
        let stays = |&&own: &&u32| {
            own != leaves && (!makes_way || cohort.meeting(own).goes_with(cohort.meeting(joins)))
        };
        let timetable = self.change.add(party);
        timetable.extend(before.iter().filter(stays));
        let fits =
            joins == NONE || (!has(before, joins) && cohort.can_add(party, timetable, joins));
        timetable.extend(Some(joins).filter(|&joins| joins != NONE));
        fits
    }

    fn propose_swap(&mut self, [(party, own), (other, theirs)]: Swap) -> bool {
        self.change.clear();
        self.propose(party, own, theirs, false) && self.propose(other, theirs, own, false)
    }

    fn apply_if_better(&mut self) -> bool {
        self.seating.cost(&mut self.change, &self.free, f64::INFINITY);
        let is_better = self.change.added < [0; AIMS];
        if is_better {
            self.seating.apply(&self.change);
        }
        is_better
    }

    fn move_party(&mut self, party: usize) -> bool {
        let (cohort, mut moved) = (self.seating.cohort, false);
        let open = (0..cohort.meetings() as u32).filter(|&meeting| cohort.allows(party, meeting));
        for joins in open.chain([NONE]) {
            let is_sound = self.seating.values[BROKEN] == 0;
            let is_full =
                |at: usize| self.seating.load[at] + cohort.size(party) > cohort.capacity[at];
            if is_sound && joins != NONE && is_full(joins as usize) {
                continue;
            }
            for at in 0..=self.seating.seats[party].len() {
                let leaves = self.seating.seats[party].get(at).copied().unwrap_or(NONE);
                self.change.clear();
                if self.propose(party, leaves, joins, joins != NONE) && self.apply_if_better() {
                    moved = true;
                    break;
                }
            }
        }
        moved
    }

    fn swap_party(&mut self, party: usize) -> bool {
        let cohort = self.seating.cohort;
        for own in self.seating.seats[party].clone() {
            for theirs in 0..cohort.meetings() as u32 {
                self.change.clear();
                if !self.propose(party, own, theirs, false) || !self.may_gain(party, own, theirs) {
                    continue;
                }
                for at in 0..self.seating.present[theirs as usize].len() {
                    let other = self.seating.present[theirs as usize][at] as usize;
                    if self.propose_swap([(party, own), (other, theirs)]) && self.apply_if_better()
                    {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// A swap that improves anything has a half, just proposed, of which this is true.
    fn may_gain(&self, party: usize, own: u32, theirs: u32) -> bool {
        let (seating, cohort) = (&self.seating, self.seating.cohort);
        let meets_a_friend = cohort.links[party].iter().any(|link| {
            !seating.joined[link.index as usize] && has(&seating.seats[link.other as usize], theirs)
        });
        meets_a_friend
            || cohort.size(party) > 1
            || seating.values[BROKEN] > 0
            || seating.imbalance[own as usize] > 0
            || cohort.own_values(party, &self.change.timetables[0]) < seating.own[party]
    }

    fn helps(&mut self, swap: Swap, must_gain: bool) -> bool {
        if !self.propose_swap(swap) {
            return false;
        }
        let (cohort, [(_, own), (_, theirs)]) = (self.seating.cohort, swap);
        let mut gains = false;
        for (at, (party, _)) in swap.into_iter().enumerate() {
            let (before, after) = (&self.seating.seats[party], &self.change.timetables[at]);
            for &student in &cohort.members[party] {
                let ranks = [own, theirs].map(|meeting| cohort.cell(student, meeting).rank);
                for rank in ranks.into_iter().chain([0]) {
                    let length = |timetable| cohort.length_down_to(student, rank, timetable);
                    if length(after) < length(before) {
                        return false;
                    }
                    gains |= length(after) > length(before);
                }
            }
        }
        self.seating.cost(&mut self.change, &self.free, f64::INFINITY);
        let (added, met) = (&self.change.added, &self.change.met);
        !self.seating.breaks_anew(&self.change)
            && added[BALANCE] <= 0
            && met.iter().all(|&(_, more)| more >= 0)
            && (!must_gain || gains || met.iter().any(|&(_, more)| more > 0))
    }
}
