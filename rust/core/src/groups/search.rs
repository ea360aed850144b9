//! Takes the aims in turn, each with a bound and a search.

use super::anneal::Arranged;
use super::cohort::{
    AIMS, BALANCE, BROKEN, Cohort, FRIENDS, OWN_AIMS, SPREAD, Seats, Values, WISHES,
};
use super::descent::descend;
use super::evolve::{Round, evolve};
use super::prices::{regrets, set_prices};
use super::seating::Seating;
use super::stage::Stage;
use super::turns::by_turns;
use crate::random::Rng;
use crate::{Control, Result};

/// Looks at a timetable, for the prices of one stage.
const PRICING_WORK: f64 = 2e8;

const MANY_MEETINGS: usize = 50;

/// The best arrangement so far, and what is known of how good it is.
pub struct Search {
    cohort: Cohort,
    best: Arranged,
    /// One for each of the first aims, all made for the values of `best`.
    stages: Vec<Stage>,
    /// How many rounds each aim has had.
    rounds: [usize; AIMS],
    /// For each aim, whether the last bold search got anywhere. See `Schedule`.
    boldness_pays: [bool; AIMS],
    rng: Rng,
    effort: f64,
}

impl Search {
    /// Begins with as much of `start` as the parties may have, and gives them what is left in turn.
    pub fn new(cohort: Cohort, start: &Seats, seed: u64, effort: f64) -> Result<Self> {
        let seats = by_turns(&cohort, cohort.timetables_within(start)?);
        let best = Arranged { values: Seating::new(&cohort, &seats).values, seats };
        let (stages, rounds, rng) = (Vec::new(), [0; AIMS], Rng::new(seed));
        Ok(Self { cohort, best, stages, rounds, boldness_pays: [true; AIMS], rng, effort })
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
        let values = Seating::new(&self.cohort, &seats).values;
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
                // Whatever is spent on the wishes is lost if an earlier aim improves afterwards.
                let due = if aim < WISHES { round.max(1) } else { round };
                while self.rounds[aim] <= due && !control.stopped() {
                    self.improve(aim, self.rounds[aim], control);
                    self.rounds[aim] += 1;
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
            && self.stages[aim].bought.is_none()
            && !control.stopped()
        {
            let (best, work) =
                ((&self.best.seats, self.best.values[aim]), PRICING_WORK * self.effort);
            set_prices(&self.cohort, &mut self.stages[aim], best, work, control);
        }
    }

    fn improve(&mut self, aim: usize, round: usize, control: &Control) {
        self.prepare(aim);
        if round == 0 && aim < WISHES {
            // Most aims reach their floor at once, and then need no prices.
            self.evolve(aim, self.round(aim, 0, 0.25), control);
        }
        self.price(aim, control);
        let (bold, before) = (self.round(aim, round, 1.0), self.best.values);
        let cautious = Round { is_bold: false, ..bold };
        if aim == SPREAD {
            if round == 0 {
                self.evolve(aim, cautious, control);
            }
            return;
        }
        let input = &self.cohort.input;
        let has_minimums = !input.all_run && input.meetings.iter().any(|own| own.minimum > 1);
        if self.boldness_pays[aim] {
            self.evolve(aim, bold, control);
            let now = self.best.values;
            self.boldness_pays[aim] = now[..aim] < before[..aim]
                || 50 * now[aim] < 49 * before[aim]
                || self.cohort.meetings() < MANY_MEETINGS
                || !(has_minimums || self.cohort.trait_count > 0);
        }
        if has_minimums || !self.boldness_pays[aim] {
            self.evolve(aim, cautious, control);
        }
        if self.best.values[BROKEN] > 0 {
            self.polish();
        }
    }

    fn round(&self, aim: usize, number: usize, share: f64) -> Round {
        // The population, the generations, the steps for each seat, and the most steps.
        const ROUNDS: [(usize, usize, f64, f64); 3] =
            [(2, 0, 400.0, 4e6), (2, 0, 4000.0, 8e6), (4, 4, 20_000.0, 6e6)];
        let (population, generations, per_seat, most) = ROUNDS[number.min(2)];
        let seats = self.cohort.takes.iter().sum::<i64>() as f64;
        let mut steps = (seats * per_seat).min(most);
        if number > 1 && steps < seats * ROUNDS[1].2 {
            // Many short runs would find less than the long ones of the round before.
            steps = 0.0;
        }
        let share = if matches!(aim, BALANCE | WISHES | FRIENDS) { share } else { share / 3.0 };
        Round {
            population,
            generations,
            steps: (steps * share * self.effort) as usize,
            is_bold: true,
        }
    }

    fn evolve(&mut self, aim: usize, round: Round, control: &Control) {
        if self.is_open(aim) && round.steps > 0 && self.cohort.meetings() > 0 {
            let plan = (round, self.rng.bits());
            self.take(evolve(&self.cohort, &self.stages[aim], &self.best, plan, control));
            self.prepare(aim);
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
