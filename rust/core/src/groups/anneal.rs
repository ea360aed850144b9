//! Simulated annealing over moves, swaps and chains, for the aim of one stage.
//!
//! Only the rules about one party's own timetable always hold. The others have penalties, which
//! rise while they are broken and fall while they hold: fixed ones either freeze the search or let
//! it end with a rule broken.

use super::cohort::{
    BALANCE, BROKEN, Cohort, FRIENDS, OWN_AIMS, SEATS, SPREAD, Seats, Values, WISHES,
};
use super::penalties::Penalties;
use super::seating::{Change, LONGEST_CHAIN, Seating, has};
use super::stage::Stage;
use crate::random::Rng;
use crate::{Control, NONE};

pub fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// No penalty grows beyond this, so that sums stay exact enough.
const HIGHEST_PENALTY: f64 = 1e6;

#[derive(Debug, Clone)]
pub struct Arranged {
    pub seats: Seats,
    pub values: Values,
}

struct Annealer<'a> {
    cohort: &'a Cohort,
    stage: &'a Stage,
    seating: Seating<'a>,
    penalties: Penalties,
    change: Change,
    rng: &'a mut Rng,
    temperature: f64,
    /// The earlier aims that no timetable may raise.
    strict: Vec<usize>,
    /// Whether all that is left of the wishes is that some students have no friend.
    seeks_a_friend_each: bool,
    /// The parties for which a rule or such a wish is not met.
    troubled: Vec<usize>,
    knobs: [f64; 10],
}

/// Anneals from `start` for about `steps`, and returns the best that it came upon while it cooled.
/// A `heat` of 1 forgets the start, and one near 0 only looks around it.
pub fn anneal(
    cohort: &Cohort,
    stage: &Stage,
    start: &Seats,
    (steps, heat): (usize, f64),
    rng: &mut Rng,
    control: &Control,
) -> Arranged {
    let mut annealer = Annealer::new(cohort, stage, start, rng);
    let (hottest, coldest) = annealer.temperatures();
    let mut best = Arranged { seats: start.clone(), values: [i64::MAX; super::AIMS] };
    let (mut is_unsaved, mut unsaved) = (vec![false; start.len()], Vec::new());
    let per_epoch = (steps / tune("EPOCHS", 2000.0) as usize).max((cohort.parties() + cohort.capacity.len()) / 2).max(8);
    let epochs = steps.div_ceil(per_epoch).max(20);
    let (aim, targets) = (stage.aim, &stage.targets[..stage.aim]);
    // It goes on for a while beyond its end, if the earlier aims are not met yet.
    for epoch in 0..epochs + epochs / 2 {
        let is_met = best.values[..aim] <= *targets;
        let is_over = epoch >= epochs || best.values[aim] <= stage.bound;
        if (is_met && is_over) || control.stopped() {
            break;
        }
        let progress = (1.0 - heat * (1.0 - epoch as f64 / epochs as f64)).min(1.0);
        annealer.temperature = hottest * (coldest / hottest).powf(progress);
        annealer.adapt(progress, (epochs as f64).recip());
        for _ in 0..per_epoch {
            if !annealer.step() {
                continue;
            }
            for &party in annealer.change.parties() {
                if !std::mem::replace(&mut is_unsaved[party], true) {
                    unsaved.push(party);
                }
            }
            if annealer.seating.values < best.values {
                best.values = annealer.seating.values;
                for party in unsaved.drain(..) {
                    is_unsaved[party] = false;
                    best.seats[party].clone_from(&annealer.seating.seats[party]);
                }
            }
        }
        if tune("PM_LOG", 0.0) > 1.0 && epoch % (epochs / 10) == 0 { eprintln!("    {epoch} T {:.2} {:?} {:.2?}", annealer.temperature, annealer.seating.values, annealer.penalties.aim); }
    }
    if best.values[BROKEN] == i64::MAX {
        best = Arranged { values: annealer.seating.values, seats: annealer.seating.seats };
    }
    if tune("PM_LOG", 0.0) > 0.0 { eprintln!("  anneal {aim} {steps} {heat:.2} {:?} bound {}", best.values, stage.bound); }
    best
}

