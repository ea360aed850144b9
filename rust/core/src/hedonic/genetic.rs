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

/// Players are tested this many at a time: enough for vector instructions, and few enough that an
/// unstable partition is soon given up.
const BLOCK: usize = 64;

const NO_LABEL: u16 = u16::MAX;

pub struct HedonicGa<'a> {
    game: &'a Game,
    baseline: &'a [u16],
    baseline_ranks: Vec<u16>,
    baseline_fitness: f64,
    goal: Goal,
    penalty: f64,
}

/// A chromosome. It keeps its coalitions, since a mutation changes few of them and summing up all
/// the players again would take most of a search's time.
#[derive(Debug, Clone)]
pub struct Partition {
    pub labels: Vec<u16>,
    /// By label. Those after the last one in use may be missing.
    coalitions: Vec<Coalition>,
    /// The player who was last moved alone, and so is the likeliest to want to leave.
    last_moved: Option<usize>,
}

/// Reused between evaluations, which at small sizes would otherwise be mostly allocation.
#[derive(Default)]
struct Scratch {
    offers: Vec<(u16, Offer)>,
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

    pub fn partition(&self, labels: Vec<u16>) -> Partition {
        let mut coalitions = Vec::new();
        self.game.summarise(&labels, &mut coalitions);
        Partition { labels, coalitions, last_moved: None }
    }

    /// The mean utility of the players, or 0 unless the partition is individually stable.
    pub fn fitness(&self, labels: &[u16]) -> f64 {
        self.evaluate(&self.partition(labels.to_vec()))
    }
}

impl Problem for HedonicGa<'_> {
    type Chromosome = Partition;

    fn baseline(&self) -> Partition {
        self.partition(self.baseline.to_vec())
    }

    fn random(&self, rng: &mut Rng) -> Partition {
        let coalitions = 1 + rng.below(self.baseline.len());
        self.partition(self.baseline.iter().map(|_| rng.below(coalitions) as u16).collect())
    }

    fn evaluate(&self, Partition { labels, coalitions, last_moved }: &Partition) -> f64 {
        let game = self.game;
        SCRATCH.with_borrow_mut(|Scratch { offers, .. }| {
            offers.clear();
            let in_use = coalitions.iter().zip(0..).filter(|(coalition, _)| coalition.size > 0);
            offers.extend(in_use.filter_map(|(&each, label)| Some((label, game.offer(each)?))));
            // Fills in the ranks of the players from `first` on, and says if any of them would leave.
            let any_leaves = |first: usize, ranks: &mut [u16]| {
                let labels = &labels[first..][..ranks.len()];
                for ((rank, &own), player) in ranks.iter_mut().zip(labels).zip(first..) {
                    *rank = game.rank(player, game.level(coalitions[own as usize]));
                }
                let tempts =
                    |&(to, offer): &(u16, Offer)| game.tempts(to, offer, first, labels, ranks);
                tempts(&(NO_LABEL, Offer::ALONE)) || offers.iter().any(tempts)
            };
            if last_moved.is_some_and(|player| any_leaves(player, &mut [0])) {
                return 0.0;
            }
            let (mut rank_sum, mut harms, mut ranks) = (0, false, [0; BLOCK]);
            for (before, first) in self.baseline_ranks.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
                let ranks = &mut ranks[..before.len()];
                if any_leaves(first, ranks) {
                    return 0.0;
                }
                rank_sum += u64::from(ranks.iter().map(|&rank| u32::from(rank)).sum::<u32>());
                harms |= ranks.iter().zip(before).fold(false, |any, (now, was)| any | (now > was));
            }
            let fitness = mean_utility(rank_sum, labels.len());
            match harms && self.goal == Goal::Pareto {
                true => penalised(fitness, self.penalty, self.baseline_fitness),
                false => fitness,
            }
        })
    }

    fn crossover(&self, mother: &Partition, father: &Partition, rng: &mut Rng) -> [Partition; 2] {
        let (mother, father) = (&mother.labels, &father.labels);
        let cut = (1 + rng.below(mother.len().saturating_sub(1))).min(mother.len());
        [[&mother[..cut], &father[cut..]], [&father[..cut], &mother[cut..]]]
            .map(|parts| self.partition(parts.concat()))
    }

    /// One mutation, and then further ones while a coin comes up heads. That makes two on average,
    /// so each of the two operators is applied the expected number of times. A single step seldom
    /// beats a stable partition.
    fn mutate(&self, parent: &Partition, rng: &mut Rng) -> Option<Partition> {
        let mut child = parent.clone();
        SCRATCH.with_borrow_mut(|Scratch { in_use, .. }| {
            in_use.clear();
            let used = (0..).zip(&child.coalitions).filter(|(_, coalition)| coalition.size > 0);
            in_use.extend(used.map(|(label, _)| label));
            loop {
                if rng.chance(0.5) {
                    child.merge(in_use, rng)
                } else {
                    child.move_player(self.game, in_use, rng)
                }
                if rng.chance(0.5) {
                    break;
                }
            }
        });
        (child.labels != parent.labels).then_some(child)
    }

    fn mutation_sites(&self) -> usize {
        self.baseline.len()
    }
}

/// The mutations. Each keeps `in_use`, the labels that have members, up to date.
impl Partition {
    /// Moves a whole coalition into another.
    fn merge(&mut self, in_use: &mut Vec<u16>, rng: &mut Rng) {
        if in_use.len() < 2 {
            return;
        }
        let from = in_use.swap_remove(rng.below(in_use.len()));
        let into = in_use[rng.below(in_use.len())];
        self.labels
            .iter_mut()
            .for_each(|label| *label = if *label == from { into } else { *label });
        let moved = std::mem::replace(&mut self.coalitions[from as usize], Coalition::EMPTY);
        self.coalitions[into as usize] = self.coalitions[into as usize].merged(moved);
    }

    /// Moves one player to a second one's coalition or, if that is their own, to a new one.
    fn move_player(&mut self, game: &Game, in_use: &mut Vec<u16>, rng: &mut Rng) {
        let Some(&drawn) = rng.pick(&self.labels) else { return };
        let player = rng.below(self.labels.len());
        let (own, mut into) = (self.labels[player], drawn);
        if into == own {
            if in_use.len() == self.labels.len() {
                return;
            }
            if in_use.len() == self.coalitions.len() {
                self.coalitions.push(Coalition::EMPTY);
            }
            let vacant = self.coalitions.iter().position(|coalition| coalition.size == 0);
            into = vacant.expect("there are more coalitions than labels in use") as u16;
            in_use.push(into);
        }
        (self.labels[player], self.last_moved) = (into, Some(player));
        self.coalitions[into as usize] = game.joined(self.coalitions[into as usize], player);
        self.coalitions[own as usize] =
            game.left(self.coalitions[own as usize], player, &self.labels, own);
        if self.coalitions[own as usize].size == 0 {
            in_use.retain(|&label| label != own);
        }
    }
}
