//! Draws a change at random: a move, a swap or a chain.

use super::cohort::{Cohort, WISHES};
use super::penalties::Penalties;
use super::seating::{Change, MOST_MOVED, Seating, has};
use crate::NONE;
use crate::random::Rng;

pub const LONGEST_CHAIN: usize = 3;
/// The chances that a party heads for a friend's meeting, that friends follow a swap, and that
/// whoever makes room takes the seat that was left.
const TO_A_FRIEND: f64 = 0.7;
const FRIENDS_FOLLOW: f64 = 0.4;
const SWAP: f64 = 0.7;

/// Where changes are most needed.
#[derive(Default)]
pub struct Needs {
    /// Parties for which a rule or an earlier aim is not met.
    pub troubled: Vec<usize>,
    /// Meetings that lack students, or some kind of student.
    pub lacking: Vec<u32>,
    /// The share of changes that begin with one of those.
    pub urgency: f64,
    /// Whether a full meeting always has to give somebody up.
    pub is_rigid: bool,
}

pub struct Mover<'a> {
    pub cohort: &'a Cohort,
    pub seating: &'a Seating<'a>,
    pub penalties: &'a Penalties,
    pub needs: &'a Needs,
    pub temperature: f64,
    pub change: &'a mut Change,
    pub rng: &'a mut Rng,
}