impl<'a> Annealer<'a> {
    fn new(cohort: &'a Cohort, stage: &'a Stage, start: &Seats, rng: &'a mut Rng) -> Self {
        let (seating, aim) = (Seating::new(cohort, start), stage.aim);
        let mut penalties = Penalties::uniform(cohort, 0.0);
        let (prices, weights) = stage.prices.split_at(cohort.capacity.len());
        penalties.price.copy_from_slice(prices);
        penalties.aim.copy_from_slice(weights);
        penalties.aim[aim] = 1.0;
        let has_lists = cohort.input.students.iter().any(|student| student.has_list);
        let seeks_a_friend_each = stage.at_floor[WISHES] || (aim == WISHES && !has_lists);
        if aim == BROKEN {
            // Emptying every meeting would mend most rules, and leave the next stage nothing.
            penalties.aim[SEATS] = 0.1;
        } else if seeks_a_friend_each {
            penalties.aim[WISHES] = 1.0 / cohort.input.friend_worth.max(1) as f64;
            penalties.aim[FRIENDS] = 1.0;
        }
        Self {
            cohort,
            stage,
            seating,
            penalties,
            change: Change::default(),
            rng,
            temperature: 0.0,
            strict: OWN_AIMS.into_iter().filter(|&earlier| stage.at_floor[earlier]).collect(),
            seeks_a_friend_each,
            troubled: Vec::new(),
            knobs: [tune("UP", 100.0), tune("DOWN", 1.0), tune("BASE", 1.0), tune("ETA", 0.02), tune("SWAP", 0.8), tune("FRIEND", 0.7), tune("TROUBLE", 0.1), tune("HOLE", 1.0), tune("BACK", 0.7), tune("K9", 1.0)],
        }
    }

    /// Where to begin and end, in units of the aim.
    fn temperatures(&self) -> (f64, f64) {
        let students = &self.cohort.input.students;
        let weight = students.iter().map(|s| s.weight).sum::<i64>() as f64 / students.len() as f64;
        match self.stage.aim {
            SPREAD => (2.0, 0.3),
            aim if aim == FRIENDS || self.seeks_a_friend_each => (tune("FT0", 0.7), tune("FT1", 0.2)),
            _ => (weight * tune("T0", 0.7), tune("T1", 0.12)),
        }
    }

    /// Sets the penalties for the next epoch, which is this `share` of the run.
    fn adapt(&mut self, progress: f64, share: f64) {
        let Self { cohort, stage, seating, penalties, temperature, knobs, .. } = self;
        // A penalty settles where it is broken for `fall / (rise + fall)` of the time.
        let rise = (knobs[0] * share).min(0.2);
        let (up, down) = (1.0 + rise, 1.0 - rise * knobs[1] * (1.0 - progress).powi(2) * 0.5);
        let adapted = |penalty: &mut f64, is_broken: bool, least: f64| {
            *penalty = (*penalty * if is_broken { up } else { down }).clamp(least, HIGHEST_PENALTY);
        };
        let least = *temperature * knobs[2];
        for (counter, (&load, &capacity)) in seating.load.iter().zip(&cohort.capacity).enumerate() {
            let (price, stiffness) =
                (&mut penalties.price[counter], &mut penalties.stiffness[counter]);
            let excess = f64::from((load - capacity).clamp(-2, 2));
            adapted(stiffness, excess > 0.0 || (excess < 0.0 && *price > *stiffness), least);
            *price = (*price + knobs[3] * *temperature * excess).max(0.0);
        }
        let (aim, targets) = (stage.aim, stage.targets);
        let balances_each = aim == BALANCE || (aim > BALANCE && targets[BALANCE] == 0);
        for meeting in 0..cohort.meetings() {
            let is_short = cohort.shortfall(meeting, seating.load[meeting]) > 0;
            adapted(&mut penalties.shortfall[meeting], is_short, least * knobs[9]);
            if balances_each {
                adapted(&mut penalties.imbalance[meeting], seating.imbalance[meeting] > 0, least);
            }
        }
        let clashes = &seating.joined[cohort.input.wishes.len()..];
        for (penalty, &is_broken) in penalties.apart.iter_mut().zip(clashes) {
            adapted(penalty, is_broken, least);
        }
        for earlier in (SEATS..aim).filter(|&earlier| !stage.at_floor[earlier] || earlier == FRIENDS) {
            let least = least.max(stage.prices[cohort.capacity.len() + earlier] * 0.9);
            adapted(&mut penalties.aim[earlier], seating.values[earlier] > targets[earlier], least);
        }
        if balances_each {
            penalties.aim[BALANCE] = 1.0;
        } else if let Some(most) = cohort.input.most_imbalance.filter(|_| aim < BALANCE) {
            adapted(&mut penalties.aim[BALANCE], seating.values[BALANCE] > most, least);
        }
        if aim == BROKEN {
            let is_broken = seating.own.iter().any(|own| own[BROKEN] > 0);
            adapted(&mut penalties.aim[BROKEN], is_broken, 1.0);
        }

        self.troubled.clear();
        let mut last = NONE;
        for &(wisher, _) in &cohort.input.wishes {
            if std::mem::replace(&mut last, wisher) == wisher {
                continue;
            }
            let (student, at) = (cohort.student(wisher), wisher as usize);
            let is_alone = self.seeks_a_friend_each && seating.met[at] == 0;
            let is_let_down = seating.met[at] < student.promised_friends;
            adapted(&mut penalties.alone[at], is_alone, if self.seeks_a_friend_each { knobs[7] } else { 1.0 });
            adapted(&mut penalties.promise[at], is_let_down, least);
            if is_alone || is_let_down {
                self.troubled.push(student.party as usize);
            }
        }
        for (meeting, present) in seating.present.iter().enumerate() {
            let is_crowded = seating.load[meeting] > cohort.capacity[meeting];
            if is_crowded || (balances_each && seating.imbalance[meeting] > 0) {
                self.troubled.extend(self.rng.pick(present).map(|&party| party as usize));
            }
        }
    }

