//! Parameters and history of the genetic algorithms.

use paretomatch_core::ga::{Generation, Selection, Settings};
use pyo3::prelude::*;

/// The attributes of Python's `GaParameters`.
#[derive(FromPyObject)]
pub struct GaParameters {
    population: usize,
    baseline_copies: usize,
    generations: usize,
    crossover: f64,
    mutation: f64,
    selection: String,
    tournament_size: usize,
    elitism: usize,
    threshold: Option<f64>,
    pub penalty: f64,
}

impl GaParameters {
    pub fn settings(&self, seed: u64) -> Settings {
        Settings {
            population: self.population,
            baseline_copies: self.baseline_copies,
            generations: self.generations,
            crossover: self.crossover,
            mutation: self.mutation,
            selection: match self.selection.as_str() {
                "tournament" => Selection::Tournament(self.tournament_size),
                _ => Selection::Roulette,
            },
            elitism: self.elitism,
            threshold: self.threshold,
            seed,
        }
    }
}

/// Best and mean fitness per generation.
pub type History = Vec<(f64, f64)>;

pub fn history(generations: &[Generation]) -> History {
    generations.iter().map(|generation| (generation.best, generation.mean)).collect()
}
