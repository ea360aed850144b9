//! Method `ga`: the paper's genetic algorithm. A chromosome is a partition's labels.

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
    used: Vec<bool>,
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

    /// Mean utility; 0 unless individually stable.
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

    fn evaluate(&self, labels: &mut Vec<u16>) -> f64 {
        self.fitness(labels)
    }

    fn crossover(&self, mother: &Vec<u16>, father: &Vec<u16>, rng: &mut Rng) -> [Vec<u16>; 2] {
        let cut = (1 + rng.below(mother.len().saturating_sub(1))).min(mother.len());
        [[&mother[..cut], &father[cut..]].concat(), [&father[..cut], &mother[cut..]].concat()]
    }

    /// In turn: merges one coalition into another, or moves one player, possibly to be alone.
    fn mutate(&self, parent: &Vec<u16>, number: usize, rng: &mut Rng) -> Option<Vec<u16>> {
        SCRATCH.with_borrow_mut(|Scratch { used, .. }| {
            used.clear();
            used.resize(parent.len(), false);
            parent.iter().for_each(|&label| used[label as usize] = true);
            let count = used.iter().filter(|&&used| used).count();
            let in_use =
                || (0..).zip(used.iter()).filter(|(_, used)| **used).map(|(label, _)| label);
            if number.is_multiple_of(2) {
                let from: u16 = in_use().nth(rng.below(count))?;
                let into = in_use().filter(|&label| label != from).nth(rng.below(count - 1))?;
                return Some(parent.iter().map(|&l| if l == from { into } else { l }).collect());
            }
            let player = rng.below(parent.len());
            let own = *parent.get(player)?;
            let vacant = || used.iter().position(|&used| !used).map(|label| label as u16);
            let into =
                in_use().filter(|&label| label != own).nth(rng.below(count)).or_else(vacant)?;
            let mut mutant = parent.clone();
            mutant[player] = into;
            Some(mutant)
        })
    }

    fn mutation_sites(&self) -> usize {
        self.baseline.len()
    }
}
