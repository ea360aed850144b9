//! The genetic algorithm that all searches share. A problem plugs in through [`Problem`], and
//! [`run`] evolves it.

mod engine;
mod selection;
mod settings;
#[cfg(test)]
mod tests;

pub use engine::{Generation, Outcome, run};
pub use settings::{Selection, Settings};

use crate::random::Rng;

pub trait Problem: Sync {
    type Chromosome: Clone + Send + Sync;

    /// The known solution that the search must not fall below.
    fn baseline(&self) -> Self::Chromosome;

    fn random(&self, rng: &mut Rng) -> Self::Chromosome;

    /// Fitness, at least 0. A chromosome of fitness 0 is never selected.
    fn evaluate(&self, chromosome: &Self::Chromosome) -> f64;

    /// Two children. Crossing a chromosome with itself must give it back: the engine skips that.
    fn crossover(
        &self,
        mother: &Self::Chromosome,
        father: &Self::Chromosome,
        rng: &mut Rng,
    ) -> [Self::Chromosome; 2];

    /// A changed copy, or `None` if nothing changed.
    fn mutate(&self, parent: &Self::Chromosome, rng: &mut Rng) -> Option<Self::Chromosome>;

    /// How many chances to mutate one chromosome has in a generation.
    fn mutation_sites(&self) -> usize {
        1
    }

    /// For a problem that counts its own work: the share of its budget spent. The search ends
    /// with the generation in which this reaches 1.
    fn budget_spent(&self) -> Option<f64> {
        None
    }
}

/// The fitness of a solution that leaves someone worse off: scaled by `penalty`, and in any case
/// below the baseline's.
pub fn penalised(fitness: f64, penalty: f64, baseline: f64) -> f64 {
    (fitness * penalty).min(baseline.next_down()).max(0.0)
}
