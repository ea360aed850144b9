//! An arrangement, which may break rules, and what a change would do to it.
//!
//! Costing a change takes time in proportion to the seats and the friendships of those who move,
//! whatever the size of the cohort.

use super::cohort::{
    AIMS, BALANCE, BROKEN, Cohort, FRIENDS, OWN_AIMS, SPREAD, Seats, Values, WISHES,
};
use super::penalties::Penalties;
use crate::NONE;

/// The most parties that move at once.
pub const MOST_MOVED: usize = 6;

#[derive(Clone)]
pub struct Seating<'a> {
    pub cohort: &'a Cohort,
    pub seats: Seats,
    pub values: Values,
    /// What each party's timetable adds to the values.
    pub own: Vec<Values>,
    /// The parties in each meeting.
    pub present: Vec<Vec<u32>>,
    /// The students on each counter.
    pub load: Vec<i32>,
    /// For each meeting, a row with the count of each trait.
    traits: Vec<i32>,
    pub imbalance: Vec<i32>,
    /// For each link, whether its two ends share a meeting.
    pub joined: Vec<bool>,
    /// For each student, how many of their wishes are met.
    pub met: Vec<i32>,
}

/// New timetables for a few parties. `Seating::cost` fills in the rest, and `apply` carries it out.
#[derive(Default)]
pub struct Change {
    count: usize,
    parties: [usize; MOST_MOVED],
    pub timetables: [Vec<u32>; MOST_MOVED],
    pub own: [Values; MOST_MOVED],
    /// What it adds to the values.
    pub added: Values,
    loads: Vec<(usize, i32)>,
    flipped: Vec<u32>,
    /// The students whose number of friends changes, and by how much.
    pub met: Vec<(usize, i32)>,
    imbalances: Vec<(usize, i32)>,
    counts: Vec<i32>,
}

impl Change {
    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Adds a party, and returns its new timetable to be filled in.
    pub fn add(&mut self, party: usize) -> &mut Vec<u32> {
        self.parties[self.count] = party;
        self.count += 1;
        self.timetables[self.count - 1].clear();
        &mut self.timetables[self.count - 1]
    }

    pub fn parties(&self) -> &[usize] {
        &self.parties[..self.count]
    }
}

#[inline]
fn count(tally: &mut Vec<(usize, i32)>, key: usize, amount: i32) {
    match tally.iter_mut().find(|entry| entry.0 == key) {
        Some(entry) => entry.1 += amount,
        None => tally.push((key, amount)),
    }
}

/// Calls `visit` with -1 for each meeting that is left, and with 1 for each that is joined.
#[inline]
fn differences(before: &[u32], after: &[u32], mut visit: impl FnMut(u32, i32)) {
    before.iter().filter(|own| !has(after, **own)).for_each(|&own| visit(own, -1));
    after.iter().filter(|own| !has(before, **own)).for_each(|&own| visit(own, 1));
}

/// `contains` prepares for long slices, which takes longer than looking through a timetable.
#[inline]
#[expect(clippy::manual_contains)]
pub fn has(timetable: &[u32], meeting: u32) -> bool {
    timetable.iter().any(|&own| own == meeting)
}

impl<'a> Seating<'a> {
    pub fn new(cohort: &'a Cohort, seats: &Seats) -> Self {
        let (input, meetings) = (&cohort.input, cohort.meetings());
        let own: Vec<_> = (0..cohort.parties()).map(|p| cohort.own_values(p, &[])).collect();
        let mut values: Values = std::array::from_fn(|aim| own.iter().map(|own| own[aim]).sum());
        let mut has_wished = vec![false; input.students.len()];
        input.wishes.iter().for_each(|&(wisher, _)| has_wished[wisher as usize] = true);
        for (student, has_wished) in input.students.iter().zip(has_wished) {
            values[WISHES] += i64::from(has_wished) * student.weight * input.friend_worth;
            values[BROKEN] += i64::from(student.promised_friends);
        }
        values[BROKEN] += (0..meetings).map(|m| i64::from(cohort.shortfall(m, 0))).sum::<i64>();
        values[FRIENDS] = input.wishes.len() as i64;
        let mut seating = Self {
            cohort,
            seats: vec![Vec::new(); cohort.parties()],
            values,
            own,
            present: vec![Vec::new(); meetings],
            load: vec![0; cohort.capacity.len()],
            traits: vec![0; meetings * cohort.trait_count],
            imbalance: vec![0; meetings],
            joined: vec![false; input.wishes.len() + input.apart.len()],
            met: vec![0; input.students.len()],
        };
        let (mut change, penalties) = (Change::default(), Penalties::uniform(cohort, 0.0));
        for (party, timetable) in seats.iter().enumerate() {
            change.clear();
            change.add(party).extend(timetable);
            seating.cost(&mut change, &penalties, f64::INFINITY);
            seating.apply(&change);
        }
        seating
    }

