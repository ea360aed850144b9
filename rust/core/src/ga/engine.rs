//! The loop of the genetic algorithm.
//!
//! 1. Fill the first population with copies of the baseline and random chromosomes.
//! 2. Select parents by fitness.
//! 3. Cross random pairs of them, and mutate random ones.
//! 4. Form the next generation from the selected, the crossed and the mutated together: the
//!    `elitism` fittest, and the rest drawn by fitness.
//! 5. Go back to 2 until there is a reason to stop, and return the fittest chromosome ever seen.
//!
//! Each crossover and mutation has its own random stream, so a seed gives one result on any number
//! of threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::selection::{draw, fittest};
use super::{Problem, Settings};
use crate::random::Rng;
use crate::{Control, Result};

/// With more mutants than this per member, they are not stored: the few that are drawn get made
/// again from their seed, so memory follows the population and not the number of mutations.
const STORED_MUTANTS_PER_MEMBER: usize = 4;

/// Tasks differ widely in cost, so they are handed to threads in this many small batches.
const BATCHES: usize = 128;

/// Steps in the progress report of a problem that counts its own work.
const BUDGET_STEPS: u64 = 1000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Generation {
    /// The best fitness seen up to this generation.
    pub best: f64,
    pub mean: f64,
}

#[derive(Debug, Clone)]
pub struct Outcome<C> {
    pub best: C,
    pub fitness: f64,
    /// The first population, then each generation that was completed.
    pub history: Vec<Generation>,
    pub cut_short: bool,
}

/// A chromosome in the population. Its fitness is above 0.
struct Member<C> {
    chromosome: Arc<C>,
    fitness: f64,
}

impl<C> Clone for Member<C> {
    fn clone(&self) -> Self {
        Self { chromosome: Arc::clone(&self.chromosome), fitness: self.fitness }
    }
}

/// One piece of a generation's parallel work. Parents are indices among the selected.
#[derive(Clone, Copy)]
enum Task {
    Cross { mother: usize, father: usize, seed: u64 },
    Mutate { parent: usize, seed: u64 },
}

/// A contender for the next generation.
enum Candidate<C> {
    Parent(usize),
    Child(Member<C>),
    /// A mutant that was dropped to save memory; `task` makes it again if it is drawn.
    Unstored {
        task: Task,
        fitness: f64,
    },
}

struct Engine<'a, P: Problem> {
    problem: &'a P,
    settings: &'a Settings,
    control: &'a Control,
}

/// Evolves a population. The outcome is never less fit than the problem's baseline.
pub fn run<P: Problem>(
    problem: &P,
    settings: &Settings,
    control: &Control,
) -> Result<Outcome<P::Chromosome>> {
    settings.validate()?;
    let engine = Engine { problem, settings, control };
    let mut rng = Rng::new(settings.seed);
    let baseline = problem.baseline();
    let fitness = problem.evaluate(&baseline);
    let mut best = Member { chromosome: Arc::new(baseline), fitness };

    let mut population = engine.first_population(&best, &mut rng);
    let mut history = Vec::new();
    let mut champion = fittest(&fitness_of(&population), 1).pop().map(|i| population[i].clone());
    let cut_short = loop {
        if let Some(champion) = champion.take_if(|member| member.fitness > best.fitness) {
            best = champion;
        }
        if control.stopped() {
            break true;
        }
        let mean = fitness_of(&population).iter().sum::<f64>() / settings.population as f64;
        history.push(Generation { best: best.fitness, mean });
        if engine.finished(history.len() - 1, mean) || best.fitness <= 0.0 {
            break false;
        }
        if population.is_empty() {
            population.push(best.clone());
        }
        let (fittest, next) = engine.next_population(&population, &mut rng);
        (champion, population) = (Some(fittest), next);
    };
    Ok(Outcome {
        fitness: best.fitness,
        best: Arc::unwrap_or_clone(best.chromosome),
        history,
        cut_short,
    })
}

fn fitness_of<C>(members: &[Member<C>]) -> Vec<f64> {
    members.iter().map(|member| member.fitness).collect()
}

