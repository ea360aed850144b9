//! Simulated annealing for the aim of one stage.
//!
//! Only the rules about one party's own timetable always hold. The others have penalties, which
//! rise while they are broken and fall while they hold: fixed ones either freeze the search or let
//! it end with a rule broken.

use super::cohort::{
    AIMS, BALANCE, BROKEN, Cohort, FRIENDS, OWN_AIMS, SEATS, SPREAD, Seats, Values, WISHES,
};
use super::moves::{LONGEST_CHAIN, Mover, Needs};
use super::penalties::Penalties;
use super::seating::{Change, Seating};
use super::stage::Stage;
use crate::Control;
use crate::random::Rng;

/// The penalties are set anew up to so many times in a run.
const EPOCHS: usize = 2000;
/// No penalty grows beyond this, so that sums stay exact enough.
const HIGHEST_PENALTY: f64 = 1e6;
/// Where more students than these have no friend, raising their penalties only freezes the search.
const FEW_ALONE: i64 = 12;
/// How many closed meetings a run tries to open.
const OPENINGS: f64 = 60.0;

#[derive(Debug, Clone)]
pub struct Arranged {
    pub seats: Seats,
    pub values: Values,
}

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub steps: usize,
    /// At 1 it forgets its start, and near 0 it only looks around it.
    pub heat: f64,
    /// Whether it lets go of the balance, and of which meetings with a minimum run. That finds
    /// more, but with hundreds of meetings it may never have them all right at once again.
    pub is_bold: bool,
}

struct Annealer<'a> {
    cohort: &'a Cohort,
    stage: &'a Stage,
    seating: Seating<'a>,
    penalties: Penalties,
    needs: Needs,
    change: Change,
    rng: &'a mut Rng,
    temperature: f64,
    /// The earlier aims that no timetable may raise.
    strict: Vec<usize>,
    /// Whether all that is left of the wishes is that some students have no friend.
    seeks_a_friend_each: bool,
    /// The least penalty for a meeting that is too small or out of balance.
    caution: f64,
}

/// How penalties change in one epoch.
#[derive(Clone, Copy)]
struct Pace {
    /// How far the cooling has got, from 0 to 1.
    progress: f64,
    rise: f64,
    least: f64,
}

impl Pace {
    /// A penalty falls ever more slowly, so its rule is broken for ever less of the time.
    fn adapt(self, penalty: &mut f64, is_broken: bool, least: f64) {
        let change = if is_broken { 1.0 } else { -0.5 * (1.0 - self.progress).powi(2) };
        *penalty = (*penalty * (1.0 + self.rise * change)).max(least.max(self.least));
        *penalty = penalty.min(HIGHEST_PENALTY);
    }
}

/// Anneals from `start`, and returns the best arrangement that it came upon.
pub fn anneal(
    cohort: &Cohort,
    stage: &Stage,
    start: &Seats,
    Schedule { steps, heat, is_bold }: Schedule,
    rng: &mut Rng,
    control: &Control,
) -> Arranged {
    let mut annealer = Annealer::new(cohort, stage, start, is_bold, rng);
    let (hottest, coldest) = annealer.temperatures();
    let mut best = Arranged { seats: start.clone(), values: [i64::MAX; AIMS] };
    let (mut is_unsaved, mut unsaved) = (vec![false; start.len()], Vec::new());
    let per_epoch = (steps / EPOCHS).max((cohort.parties() + cohort.capacity.len()) / 2).max(8);
    let epochs = steps.div_ceil(per_epoch).max(20);
    let (aim, targets) = (stage.aim, &stage.targets[..stage.aim]);
    let rise = if annealer.seeks_a_friend_each { 200.0 } else { 30.0 } / epochs as f64;
    // It goes on for a while beyond its end, if the earlier aims are not met yet.
    for epoch in 0..epochs + epochs / 2 {
        let is_met = best.values[..aim] <= *targets;
        let is_over = epoch >= epochs || best.values[aim] <= stage.bound;
        if (is_met && is_over) || control.stopped() {
            break;
        }
        let progress = (1.0 - heat * (1.0 - epoch as f64 / epochs as f64)).min(1.0);
        let is_late = epoch >= epochs * 9 / 10 && !is_met;
        let rise = (rise * if is_late { 4.0 } else { 1.0 }).min(0.2);
        annealer.temperature = hottest * (coldest / hottest).powf(progress);
        annealer.needs.urgency = if is_late { 0.7 } else { 0.25 };
        annealer.adapt(Pace { progress, rise, least: annealer.temperature });
        let may_open = is_bold && aim < WISHES && progress < 0.85;
        if may_open && annealer.rng.chance(OPENINGS / epochs as f64) {
            annealer.open_one();
        }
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
    }
    if best.values[BROKEN] == i64::MAX {
        best = Arranged { values: annealer.seating.values, seats: annealer.seating.seats };
    }
    best
}