    /// Tries one change, and says whether it was made.
    #[inline]
    fn step(&mut self) -> bool {
        let (cohort, knobs) = (self.cohort, self.knobs);
        let party = match self.rng.chance(knobs[6]) && !self.troubled.is_empty() {
            true => self.troubled[self.rng.below(self.troubled.len())],
            false => self.rng.below(cohort.parties()),
        };
        let Some(mut target) = self.candidate(party) else { return false };
        self.change.clear();
        if has(&self.seating.seats[party], target) {
            if self.stage.at_floor[SEATS] && cohort.length(&self.seating.seats[party]) == cohort.takes[party] {
                return false;
            }
            let kept = self.seating.seats[party].iter().filter(|&&own| own != target);
            self.change.add(party).extend(kept);
        } else {
            let vacated = self.reseat(party, NONE, target);
            let mut arriving = cohort.size(party);
            // Somebody makes room: for the seat that was left, or for another, and so on.
            while self.change.parties().len() < LONGEST_CHAIN {
                let at = target as usize;
                let is_full = self.seating.load[at] + arriving > cohort.capacity[at];
                if !self.rng.chance(if is_full { knobs[4] } else { knobs[4] / 2.0 }) {
                    break;
                }
                let Some(&other) = self.rng.pick(&self.seating.present[at]) else { break };
                let other = other as usize;
                let swaps = vacated != NONE
                    && cohort.allows(other, vacated)
                    && (self.change.parties().len() > 1 || self.rng.chance(knobs[8]));
                let next = if swaps { Some(vacated) } else { self.candidate(other) };
                let Some(next) = next.filter(|&next| !has(&self.seating.seats[other], next)) else {
                    return false;
                };
                if self.change.parties().contains(&other) {
                    return false;
                }
                self.reseat(other, target, next);
                if next == vacated {
                    break;
                }
                (target, arriving) = (next, cohort.size(other));
            }
        }
        let limit = -self.temperature * self.rng.unit().ln();
        let accepted = self.seating.cost(&mut self.change, &self.penalties, limit)
            && self.change.parties().iter().zip(&self.change.own).all(|(&party, own)| {
                let most = |aim: usize| self.stage.floors[party][aim].max(self.seating.own[party][aim]);
                self.strict.iter().all(|&aim| own[aim] <= most(aim))
            });
        if accepted {
            self.seating.apply(&self.change);
        }
        accepted
    }

    /// A meeting that a party might go to: a friend's, one that it wants, or any.
    #[inline]
    fn candidate(&mut self, party: usize) -> Option<u32> {
        let (cohort, draw) = (self.cohort, self.rng.unit());
        let (links, wanted) = (&cohort.links[party], &cohort.wanted[party]);
        let to_a_friend = self.knobs[5] * if wanted.is_empty() { 1.0 } else { 0.4 };
        let meeting = if draw < to_a_friend && !cohort.input.wishes.is_empty() && !links.is_empty() {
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
        let (cohort, new, before) = (self.cohort, self.cohort.meeting(joins), &self.seating.seats[party]);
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
            let noisy = cohort.wanted[party].iter().copied().filter(fits).map(|own| {
                (cost(own) + 3.0 * self.temperature * self.rng.unit(), own)
            });
            let wanted = noisy.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, own)| own);
            let mut any = std::iter::repeat_with(|| self.rng.below(cohort.meetings()) as u32).take(16);
            let Some(filler) = wanted.or_else(|| any.find(fits)) else { break };
            timetable.push(filler);
        }
        vacated
    }
}
