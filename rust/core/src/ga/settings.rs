//! The parameters of the genetic algorithm, and their valid ranges.

use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    /// A chance in proportion to fitness.
    Roulette,
    /// The fittest of this many, drawn at random.
    Tournament(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub population: usize,
    /// Copies of the baseline in the first generation; the rest is random.
    pub baseline_copies: usize,
    pub generations: usize,
    /// The chance that a pair of parents is recombined.
    pub crossover: f64,
    /// The chance of a mutation at each of a chromosome's `Problem::mutation_sites`. A generation
    /// gets the expected number of mutations, without a draw for each site.
    pub mutation: f64,
    pub selection: Selection,
    /// How many of the fittest pass to the next generation without a draw.
    pub elitism: usize,
    /// Stop once mean fitness reaches this.
    pub threshold: Option<f64>,
    pub seed: u64,
}

impl Settings {
    pub fn validate(&self) -> Result<()> {
        let fault = if self.population == 0 {
            "population must be at least 1"
        } else if self.baseline_copies.max(self.elitism) > self.population {
            "baseline_copies and elitism must not exceed population"
        } else if ![self.crossover, self.mutation].iter().all(|p| (0.0..=1.0).contains(p)) {
            "crossover and mutation must lie between 0 and 1"
        } else if self.selection == Selection::Tournament(0) {
            "tournament_size must be at least 1"
        } else {
            return Ok(());
        };
        Err(Error::Parameter(fault.into()))
    }
}