impl<'a> Annealer<'a> {
    fn new(
        cohort: &'a Cohort,
        stage: &'a Stage,
        start: &Seats,
        is_bold: bool,
        rng: &'a mut Rng,
    ) -> Self {
        let (mut penalties, aim) = (Penalties::uniform(cohort, 0.0), stage.aim);
        let (prices, weights) = stage.prices.split_at(cohort.capacity.len());
        penalties.price.copy_from_slice(prices);
        penalties.aim.copy_from_slice(weights);
        penalties.aim[aim] = 1.0;
        let has_lists = cohort.input.students.iter().any(|student| student.has_list);
        let seeks_a_friend_each = !cohort.input.wishes.is_empty()
            && (stage.at_floor[WISHES] || (aim == WISHES && !has_lists));
        if aim == BROKEN {
            // Emptying every meeting would mend most rules, and leave the next stage nothing.
            penalties.aim[SEATS] = 0.1;
        } else if seeks_a_friend_each {
            penalties.aim[WISHES] = 1.0 / cohort.input.friend_worth.max(1) as f64;
            // Meeting many wishes leads the way to a friend for each.
            penalties.aim[FRIENDS] = if aim == WISHES { 0.5 } else { 1.0 };
        }
        let is_rigid = cohort.input.all_run
            && stage.at_floor[BROKEN]
            && (0..cohort.parties()).all(|party| cohort.size(party) < LONGEST_CHAIN as i32);
        let dearest = penalties.aim.iter().fold(1.0, |most: f64, &own| most.max(own));
        Self {
            cohort,
            stage,
            seating: Seating::new(cohort, start),
            penalties,
            needs: Needs { is_rigid, ..Needs::default() },
            change: Change::default(),
            rng,
            temperature: 0.0,
            strict: OWN_AIMS.into_iter().filter(|&earlier| stage.at_floor[earlier]).collect(),
            seeks_a_friend_each,
            caution: if is_bold { 0.0 } else { 10.0 * dearest },
        }
    }

    /// Where to begin and end, in units of the aim.
    fn temperatures(&self) -> (f64, f64) {
        let students = &self.cohort.input.students;
        let weight = students.iter().map(|s| s.weight).sum::<i64>() as f64 / students.len() as f64;
        match self.stage.aim {
            SPREAD => (2.0, 0.3),
            aim if aim == FRIENDS || self.seeks_a_friend_each => (0.7, 0.2),
            WISHES => (0.5 * weight, 0.08),
            _ => (0.3 * weight, 0.05),
        }
    }

    /// Sets the penalties and the needs for the next epoch.
    fn adapt(&mut self, pace: Pace) {
        self.needs.troubled.clear();
        self.needs.lacking.clear();
        self.adapt_to_sizes(pace);
        self.adapt_to_aims(pace);
        self.adapt_to_balance(pace);
        self.adapt_to_links(pace);
    }

    fn adapt_to_sizes(&mut self, pace: Pace) {
        let Self { cohort, seating, penalties, needs, temperature, rng, .. } = self;
        let least = if needs.is_rigid { HIGHEST_PENALTY } else { 0.0 };
        for (at, (&load, &capacity)) in seating.load.iter().zip(&cohort.capacity).enumerate() {
            let (price, excess) = (penalties.price[at], f64::from((load - capacity).clamp(-2, 2)));
            let wastes = excess < 0.0 && price > penalties.stiffness[at];
            pace.adapt(&mut penalties.stiffness[at], excess > 0.0 || wastes, least);
            penalties.price[at] = (price + 0.05 * *temperature * excess).max(0.0);
            let Some(meeting) = cohort.input.meetings.get(at) else { continue };
            penalties.opening[at] &=
                load < meeting.minimum && pace.progress < 0.95 && !rng.chance(0.1 * pace.rise);
            let is_short = penalties.opening[at] || cohort.shortfall(at, load) > 0;
            pace.adapt(&mut penalties.shortfall[at], is_short, least.max(self.caution));
            if is_short || (excess < 0.0 && price > *temperature) {
                needs.lacking.push(at as u32);
            }
            if is_short || excess > 0.0 {
                needs.troubled.extend(rng.pick(&seating.present[at]).map(|&party| party as usize));
            }
        }
    }