impl<P: Problem> Engine<'_, P> {
    /// Reports progress and says whether there is a reason to stop.
    fn finished(&self, generation: usize, mean: f64) -> bool {
        let spent = self.problem.budget_spent();
        match spent {
            Some(share) => {
                self.control.report((share.min(1.0) * BUDGET_STEPS as f64) as u64, BUDGET_STEPS)
            }
            None => self.control.report(generation as u64, self.settings.generations as u64),
        }
        generation >= self.settings.generations
            || spent.is_some_and(|share| share >= 1.0)
            || self.settings.threshold.is_some_and(|threshold| mean >= threshold)
    }

    /// Evaluates a chromosome and makes it a member, unless its fitness is 0.
    fn admit(&self, chromosome: P::Chromosome) -> Option<Member<P::Chromosome>> {
        let fitness = self.problem.evaluate(&chromosome);
        (fitness > 0.0).then(|| Member { chromosome: Arc::new(chromosome), fitness })
    }

    /// The members of positive fitness; the others count only towards the mean.
    fn first_population(
        &self,
        baseline: &Member<P::Chromosome>,
        rng: &mut Rng,
    ) -> Vec<Member<P::Chromosome>> {
        let copies = self.settings.baseline_copies;
        let seeds: Vec<u64> = (copies..self.settings.population).map(|_| rng.bits()).collect();
        let mut population = vec![baseline.clone(); copies];
        population.retain(|member| member.fitness > 0.0);
        population.par_extend(
            seeds
                .par_iter()
                .with_max_len(seeds.len().div_ceil(BATCHES))
                .filter(|_| !self.control.stopped())
                .filter_map(|&seed| self.admit(self.problem.random(&mut Rng::new(seed)))),
        );
        population
    }

    /// The fittest candidate and the next generation.
    fn next_population(
        &self,
        population: &[Member<P::Chromosome>],
        rng: &mut Rng,
    ) -> (Member<P::Chromosome>, Vec<Member<P::Chromosome>>) {
        let Settings { population: size, selection, elitism, .. } = *self.settings;
        let fitness = fitness_of(population);
        let mut parents = draw(&fitness, size, selection, rng);
        // The elite must be among the candidates even when the draw misses them.
        parents.extend(fittest(&fitness, elitism));
        let selected: Vec<_> = parents.iter().map(|&i| &population[i]).collect();

        let mut candidates: Vec<_> = (0..selected.len()).map(Candidate::Parent).collect();
        let tasks = self.plan(&selected[..size], &mut candidates, rng);
        let store = tasks.len() <= (STORED_MUTANTS_PER_MEMBER + 1) * size;
        candidates.par_extend(
            tasks
                .par_iter()
                .with_max_len(tasks.len().div_ceil(BATCHES))
                .filter(|_| !self.control.stopped())
                .flat_map_iter(|&task| self.perform(task, &selected, store).into_iter().flatten()),
        );

        let fitness: Vec<f64> = candidates
            .iter()
            .map(|candidate| match candidate {
                Candidate::Parent(index) => selected[*index].fitness,
                Candidate::Child(member) => member.fitness,
                Candidate::Unstored { fitness, .. } => *fitness,
            })
            .collect();
        // The fittest always comes first, to be reported even when there is no elite.
        let mut chosen = fittest(&fitness, elitism.max(1));
        chosen.extend(draw(&fitness, size - elitism, selection, rng));
        let realise = |&index: &usize| match candidates[index] {
            Candidate::Parent(parent) => selected[parent].clone(),
            Candidate::Child(ref member) => member.clone(),
            Candidate::Unstored { task, .. } => match self.perform(task, &selected, true) {
                [Some(Candidate::Child(member)), _] => member,
                _ => unreachable!("a mutation repeats itself from its seed"),
            },
        };
        let mut next: Vec<_> = if store {
            chosen.iter().map(realise).collect()
        } else {
            chosen.par_iter().map(realise).collect()
        };
        let champion = if elitism == 0 { next.remove(0) } else { next[0].clone() };
        (champion, next)
    }

    /// Draws the generation's crossovers and mutations. Pairs that are not recombined go straight
    /// to `candidates`.
    fn plan(
        &self,
        selected: &[&Member<P::Chromosome>],
        candidates: &mut Vec<Candidate<P::Chromosome>>,
        rng: &mut Rng,
    ) -> Vec<Task> {
        let size = selected.len();
        let mut tasks = Vec::new();
        for _ in 0..size / 2 {
            let (mother, father) = (rng.below(size), rng.below(size));
            let same = Arc::ptr_eq(&selected[mother].chromosome, &selected[father].chromosome);
            if rng.chance(self.settings.crossover) && !same {
                tasks.push(Task::Cross { mother, father, seed: rng.bits() });
            } else {
                candidates.extend([Candidate::Parent(mother), Candidate::Parent(father)]);
            }
        }
        let expected = self.settings.mutation * (size * self.problem.mutation_sites()) as f64;
        let mutations = expected as usize + usize::from(rng.chance(expected.fract()));
        for _ in 0..mutations {
            tasks.push(Task::Mutate { parent: rng.below(size), seed: rng.bits() });
        }
        tasks
    }

    fn perform(
        &self,
        task: Task,
        selected: &[&Member<P::Chromosome>],
        store: bool,
    ) -> [Option<Candidate<P::Chromosome>>; 2] {
        match task {
            Task::Cross { mother, father, seed } => {
                let (mother, father) = (&selected[mother].chromosome, &selected[father].chromosome);
                let children = self.problem.crossover(mother, father, &mut Rng::new(seed));
                children.map(|child| self.admit(child).map(Candidate::Child))
            }
            Task::Mutate { parent, seed } => {
                let original = &selected[parent].chromosome;
                let candidate = match self.problem.mutate(original, &mut Rng::new(seed)) {
                    None => Some(Candidate::Parent(parent)),
                    Some(mutant) => self.admit(mutant).map(|member| match store {
                        true => Candidate::Child(member),
                        false => Candidate::Unstored { task, fitness: member.fitness },
                    }),
                };
                [candidate, None]
            }
        }
    }
}
