//! Takes the aims in turn, each with a bound and a search.

use std::cmp::Reverse;

use super::anneal::{Arranged, tune};
use super::cohort::{
    AIMS, BALANCE, BROKEN, Cell, Cohort, FRIENDS, OWN_AIMS, SPREAD, Seats, Values, WISHES,
};
use super::descent::descend;
use super::evolve::{Round, evolve};
use super::prices::{regrets, set_prices};
use super::stage::Stage;
use super::timetables::{Chooser, Tariff};
use crate::random::Rng;
use crate::{Control, Result};

/// Looks at a timetable, for the prices of one stage.
const PRICING_WORK: f64 = 4e8;

/// The best arrangement so far, and what is known of how good it is.
pub struct Search {
    cohort: Cohort,
    best: Arranged,
    /// One for each of the first aims, all made for the values of `best`.
    stages: Vec<Stage>,
    /// How many rounds each aim has had.
    rounds: [usize; AIMS],
    rng: Rng,
    effort: f64,
}

impl Search {
    /// Begins with as much of `start` as the parties may have, and gives them what is left in turn.
    pub fn new(cohort: Cohort, start: &Seats, seed: u64, effort: f64) -> Result<Self> {
        let seats = by_turns(&cohort, cohort.timetables_within(start)?);
        let best = Arranged { values: super::seating::Seating::new(&cohort, &seats).values, seats };
        let (stages, rounds, rng) = (Vec::new(), [0; AIMS], Rng::new(seed));
        Ok(Self { cohort, best, stages, rounds, rng, effort })
    }

    pub fn cohort(&self) -> &Cohort {
        &self.cohort
    }

    pub fn seats(&self) -> &Seats {
        &self.best.seats
    }

    pub fn values(&self) -> Values {
        self.best.values
    }

    /// For each aim, the least that it can be while those before it are no greater than now.
    pub fn bounds(&self) -> Values {
        std::array::from_fn(|aim| self.stages.get(aim).map_or(0, |stage| stage.bound))
    }

    /// Takes note of a bound that was proven elsewhere.
    pub fn raise_bound(&mut self, aim: usize, bound: i64) {
        if let Some(stage) = self.stages.get_mut(aim) {
            stage.bound = stage.bound.max(bound);
        }
    }

    /// Takes an arrangement that was found elsewhere, if it is better.
    pub fn offer(&mut self, seats: &Seats) -> Result<()> {
        let seats = self.cohort.timetables_within(seats)?;
        let values = super::seating::Seating::new(&self.cohort, &seats).values;
        if let Some(aim) = (0..AIMS).find(|&aim| values[aim] != self.best.values[aim])
            && values < self.best.values
        {
            self.rounds[aim + 1..].fill(0);
            self.take(Arranged { seats, values });
        }
        Ok(())
    }

    /// See `prices::regrets`.
    pub fn regrets(&mut self, aim: usize, ceiling: f64) -> (f64, Vec<f32>) {
        self.prepare(aim);
        regrets(&self.cohort, &self.stages[aim], &self.best.seats, ceiling)
    }

    /// Searches until each aim is at its bound or has had so many `rounds`, each longer than the
    /// last. However soon it is stopped, no single move or swap improves the result.
    pub fn run(&mut self, rounds: usize, control: &Control) {
        for round in 0..rounds {
            for aim in 0..AIMS {
                control.report((round * AIMS + aim) as u64, (rounds * AIMS) as u64);
                if self.rounds[aim] <= round && !control.stopped() {
                    self.improve(aim, round, control);
                    self.rounds[aim] = round + 1;
                }
                if self.best.values[BROKEN] > 0 {
                    break;
                }
            }
        }
        self.polish();
        for aim in 0..AIMS {
            self.prepare(aim);
            self.price(aim, control);
        }
    }

    fn take(&mut self, new: Arranged) {
        let same = (0..AIMS).take_while(|&aim| new.values[aim] == self.best.values[aim]).count();
        self.stages.truncate(same + 1);
        self.best = new;
    }

    fn prepare(&mut self, aim: usize) {
        while self.stages.len() <= aim {
            let Arranged { seats, values } = &self.best;
            self.stages.push(Stage::new(&self.cohort, self.stages.last(), seats, *values));
        }
    }

    fn is_open(&self, aim: usize) -> bool {
        self.stages.get(aim).is_some_and(|stage| self.best.values[aim] > stage.bound)
    }

    fn price(&mut self, aim: usize, control: &Control) {
        let has_costs = aim != WISHES || self.cohort.input.cells.iter().any(|cell| cell.rank > 1);
        if self.best.values[BROKEN] == 0
            && OWN_AIMS.contains(&aim)
            && has_costs
            && self.is_open(aim)
            && !self.stages[aim].is_priced
            && !control.stopped()
        {
            let (best, work) = ((&self.best.seats, self.best.values[aim]), PRICING_WORK * self.effort);
            set_prices(&self.cohort, &mut self.stages[aim], best, work, control);
        }
    }