    fn adapt_to_aims(&mut self, pace: Pace) {
        let Self { cohort, stage, seating, penalties, .. } = self;
        let (aim, values) = (stage.aim, &seating.values);
        let is_unmet =
            |own: usize| values[own] > if own == aim { stage.bound } else { stage.targets[own] };
        for earlier in
            (SEATS..aim).filter(|&earlier| !stage.at_floor[earlier] || earlier == FRIENDS)
        {
            let least = 0.9 * stage.prices[cohort.capacity.len() + earlier];
            pace.adapt(&mut penalties.aim[earlier], is_unmet(earlier), least);
        }
        if aim == SEATS && stage.bound == stage.floor() {
            // Unless this keeps up with the penalties, students are dropped to satisfy them.
            pace.adapt(&mut penalties.aim[SEATS], is_unmet(SEATS) && pace.progress < 0.9, 1.0);
        } else if aim == BROKEN {
            let is_broken = seating.own.iter().any(|own| own[BROKEN] > 0);
            pace.adapt(&mut penalties.aim[BROKEN], is_broken, 1.0);
        }
        for own in OWN_AIMS.into_iter().filter(|&own| own <= aim && own < WISHES && is_unmet(own)) {
            let is_above = |&party: &usize| seating.own[party][own] > stage.floors[party][own];
            self.needs.troubled.extend((0..cohort.parties()).filter(is_above));
        }
    }

    fn adapt_to_balance(&mut self, pace: Pace) {
        let Self { cohort, stage, seating, penalties, needs, .. } = self;
        if stage.aim == BALANCE || (stage.aim > BALANCE && stage.targets[BALANCE] == 0) {
            penalties.aim[BALANCE] = 1.0;
            for (at, &imbalance) in seating.imbalance.iter().enumerate() {
                pace.adapt(&mut penalties.imbalance[at], imbalance > 0, self.caution);
                if imbalance > 0 {
                    needs.lacking.push(at as u32);
                    needs.troubled.extend(self.rng.pick(&seating.present[at]).map(|&p| p as usize));
                }
            }
        } else if let Some(most) = cohort.input.most_imbalance.filter(|_| stage.aim < BALANCE) {
            pace.adapt(&mut penalties.aim[BALANCE], seating.values[BALANCE] > most, 0.0);
        }
    }

    fn adapt_to_links(&mut self, pace: Pace) {
        let Self { cohort, stage, seating, penalties, .. } = self;
        let wishes = &cohort.input.wishes;
        for (penalty, &is_broken) in penalties.apart.iter_mut().zip(&seating.joined[wishes.len()..])
        {
            pace.adapt(penalty, is_broken, 0.0);
        }
        let few = stage.bound + cohort.input.friend_worth * FEW_ALONE;
        let is_within_reach =
            self.seeks_a_friend_each && (stage.aim > WISHES || seating.values[WISHES] <= few);
        let fall = 0.0015 * if stage.aim == WISHES { 1.0 } else { 1.0 - pace.progress };
        for own in wishes.chunk_by(|a, b| a.0 == b.0) {
            let (student, at) = (cohort.student(own[0].0), own[0].0 as usize);
            let is_alone = is_within_reach && seating.met[at] == 0;
            let is_let_down = seating.met[at] < student.promised_friends;
            let factor = if is_alone { 1.05 } else { 1.0 - fall };
            penalties.alone[at] = (penalties.alone[at] * factor).clamp(1.0, 1e3);
            pace.adapt(&mut penalties.promise[at], is_let_down, 0.0);
            if is_alone || is_let_down {
                self.needs.troubled.push(student.party as usize);
            }
        }
    }

    /// Has an empty meeting fill up, for a party that is in trouble. Single moves never would, since
    /// each takes the meeting further from being empty.
    fn open_one(&mut self) {
        let Self { cohort, seating, rng, .. } = self;
        let Some(&party) = rng.pick(&self.needs.troubled) else { return };
        let is_closed = |&at: &u32| {
            seating.load[at as usize] == 0
                && cohort.meeting(at).minimum > 1
                && cohort.allows(party, at)
        };
        let mut closed: Vec<u32> = cohort.wanted[party].iter().copied().filter(is_closed).collect();
        if closed.is_empty() {
            closed.extend((0..cohort.meetings() as u32).filter(is_closed));
        }
        let appeal = |&at: &u32| (8 + rng.below(8)) * (1 + cohort.wanted_by[at as usize].len());
        if let Some(meeting) = closed.into_iter().max_by_key(appeal) {
            self.penalties.opening[meeting as usize] = true;
        }
    }

    /// Tries one change, and says whether it was made.
    #[inline]
    fn step(&mut self) -> bool {
        let Self { cohort, stage, seating, penalties, needs, change, rng, temperature, .. } = self;
        let temperature = *temperature;
        let mut mover = Mover { cohort, seating, penalties, needs, temperature, change, rng };
        if mover.propose(!stage.at_floor[SEATS]).is_none() {
            return false;
        }
        let is_no_worse = |(&party, own): (&usize, &Values)| {
            let most = |aim: usize| stage.floors[party][aim].max(seating.own[party][aim]);
            self.strict.iter().all(|&aim| own[aim] <= most(aim))
        };
        let accepted = seating.cost(change, penalties, -temperature * rng.unit().ln())
            && change.parties().iter().zip(&change.own).all(is_no_worse);
        if accepted {
            seating.apply(change);
        }
        accepted
    }
}
