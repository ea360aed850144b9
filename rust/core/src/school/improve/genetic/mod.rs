//! Method `ga`: the genetic algorithm of Marelli, Nicolò and Carletti.
//!
//! 1. A chromosome is a permutation of the students over *positions*. Position `i` is whatever
//!    student `i` has in the baseline, a seat or none, so the baseline is the identity.
//! 2. Fitness is 0 if the matching is unstable. Otherwise it is the mean utility, penalised if
//!    anyone is worse off than in the baseline.
//! 3. Crossover is partially mapped (PMX). Mutation trades seats along a cycle of students.
//! 4. [`crate::ga`] evolves the population, and the fittest chromosome seen is the result.

mod fitness;
mod mutation;
mod permutation;

pub use permutation::Permutation;

use super::passes::Improvement;
use crate::ga::{self, Generation, Problem, Settings};
use crate::ragged::Ragged;
use crate::random::Rng;
use crate::school::checks::census::{PoolCensus, census};
use crate::school::{Market, Objective};
use crate::{Control, NONE, Result};
use permutation::Placement;

/// A student's application to a pool.
#[derive(Debug, Clone, Copy, Default)]
struct Claim {
    priority: u32,
    student: u32,
    application: u32,
}

/// The students of a pool who share a priority.
#[derive(Debug, Clone, Copy)]
struct Class {
    priority: u32,
    students: u32,
}

/// The baseline, indexed so that operators and fitness cost only as much as a chromosome differs.
pub struct SchoolGa<'a> {
    market: &'a Market,
    baseline: &'a [u32],
    /// The school of each position, or `NONE`.
    schools: Vec<u32>,
    census: Vec<PoolCensus>,
    /// Per pool, those who wait there, best priority first.
    waiting: Ragged<Claim>,
    /// Per pool, the classes that wait, best first.
    waiting_classes: Ragged<Class>,
    /// Per pool, the classes that sit, worst first.
    seated_classes: Ragged<Class>,
    /// Students with a seat who would like a better one.
    hopefuls: Vec<u32>,
    scale: fitness::Scale<'a>,
}

impl<'a> SchoolGa<'a> {
    /// `baseline` must be stable.
    pub fn new(
        market: &'a Market,
        baseline: &'a [u32],
        objective: Objective<'a>,
        penalty: f64,
    ) -> Self {
        let pools = market.pool_count();
        let index_waiting = || {
            let claims = baseline.iter().enumerate().flat_map(|(student, &seat)| {
                market.preferred(student, seat).filter_map(move |index| {
                    let wish = market.application(index);
                    let (student, application) = (student as u32, index as u32);
                    let claim = Claim { priority: wish.priority, student, application };
                    (wish.priority != NONE).then_some((wish.pool, claim))
                })
            });
            let mut waiting = Ragged::collect(pools, claims);
            (0..pools).for_each(|pool| waiting[pool].sort_by_key(|claim| claim.priority));
            let classes = count_classes(&waiting, |claim| claim.priority);
            (waiting, classes)
        };
        let index_seated = || {
            let seats = baseline.iter().filter(|&&seat| seat != NONE);
            let held = seats.map(|&seat| market.application(seat as usize));
            let mut seated = Ragged::collect(pools, held.map(|held| (held.pool, held.priority)));
            (0..pools).for_each(|pool| seated[pool].sort_unstable_by(|a, b| b.cmp(a)));
            let hopeful = |&student: &u32| {
                let seat = baseline[student as usize];
                let student = student as usize;
                seat != NONE
                    && !market.preferred(student, seat).is_empty()
                    && !market.stays(student)
            };
            (
                count_classes(&seated, |&priority| priority),
                baseline.iter().map(|&seat| market.school_at(seat)).collect(),
                (0..baseline.len() as u32).filter(hopeful).collect(),
                census(market, baseline),
                fitness::Scale::new(market, baseline, objective, penalty),
            )
        };
        let ((waiting, waiting_classes), (seated_classes, schools, hopefuls, census, scale)) =
            rayon::join(index_waiting, index_seated);
        Self {
            market,
            baseline,
            schools,
            census,
            waiting,
            waiting_classes,
            seated_classes,
            hopefuls,
            scale,
        }
    }