    /// Works out a change, and says whether it costs at most `limit`. If not, it may be unfinished.
    #[inline]
    pub fn cost(&self, change: &mut Change, penalties: &Penalties, limit: f64) -> bool {
        change.added = [0; AIMS];
        let mut cost = self.cost_timetables(change, penalties);
        cost += self.cost_links(change, penalties);
        cost += self.cost_loads(change, penalties);
        change.imbalances.clear();
        if self.cohort.trait_count > 0 {
            let touched = change.loads.iter().filter(|&&(at, _)| at < self.imbalance.len());
            let at_stake: f64 = touched
                .map(|&(at, _)| penalties.imbalance[at] * f64::from(self.imbalance[at]))
                .sum();
            if cost - penalties.aim[BALANCE] * at_stake > limit {
                return false;
            }
            cost += self.cost_balance(change, penalties);
        }
        cost <= limit
    }

    #[inline]
    fn cost_timetables(&self, change: &mut Change, penalties: &Penalties) -> f64 {
        for at in 0..change.count {
            let party = change.parties[at];
            change.own[at] = self.cohort.own_values(party, &change.timetables[at]);
            for aim in OWN_AIMS {
                change.added[aim] += change.own[at][aim] - self.own[party][aim];
            }
        }
        OWN_AIMS.iter().map(|&aim| penalties.aim[aim] * change.added[aim] as f64).sum()
    }

    #[inline]
    fn cost_loads(&self, change: &mut Change, penalties: &Penalties) -> f64 {
        let cohort = self.cohort;
        change.loads.clear();
        for (&party, after) in change.parties[..change.count].iter().zip(&change.timetables) {
            differences(&self.seats[party], after, |meeting, sign| {
                for counter in cohort.counters(meeting) {
                    count(&mut change.loads, counter, sign * cohort.size(party));
                }
            });
        }
        let mut cost = 0.0;
        for &(counter, more) in change.loads.iter().filter(|entry| entry.1 != 0) {
            let (before, after) = (self.load[counter], self.load[counter] + more);
            let (was, is) = (before - cohort.capacity[counter], after - cohort.capacity[counter]);
            cost += penalties.of_counter(counter, is) - penalties.of_counter(counter, was);
            change.added[BROKEN] += i64::from(is.max(0) - was.max(0));
            if counter < cohort.meetings() {
                let shorter = cohort.shortfall(counter, after) - cohort.shortfall(counter, before);
                let missing = |load: i32| (cohort.input.meetings[counter].minimum - load).max(0);
                let charged = match penalties.opening[counter] {
                    true => missing(after) - missing(before),
                    false => shorter,
                };
                cost += penalties.shortfall[counter] * f64::from(charged);
                change.added[BROKEN] += i64::from(shorter);
                change.added[SPREAD] += i64::from(more) * i64::from(before + after);
            }
        }
        cost + penalties.aim[SPREAD] * change.added[SPREAD] as f64
    }

    #[inline]
    fn cost_links(&self, change: &mut Change, penalties: &Penalties) -> f64 {
        let (input, mut cost) = (&self.cohort.input, 0.0);
        change.flipped.clear();
        change.met.clear();
        let parties = &change.parties[..change.count];
        for (at, &party) in parties.iter().enumerate() {
            for link in &self.cohort.links[party] {
                let theirs = match parties.iter().position(|&p| p == link.other as usize) {
                    // It was counted from its other end.
                    Some(other) if other < at => continue,
                    Some(other) => &change.timetables[other],
                    None => &self.seats[link.other as usize],
                };
                let joined = change.timetables[at].iter().any(|&own| has(theirs, own));
                if joined == self.joined[link.index as usize] {
                    continue;
                }
                change.flipped.push(link.index);
                let sign = if joined { 1 } else { -1 };
                if link.wisher == NONE {
                    let pair = link.index as usize - input.wishes.len();
                    cost += penalties.apart[pair] * f64::from(sign);
                    change.added[BROKEN] += i64::from(sign);
                } else {
                    change.added[FRIENDS] -= i64::from(sign);
                    count(&mut change.met, link.wisher as usize, sign);
                }
            }
        }
        for &(index, more) in &change.met {
            let (student, before) = (&input.students[index], self.met[index]);
            let alone = i64::from(before + more == 0) - i64::from(before == 0);
            let missing = |met: i32| (student.promised_friends - met).max(0);
            let (wishes, broken) = (
                alone * student.weight * input.friend_worth,
                missing(before + more) - missing(before),
            );
            cost += penalties.aim[WISHES] * penalties.alone[index] * wishes as f64;
            cost += penalties.promise[index] * f64::from(broken);
            change.added[WISHES] += wishes;
            change.added[BROKEN] += i64::from(broken);
        }
        cost + penalties.aim[FRIENDS] * change.added[FRIENDS] as f64
    }

