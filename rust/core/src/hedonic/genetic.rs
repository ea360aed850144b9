//! Method `ga` for hedonic games: the genetic algorithm of Marelli, Nicolò and Carletti.
//!
//! 1. A chromosome gives each player's label.
//! 2. Fitness is 0 unless the partition is individually stable. Otherwise it is the mean utility,
//!    penalised under [`Goal::Pareto`] if anyone is worse off than in the baseline.
//! 3. Crossover is at one point. A mutation merges two coalitions or moves one player.
//! 4. [`crate::ga`] evolves the population.

use std::cell::RefCell;

use super::game::{Coalition, Offer};
use super::{Game, Goal};
use crate::ga::{Problem, penalised};
use crate::random::Rng;

pub struct HedonicGa<'a> {
    game: &'a Game,
    baseline: &'a [u16],
    baseline_ranks: Vec<u16>,
    baseline_fitness: f64,
    goal: Goal,
    penalty: f64,
}

/// Reused between evaluations, which at small sizes would otherwise be mostly allocation.
#[derive(Default)]
struct Scratch {
    coalitions: Vec<Coalition>,
    offers: Vec<(u16, Offer)>,
    sizes: Vec<u16>,
    in_use: Vec<u16>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

fn mean_utility(rank_sum: u64, players: usize) -> f64 {
    let players = players as f64;
    1.0 - (rank_sum as f64 - players) / (players * players).max(1.0)
}

impl<'a> HedonicGa<'a> {
    pub fn new(game: &'a Game, baseline: &'a [u16], goal: Goal, penalty: f64) -> Self {
        let (_, baseline_ranks) = game.outcomes(baseline);
        let rank_sum = baseline_ranks.iter().map(|&rank| u64::from(rank)).sum();
        let baseline_fitness = mean_utility(rank_sum, baseline.len());
        Self { game, baseline, baseline_ranks, baseline_fitness, goal, penalty }
    }

    /// The mean utility of the players, or 0 unless the partition is individually stable.
    pub fn fitness(&self, labels: &[u16]) -> f64 {
        let game = self.game;
        SCRATCH.with_borrow_mut(|Scratch { coalitions, offers, .. }| {
            game.summarise(labels, coalitions);
            offers.clear();
            let in_use = coalitions.iter().zip(0..).filter(|(coalition, _)| coalition.size > 0);
            offers.extend(in_use.filter_map(|(&each, label)| Some((label, game.offer(each)?))));
            let (mut rank_sum, mut harms) = (0, false);
            for (player, &own) in labels.iter().enumerate() {
                let rank = game.rank(player, game.level(coalitions[own as usize]));
                let tempts = |&(label, offer): &(u16, Offer)| {
                    let level = offer.to(game.peaks[player]).filter(|_| label != own);
                    level.is_some_and(|level| game.rank(player, level) < rank)
                };
                if game.rank(player, 1) < rank || offers.iter().any(tempts) {
                    return 0.0;
                }
                rank_sum += u64::from(rank);
                harms |= rank > self.baseline_ranks[player];
            }
            let fitness = mean_utility(rank_sum, labels.len());
            match harms && self.goal == Goal::Pareto {
                true => penalised(fitness, self.penalty, self.baseline_fitness),
                false => fitness,
            }
        })
    }
}

impl Problem for HedonicGa<'_> {
    type Chromosome = Vec<u16>;

    fn baseline(&self) -> Vec<u16> {
        self.baseline.to_vec()
    }

    fn random(&self, rng: &mut Rng) -> Vec<u16> {
        let coalitions = 1 + rng.below(self.baseline.len());
        self.baseline.iter().map(|_| rng.below(coalitions) as u16).collect()
    }

    fn evaluate(&self, labels: &Vec<u16>) -> f64 {
        self.fitness(labels)
    }

    fn crossover(&self, mother: &Vec<u16>, father: &Vec<u16>, rng: &mut Rng) -> [Vec<u16>; 2] {
        let cut = (1 + rng.below(mother.len().saturating_sub(1))).min(mother.len());
        [[&mother[..cut], &father[cut..]].concat(), [&father[..cut], &mother[cut..]].concat()]
    }

    /// One mutation, and then further ones while a coin comes up heads. That makes two on average,
    /// so each of the two operators is applied the expected number of times. A single step seldom
    /// beats a stable partition.
    fn mutate(&self, parent: &Vec<u16>, rng: &mut Rng) -> Option<Vec<u16>> {
        let mut labels = parent.clone();
        SCRATCH.with_borrow_mut(|Scratch { sizes, in_use, .. }| {
            sizes.clear();
            sizes.resize(labels.len(), 0);
            labels.iter().for_each(|&label| sizes[label as usize] += 1);
            in_use.clear();
            in_use
                .extend((0..).zip(&*sizes).filter(|(_, size)| **size > 0).map(|(label, _)| label));
            let mut partition = Mutant { labels: &mut labels, sizes, in_use };
            loop {
                if rng.chance(0.5) {
                    partition.merge(rng)
                } else {
                    partition.move_player(rng)
                }
                if rng.chance(0.5) {
                    break;
                }
            }
        });
        (labels != *parent).then_some(labels)
    }

    fn mutation_sites(&self) -> usize {
        self.baseline.len()
    }
}

/// A partition being mutated, with the size of each label and the labels in use.
struct Mutant<'a> {
    labels: &'a mut [u16],
    sizes: &'a mut [u16],
    in_use: &'a mut Vec<u16>,
}

impl Mutant<'_> {
    /// Moves a whole coalition into another.
    fn merge(&mut self, rng: &mut Rng) {
        if self.in_use.len() < 2 {
            return;
        }
        let from = self.in_use.swap_remove(rng.below(self.in_use.len()));
        let into = self.in_use[rng.below(self.in_use.len())];
        self.labels
            .iter_mut()
            .for_each(|label| *label = if *label == from { into } else { *label });
        self.sizes[into as usize] += std::mem::take(&mut self.sizes[from as usize]);
    }

    /// Moves one player to a second one's coalition or, if that is their own, to a new one.
    fn move_player(&mut self, rng: &mut Rng) {
        let Some(&drawn) = rng.pick(self.labels) else { return };
        let player = rng.below(self.labels.len());
        let (own, mut into) = (self.labels[player], drawn);
        if into == own {
            let Some(vacant) = self.sizes.iter().position(|&size| size == 0) else { return };
            into = vacant as u16;
            self.in_use.push(into);
        }
        self.labels[player] = into;
        self.sizes[into as usize] += 1;
        self.sizes[own as usize] -= 1;
        if self.sizes[own as usize] == 0 {
            self.in_use.retain(|&label| label != own);
        }
    }
}