    /// The seat that a position gives a student, or `None` if they cannot take it.
    #[inline]
    fn seat(&self, student: u32, position: u32) -> Option<u32> {
        match self.schools[position as usize] {
            NONE => Some(NONE),
            school => self.market.seat_at(student as usize, school),
        }
    }

    /// The matching that a chromosome stands for, if it is feasible.
    pub fn decode(&self, chromosome: &Permutation) -> Option<Vec<u32>> {
        let mut seats = self.baseline.to_vec();
        for &Placement { position, student } in chromosome.differences() {
            seats[student as usize] = self.seat(student, position)?;
        }
        Some(seats)
    }

    /// The fittest matching found, and the fitness of each generation.
    ///
    /// In the market of [`Market::new`], it finds the swap of students 0 and 1:
    ///
    /// ```
    /// use paretomatch_core::ga::{Selection, Settings};
    /// use paretomatch_core::school::{Objective, genetic::SchoolGa};
    /// use paretomatch_core::{Control, NONE};
    /// # use paretomatch_core::school::{Market, MarketInput};
    /// # let market = Market::new(MarketInput {
    /// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
    /// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
    /// # })?;
    ///
    /// let settings = Settings {
    ///     population: 20,
    ///     baseline_copies: 20,
    ///     generations: 5,
    ///     crossover: 0.5,
    ///     mutation: 0.4,
    ///     selection: Selection::Roulette,
    ///     elitism: 1,
    ///     threshold: None,
    ///     seed: 1,
    /// };
    /// let problem = SchoolGa::new(&market, &[1, 3, NONE], Objective::Ranks, 0.001);
    /// let (found, history) = problem.run(&settings, &Control::default())?;
    /// assert_eq!(found.seats, [0, 2, NONE]);
    /// assert_eq!((history[0].best, history[5].best), (1.0 / 3.0, 2.0 / 3.0));
    /// # Ok::<(), paretomatch_core::Error>(())
    /// ```
    pub fn run(
        &self,
        settings: &Settings,
        control: &Control,
    ) -> Result<(Improvement, Vec<Generation>)> {
        let found = ga::run(self, settings, control)?;
        let seats = self.decode(&found.best).expect("the fittest chromosome is feasible");
        Ok((Improvement { seats, cut_short: found.cut_short }, found.history))
    }
}

/// The classes of each group, which must be sorted by priority.
fn count_classes<T>(groups: &Ragged<T>, class: impl Fn(&T) -> u32) -> Ragged<Class> {
    let mut counted = Ragged::default();
    for group in groups.iter() {
        for run in group.chunk_by(|a, b| class(a) == class(b)) {
            counted.push(Class { priority: class(&run[0]), students: run.len() as u32 });
        }
        counted.close(0);
    }
    counted
}

impl Problem for SchoolGa<'_> {
    type Chromosome = Permutation;

    fn baseline(&self) -> Permutation {
        Permutation::default()
    }

    fn random(&self, rng: &mut Rng) -> Permutation {
        let mut students: Vec<u32> = (0..self.baseline.len() as u32).collect();
        rng.shuffle(&mut students);
        Permutation::from_students(&students)
    }

    fn evaluate(&self, chromosome: &Permutation) -> f64 {
        self.fitness(chromosome)
    }

    fn crossover(
        &self,
        mother: &Permutation,
        father: &Permutation,
        rng: &mut Rng,
    ) -> [Permutation; 2] {
        let cuts = [(); 2].map(|()| rng.below(self.baseline.len() + 1) as u32);
        let segment = cuts[0].min(cuts[1])..cuts[0].max(cuts[1]);
        [mother.pmx(father, segment.clone()), father.pmx(mother, segment)]
    }

    fn mutate(&self, parent: &Permutation, rng: &mut Rng) -> Option<Permutation> {
        self.follow_wishes(parent, rng)
    }
}