    fn cost_balance(&self, change: &mut Change, penalties: &Penalties) -> f64 {
        let (cohort, width, mut cost) = (self.cohort, self.cohort.trait_count, 0.0);
        for &(meeting, more) in change.loads.iter().filter(|entry| entry.0 < cohort.meetings()) {
            change.counts.clear();
            change.counts.extend(&self.traits[meeting * width..][..width]);
            for (&party, after) in change.parties[..change.count].iter().zip(&change.timetables) {
                let is_in = |timetable: &[u32]| i32::from(has(timetable, meeting as u32));
                let sign = is_in(after) - is_in(&self.seats[party]);
                count_traits(cohort, party, sign, &mut change.counts);
            }
            let after = cohort.imbalance(self.load[meeting] + more, &change.counts);
            change.imbalances.push((meeting, after));
            change.added[BALANCE] += i64::from(after - self.imbalance[meeting]);
            cost += penalties.imbalance[meeting] * f64::from(after - self.imbalance[meeting]);
        }
        if let Some(most) = cohort.input.most_imbalance {
            let was = self.values[BALANCE] - most;
            change.added[BROKEN] += (was + change.added[BALANCE]).max(0) - was.max(0);
        }
        penalties.aim[BALANCE] * cost
    }

    /// Whether a change that was costed takes any one rule further from holding.
    pub fn breaks_anew(&self, change: &Change) -> bool {
        let (cohort, wishes) = (self.cohort, self.cohort.input.wishes.len());
        let mut owns = change.parties().iter().zip(&change.own);
        let worsens = |&(counter, more): &(usize, i32)| {
            let (before, after) = (self.load[counter], self.load[counter] + more);
            (more > 0 && after > cohort.capacity[counter])
                || (counter < cohort.meetings()
                    && cohort.shortfall(counter, after) > cohort.shortfall(counter, before))
        };
        owns.any(|(&party, own)| own[BROKEN] > self.own[party][BROKEN])
            || change.loads.iter().any(worsens)
            || change.flipped.iter().any(|&at| at as usize >= wishes && !self.joined[at as usize])
    }

    /// Carries out a change that was costed to its end.
    pub fn apply(&mut self, change: &Change) {
        let width = self.cohort.trait_count;
        for (at, &party) in change.parties().iter().enumerate() {
            differences(&self.seats[party], &change.timetables[at], |meeting, sign| {
                let present = &mut self.present[meeting as usize];
                if sign > 0 {
                    present.push(party as u32);
                } else if let Some(place) = present.iter().position(|&p| p as usize == party) {
                    present.swap_remove(place);
                }
                let counts = &mut self.traits[meeting as usize * width..][..width];
                count_traits(self.cohort, party, sign, counts);
            });
            self.seats[party].clone_from(&change.timetables[at]);
            self.own[party] = change.own[at];
        }
        change.loads.iter().for_each(|&(counter, more)| self.load[counter] += more);
        change.flipped.iter().for_each(|&link| self.joined[link as usize] ^= true);
        change.met.iter().for_each(|&(student, more)| self.met[student] += more);
        change.imbalances.iter().for_each(|&(meeting, new)| self.imbalance[meeting] = new);
        self.values.iter_mut().zip(change.added).for_each(|(value, added)| *value += added);
    }
}

#[inline]
fn count_traits(cohort: &Cohort, party: usize, sign: i32, counts: &mut [i32]) {
    for &student in &cohort.members[party] {
        cohort.student(student).traits.iter().for_each(|&each| counts[each as usize] += sign);
    }
}
