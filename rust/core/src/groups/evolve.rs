//! One stage as a problem for the genetic algorithm. Every new chromosome is annealed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::anneal::{Arranged, Schedule, anneal};
use super::cohort::{Cohort, Seats};
use super::stage::Stage;
use crate::Control;
use crate::ga::{self, Problem, Selection, Settings};
use crate::random::Rng;

/// How much one search does.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    pub population: usize,
    pub generations: usize,
    /// For each time that it anneals.
    pub steps: usize,
    /// See `Schedule`.
    pub is_bold: bool,
}

struct Evolution<'a> {
    cohort: &'a Cohort,
    stage: &'a Stage,
    start: &'a Arranged,
    round: Round,
    control: &'a Control,
    reached_bound: AtomicBool,
}

/// Returns an arrangement that is no worse than `start`.
pub fn evolve(
    cohort: &Cohort,
    stage: &Stage,
    start: &Arranged,
    (round, seed): (Round, u64),
    control: &Control,
) -> Arranged {
    let reached_bound = AtomicBool::new(false);
    let problem = Evolution { cohort, stage, start, round, control, reached_bound };
    let settings = Settings {
        population: round.population,
        baseline_copies: 0,
        generations: round.generations,
        crossover: 0.5,
        mutation: 0.5,
        selection: Selection::Tournament(2),
        elitism: 1,
        threshold: None,
        seed,
    };
    // The engine reports its own generations as progress, so it gets a control of its own.
    let found = ga::run(&problem, &settings, &Control::default()).expect("the settings are valid");
    if found.best.values < start.values { found.best } else { start.clone() }
}

impl Evolution<'_> {
    fn annealed(&self, seats: &Seats, heat: f64, rng: &mut Rng) -> Arranged {
        let steps = (self.round.steps as f64 * heat) as usize;
        let schedule = Schedule { steps, heat, is_bold: self.round.is_bold };
        anneal(self.cohort, self.stage, seats, schedule, rng, self.control)
    }
}

impl Problem for Evolution<'_> {
    type Chromosome = Arranged;

    fn baseline(&self) -> Arranged {
        self.start.clone()
    }

    fn random(&self, rng: &mut Rng) -> Arranged {
        let bought = self.stage.bought.as_ref().filter(|_| self.round.is_bold);
        self.annealed(bought.unwrap_or(&self.start.seats), 1.0, rng)
    }

    /// The first aim in which it differs from the start decides, and then this stage's own.
    fn evaluate(&self, arranged: &Arranged) -> f64 {
        let (aim, values, start) = (self.stage.aim, &arranged.values, &self.start.values);
        if values[..aim] <= start[..aim] && values[aim] <= self.stage.bound {
            self.reached_bound.store(true, Relaxed);
        }
        let own = 1.0 / (2.0 + values[aim] as f64);
        match (0..aim).find(|&earlier| values[earlier] != start[earlier]) {
            None => 1.0 + own,
            Some(at) if values[at] > start[at] => own / (values[at] - start[at]) as f64,
            Some(at) => 1e7 * (aim - at) as f64 + (start[at] - values[at]) as f64 + 1.0 + own,
        }
    }

    /// The parties in half of one parent's meetings take their timetables into the other parent.
    fn crossover(&self, mother: &Arranged, father: &Arranged, rng: &mut Rng) -> [Arranged; 2] {
        [(mother, father), (father, mother)].map(|(base, donor)| {
            let passed: Vec<bool> = (0..self.cohort.meetings()).map(|_| rng.chance(0.5)).collect();
            let mut seats = base.seats.clone();
            for (own, theirs) in seats.iter_mut().zip(&donor.seats) {
                if theirs.iter().min().is_some_and(|&meeting| passed[meeting as usize]) {
                    own.clone_from(theirs);
                }
            }
            if seats == base.seats { base.clone() } else { self.annealed(&seats, 0.5, rng) }
        })
    }

    fn mutate(&self, parent: &Arranged, rng: &mut Rng) -> Option<Arranged> {
        Some(self.annealed(&parent.seats, 0.3 + 0.5 * rng.unit(), rng))
    }

    fn budget_spent(&self) -> Option<f64> {
        (self.reached_bound.load(Relaxed) || self.control.stopped()).then_some(1.0)
    }
}