    fn improve(&mut self, aim: usize, round: usize, control: &Control) {
        self.prepare(aim);
        let clock = std::time::Instant::now();
        if round == 0 && aim < WISHES && self.is_open(aim) {
            // Most aims reach their floor at once, and then need no prices.
            self.evolve(aim, self.round(aim, 0, 0.25), control);
            self.prepare(aim);
        }
        self.price(aim, control);
        if tune("PM_LOG", 0.0) > 0.0 && self.is_open(aim) { eprintln!("aim {aim} round {round} priced {:?}", clock.elapsed()); }
        if self.is_open(aim) && (aim != SPREAD || round == 0) {
            self.evolve(aim, self.round(aim, round, 1.0), control);
            if tune("PM_LOG", 0.0) > 0.0 { eprintln!("aim {aim} round {round} {:?} {:?} {:?}", clock.elapsed(), self.best.values, self.bounds()); }
        }
        if self.best.values[BROKEN] > 0 {
            self.polish();
        }
    }

    fn round(&self, aim: usize, number: usize, share: f64) -> Round {
        let seats = self.cohort.takes.iter().sum::<i64>() as f64;
        let (population, generations, per_seat, most): (_, _, f64, f64) = match number {
            0 => (2, 0, tune("S0", 300.0), 4e6),
            1 => (2, 0, tune("S1", 4000.0), 1.2e7),
            _ => (tune("POP", 4.0) as usize, tune("GEN", 4.0) as usize, tune("S2", 20000.0), tune("M2", 6e6)),
        };
        let share = if matches!(aim, BALANCE | WISHES | FRIENDS) { share } else { share / 3.0 };
        let steps = (seats * per_seat).min(most) * share * self.effort;
        Round { population, generations, steps: steps as usize }
    }

    fn evolve(&mut self, aim: usize, round: Round, control: &Control) {
        if round.steps > 0 && self.cohort.meetings() > 0 {
            let plan = (round, self.rng.bits());
            self.take(evolve(&self.cohort, &self.stages[aim], &self.best, plan, control));
        }
    }

    fn polish(&mut self) {
        let cohort = &self.cohort;
        let mut found = descend(cohort, &self.best.seats);
        if found.values[BROKEN] > 0 {
            // No single move closes a meeting that is nearly large enough.
            let mut seats = found.seats.clone();
            let is_short = |at: u32| cohort.shortfall(at as usize, found.load[at as usize]) > 0;
            seats.iter_mut().for_each(|own| own.retain(|&meeting| !is_short(meeting)));
            let closed = descend(cohort, &seats);
            if closed.values < found.values {
                found = closed;
            }
        }
        let new = Arranged { values: found.values, seats: found.seats };
        self.take(new);
    }
}

/// Lets each party add to its timetable what is still free. Those with fixed groups come first.
fn by_turns(cohort: &Cohort, mut seats: Seats) -> Seats {
    const WEIGHTS: [f64; AIMS] = [1e12, 1e9, 1e8, 1e7, 1e5, 0.0, 1e3, 1.0, 0.0, 0.0];
    const FULL: f64 = 1e11;
    let (floors, mut chooser) = (vec![[0; AIMS]; cohort.parties()], Chooser::new(cohort));
    let mut load = vec![0; cohort.capacity.len()];
    let count = |load: &mut [i32], party: usize, timetable: &[u32], sign: i32| {
        let counters = timetable.iter().flat_map(|&meeting| cohort.counters(meeting));
        counters.for_each(|counter| load[counter] += sign * cohort.size(party));
    };
    seats.iter().enumerate().for_each(|(party, own)| count(&mut load, party, own, 1));
    let is_fixed = |party: usize| {
        let cells = |&meeting: &u32| cohort.members[party].iter().map(move |&s| cohort.cell(s, meeting));
        cohort.wanted[party].iter().flat_map(cells).any(|cell| cell.is(Cell::FIXED))
    };
    let mut order: Vec<usize> = (0..cohort.parties()).collect();
    order.sort_by_cached_key(|&party| Reverse((is_fixed(party), cohort.size(party))));
    for party in order {
        if cohort.length(&seats[party]) == cohort.takes[party] && !is_fixed(party) {
            continue;
        }
        count(&mut load, party, &seats[party], -1);
        let price = |meeting: u32| {
            let is_full = |at: usize| load[at] + cohort.size(party) > cohort.capacity[at];
            // Among equals, the emptiest.
            let small = f64::from(load[meeting as usize]) / (1 + cohort.input.students.len()) as f64;
            if cohort.counters(meeting).any(is_full) { FULL } else { small }
        };
        let tariff = Tariff::new(WEIGHTS, &floors, (0..cohort.meetings() as u32).map(price).collect());
        chooser.choose(&tariff, party, &seats[party]);
        seats[party].clone_from(&chooser.best);
        count(&mut load, party, &seats[party], 1);
    }
    seats
}