impl Mover<'_> {
    /// Fills in the change. `None` if the draw led nowhere.
    #[inline]
    pub fn propose(&mut self, may_drop: bool) -> Option<()> {
        let (cohort, seating) = (self.cohort, self.seating);
        let (party, mut target) = self.first_move()?;
        let before = &seating.seats[party];
        self.change.clear();
        if has(before, target) {
            let kept = before.iter().filter(|&&own| own != target);
            return may_drop.then(|| self.change.add(party).extend(kept));
        }
        let (vacated, mut arriving) = (self.reseat(party, NONE, target), cohort.size(party));
        // Lists are served well by single moves under prices. Friends need swaps.
        let goes_on = if cohort.input.wishes.is_empty() { 0.3 } else { 0.8 };
        while self.change.parties().len() < LONGEST_CHAIN {
            let at = target as usize;
            let chance = match seating.load[at] + arriving > cohort.capacity[at] {
                true if self.needs.is_rigid => 1.0,
                true => goes_on,
                false => goes_on / 2.0,
            };
            let present = self.rng.pick(&seating.present[at]).filter(|_| self.rng.chance(chance));
            let Some(other) = present.map(|&other| other as usize) else { break };
            let swaps = vacated != NONE
                && cohort.allows(other, vacated)
                && (self.change.parties().len() > 1 || self.rng.chance(SWAP));
            let next = if swaps { vacated } else { self.candidate(other)? };
            if has(&seating.seats[other], next) || self.change.parties().contains(&other) {
                return None;
            }
            self.reseat(other, target, next);
            if next != vacated {
                (target, arriving) = (next, cohort.size(other));
            } else if arriving > cohort.size(other) {
                arriving -= cohort.size(other);
            } else {
                if self.change.parties().len() == 2 && !cohort.input.wishes.is_empty() {
                    self.swap_friends_too([(party, target), (other, vacated)]);
                }
                break;
            }
        }
        Some(())
    }

    /// After two parties have each joined a meeting of the other's, may have a friend of each
    /// follow. Friends who depend on each other can never move one at a time.
    fn swap_friends_too(&mut self, mut last: [(usize, u32); 2]) {
        let (cohort, seating) = (self.cohort, self.seating);
        while self.change.parties().len() < MOST_MOVED && self.rng.chance(FRIENDS_FOLLOW) {
            let [Some(first), Some(second)] = [0, 1].map(|side| {
                let ((leader, joins), leaves) = (last[side], last[1 - side].1);
                let links = &cohort.links[leader];
                let (earlier, later) = links.split_at(self.rng.below(links.len()));
                let friends = later.iter().chain(earlier).map(|link| link.other);
                let anyone = self.rng.pick(&seating.present[leaves as usize]).copied();
                friends.chain(anyone).map(|party| party as usize).find(|&party| {
                    let own = &seating.seats[party];
                    has(own, leaves)
                        && !has(own, joins)
                        && cohort.allows(party, joins)
                        && !self.change.parties().contains(&party)
                })
            }) else {
                return;
            };
            (last[0].0, last[1].0) = (first, second);
            self.reseat(first, last[1].1, last[0].1);
            self.reseat(second, last[0].1, last[1].1);
        }
    }

    #[inline]
    fn first_move(&mut self) -> Option<(usize, u32)> {
        let (cohort, urgent) = (self.cohort, self.needs.troubled.len() + self.needs.lacking.len());
        let mut party = self.rng.below(cohort.parties());
        if urgent > 0 && self.rng.chance(self.needs.urgency) {
            let at = self.rng.below(urgent);
            let Some(&meeting) = self.needs.lacking.get(at) else {
                party = self.needs.troubled[at - self.needs.lacking.len()];
                let lacking =
                    self.rng.pick(&self.needs.lacking).copied().filter(|_| self.rng.chance(0.3));
                let allowed = lacking.filter(|&meeting| cohort.allows(party, meeting));
                return Some((party, allowed.or_else(|| self.candidate(party))?));
            };
            let keen = self.rng.pick(&cohort.wanted_by[meeting as usize]);
            party = keen.filter(|_| self.rng.chance(0.8)).map_or(party, |&own| own as usize);
            return cohort.allows(party, meeting).then_some((party, meeting));
        }
        Some((party, self.candidate(party)?))
    }

    /// A meeting that a party might go to: a friend's, one that it wants, or any.
    #[inline]
    fn candidate(&mut self, party: usize) -> Option<u32> {
        let (cohort, draw) = (self.cohort, self.rng.unit());
        let (links, wanted) = (&cohort.links[party], &cohort.wanted[party]);
        let to_a_friend = TO_A_FRIEND * if wanted.is_empty() { 1.0 } else { 0.4 };
        let meeting = if draw < to_a_friend && !cohort.input.wishes.is_empty() && !links.is_empty()
        {
            let friend = self.rng.pick(links)?.other as usize;
            *self.rng.pick(&self.seating.seats[friend])?
        } else if draw < 0.9 && !wanted.is_empty() {
            *self.rng.pick(wanted)?
        } else {
            self.rng.below(cohort.meetings()) as u32
        };
        cohort.allows(party, meeting).then_some(meeting)
    }

    /// Adds to the change that a party joins one meeting, and leaves another unless that is `NONE`.
    /// Returns a meeting that it had to give up, or `NONE`.
    #[inline]
    fn reseat(&mut self, party: usize, leaves: u32, joins: u32) -> u32 {
        let (cohort, new, before) =
            (self.cohort, self.cohort.meeting(joins), &self.seating.seats[party]);
        let timetable = self.change.add(party);
        if cohort.takes[party] == 1 {
            timetable.push(joins);
            return before.first().copied().unwrap_or(NONE);
        }
        let mut vacated = NONE;
        for &own in before.iter().filter(|&&own| own != leaves) {
            if new.goes_with(cohort.meeting(own)) {
                timetable.push(own);
            } else if vacated == NONE || cohort.meeting(own).group != new.group {
                vacated = own;
            }
        }
        while cohort.length(timetable) + new.length() > cohort.takes[party] {
            vacated = timetable.swap_remove(self.rng.below(timetable.len()));
        }
        timetable.push(joins);
        // A group that changes its period leaves a gap, as does a long meeting.
        while cohort.length(timetable) < cohort.length(before) {
            let fits = |&own: &u32| own != leaves && cohort.can_add(party, timetable, own);
            let cost = |own: u32| {
                let wish = self.penalties.aim[WISHES] * cohort.wish_cost(party, own) as f64;
                wish + self.penalties.price[own as usize]
            };
            let noisy = cohort.wanted[party]
                .iter()
                .copied()
                .filter(fits)
                .map(|own| (cost(own) + 3.0 * self.temperature * self.rng.unit(), own));
            let wanted = noisy.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, own)| own);
            let mut any =
                std::iter::repeat_with(|| self.rng.below(cohort.meetings()) as u32).take(16);
            let Some(filler) = wanted.or_else(|| any.find(fits)) else { break };
            timetable.push(filler);
        }
        vacated
    }
}
