//! Hedonic games against brute force, with levels and stability written from their definitions.

use super::genetic::HedonicGa;
use super::*;
use crate::Control;
use crate::ga::Problem;
use crate::random::Rng;

/// A game as plain orders, next to the [`Game`] made from them.
struct Plain {
    orders: Vec<Vec<u32>>,
    window: Option<(usize, usize)>,
    game: Game,
}

impl Plain {
    fn random(players: usize, rng: &mut Rng) -> Self {
        let mut orders = Vec::new();
        for _ in 0..players {
            let peak = 1 + rng.below(players) as u32;
            let (mut below, mut above) = ((1..peak).rev(), peak + 1..=players as u32);
            let mut order = vec![peak];
            while order.len() < players {
                order.extend(if rng.chance(0.5) { below.next() } else { above.next() });
            }
            orders.push(order);
        }
        let a = 1 + rng.below(players);
        let window = rng.chance(0.8).then(|| (a, a + rng.below(players + 1 - a)));
        let game = Game::new(players, &orders.concat(), window).unwrap();
        Self { orders, window, game }
    }

    fn ranks(&self, labels: &[u16]) -> Vec<u16> {
        let rank = |(order, own): (&Vec<u32>, &u16)| {
            let members = || self.orders.iter().zip(labels).filter(|(_, label)| *label == own);
            let size = members().count();
            let mut level = size as u32;
            if self.window.is_some_and(|(a, b)| (a..=b).contains(&size)) {
                level = members().map(|(order, _)| order[0]).fold(level, u32::min);
            }
            1 + order.iter().position(|&each| each == level).unwrap() as u16
        };
        self.orders.iter().zip(labels).map(rank).collect()
    }

    /// The players who would move. The label past the last stands for being alone.
    fn movers(&self, labels: &[u16], consent: bool) -> Vec<usize> {
        let before = self.ranks(labels);
        let gains = |player: usize, target: u16| {
            let mut moved = labels.to_vec();
            moved[player] = target;
            let after = self.ranks(&moved);
            let welcome = (0..labels.len()).all(|i| labels[i] != target || after[i] <= before[i]);
            after[player] < before[player] && (welcome || !consent)
        };
        let moves = |&player: &usize| (0..=labels.len() as u16).any(|label| gains(player, label));
        (0..labels.len()).filter(moves).collect()
    }
}

fn partitions(players: usize) -> Vec<Vec<u16>> {
    let extend = |labels: &Vec<u16>| {
        let unused = labels.iter().max().map_or(0, |last| last + 1);
        (0..=unused).map(|label| [labels, &[label][..]].concat()).collect::<Vec<_>>()
    };
    (0..players).fold(vec![Vec::new()], |all, _| all.iter().flat_map(extend).collect())
}

fn sum(ranks: &[u16]) -> u16 {
    ranks.iter().sum()
}

fn no_worse(ranks: &[u16], than: &[u16]) -> bool {
    ranks.iter().zip(than).all(|(a, b)| a <= b)
}

#[test]
fn the_baseline_is_individually_stable() {
    let mut rng = Rng::new(1);
    for trial in 0..1500 {
        let plain = Plain::random(1 + trial % 14, &mut rng);
        assert_eq!(plain.movers(&bogomolnaia_jackson(&plain.game), true), [], "trial {trial}");
    }
}

#[test]
fn ranks_stability_and_fitness_follow_the_definitions() {
    let mut rng = Rng::new(2);
    for trial in 0..100 {
        let players = 1 + trial % 5;
        let plain = Plain::random(players, &mut rng);
        let baseline = bogomolnaia_jackson(&plain.game);
        for labels in partitions(players) {
            let ranks = plain.ranks(&labels);
            assert_eq!(plain.game.outcomes(&labels).1, ranks, "trial {trial}");
            for consent in [true, false] {
                let found = stability::deviations(&plain.game, &labels, consent);
                let found: Vec<_> = found.iter().map(|deviation| deviation.player).collect();
                assert_eq!(found, plain.movers(&labels, consent), "trial {trial}");
            }
            let utility = |&rank: &u16| 1.0 - f64::from(rank - 1) / players as f64;
            let mean = ranks.iter().map(utility).sum::<f64>() / players as f64;
            let welfare = if plain.movers(&labels, true).is_empty() { mean } else { 0.0 };
            let penalty = if no_worse(&ranks, &plain.ranks(&baseline)) { 1.0 } else { 0.01 };
            for (goal, expected) in [(Goal::Welfare, welfare), (Goal::Pareto, welfare * penalty)] {
                let fitness = HedonicGa::new(&plain.game, &baseline, goal, 0.01).fitness(&labels);
                assert!((fitness - expected).abs() < 1e-12, "trial {trial}");
            }
        }
    }
}

#[test]
fn the_exact_searches_equal_brute_force() {
    let (mut rng, control) = (Rng::new(3), Control::default());
    for trial in 0..500 {
        let players = 2 + trial % 6;
        let plain = Plain::random(players, &mut rng);
        let mut all = partitions(players);
        all.sort_by_cached_key(|labels| sum(&plain.ranks(labels)));
        let stable = |labels: &[u16]| plain.movers(labels, true).is_empty();
        // The worst stable partition leaves the search most to find.
        let given = all.iter().rfind(|labels| stable(labels)).unwrap();
        let before = plain.ranks(given);
        let check = |outcome: exact::Outcome, allowed: &dyn Fn(&[u16]) -> bool| {
            let rank_sum = |labels: &Vec<u16>| sum(&plain.ranks(labels));
            let best = all.iter().find(|labels| allowed(labels)).map(rank_sum);
            let expected = best.filter(|&best| best < sum(&before));
            assert_eq!(outcome.better.as_ref().map(rank_sum), expected, "trial {trial}");
            assert!(
                outcome.complete && outcome.better.is_none_or(|l| allowed(&l)),
                "trial {trial}"
            );
        };
        let harmless = |labels: &[u16]| no_worse(&plain.ranks(labels), &before);
        let helps_all =
            |labels: &[u16]| plain.ranks(labels).iter().zip(&before).all(|(a, b)| a < b);
        let best = |goal| exact::best_stable(&plain.game, given, goal, u64::MAX, &control);
        check(best(Goal::Welfare), &stable);
        check(best(Goal::Pareto), &|labels| harmless(labels) && stable(labels));
        check(exact::dominating(&plain.game, given, false, u64::MAX, &control), &harmless);
        check(exact::dominating(&plain.game, given, true, u64::MAX, &control), &helps_all);
    }
}

#[test]
fn a_search_that_is_stopped_or_out_of_budget_proves_nothing() {
    let game = Game::new(2, &[2, 1, 2, 1], None).unwrap();
    let control = Control::default();
    let complete = |budget| exact::dominating(&game, &[0, 1], false, budget, &control).complete;
    assert!(complete(u64::MAX) && !complete(1));
    control.stop();
    assert!(!complete(u64::MAX));
}

#[test]
fn random_chromosomes_reach_every_partition() {
    let (mut rng, baseline) = (Rng::new(6), [0; 4]);
    let game = Plain::random(4, &mut rng).game;
    let problem = HedonicGa::new(&game, &baseline, Goal::Pareto, 0.01);
    let drawn: Vec<_> = (0..3000).map(|_| problem.random(&mut rng).labels).collect();
    assert!(partitions(4).iter().all(|labels| drawn.contains(labels)));
}

#[test]
fn crossover_swaps_tails_at_each_inner_point() {
    let (mut rng, mother, father) = (Rng::new(4), vec![0; 3], vec![1; 3]);
    let game = Plain::random(3, &mut rng).game;
    let problem = HedonicGa::new(&game, &mother, Goal::Pareto, 0.01);
    let (mother, father) = (problem.baseline(), problem.partition(father));
    let cross = |_| problem.crossover(&mother, &father, &mut rng).map(|child| child.labels);
    let mut children: Vec<_> = (0..50).map(cross).collect();
    children.sort();
    children.dedup();
    assert_eq!(children, [[[0, 0, 1], [1, 1, 0]], [[0, 1, 1], [1, 0, 0]]]);
}

#[test]
fn mutation_reaches_every_partition_and_never_returns_the_parent() {
    let (mut rng, parent) = (Rng::new(5), vec![0, 0, 1, 1]);
    let game = Plain::random(4, &mut rng).game;
    let problem = HedonicGa::new(&game, &parent, Goal::Pareto, 0.01);
    let mutants: Vec<_> = (0..5000)
        .filter_map(|_| Some(problem.mutate(&problem.baseline(), &mut rng)?.labels))
        .collect();
    assert!(!mutants.contains(&parent));
    let first_mates = |labels: &Vec<u16>| -> Vec<_> {
        labels.iter().map(|own| labels.iter().position(|label| label == own)).collect()
    };
    let reached: Vec<_> = mutants.iter().map(first_mates).collect();
    assert!(partitions(4).iter().all(|labels| reached.contains(&first_mates(labels))));
}

#[test]
fn the_fitness_of_mutants_of_mutants_follows_their_labels() {
    let (mut rng, mut stable) = (Rng::new(8), [0, 0]);
    for trial in 0..400 {
        let players = if trial % 4 == 0 { 65 + trial / 4 } else { 1 + trial % 13 };
        let game = Plain::random(players, &mut rng).game;
        let baseline = bogomolnaia_jackson(&game);
        let (problem, before) =
            (HedonicGa::new(&game, &baseline, Goal::Pareto, 0.01), game.outcomes(&baseline).1);
        let mut parent = problem.baseline();
        for _ in 0..60 {
            let Some(child) = problem.mutate(&parent, &mut rng) else { continue };
            let ranks = game.outcomes(&child.labels).1;
            let utility = |&rank: &u16| 1.0 - f64::from(rank - 1) / players as f64;
            let mean = ranks.iter().map(utility).sum::<f64>() / players as f64;
            let penalty = if no_worse(&ranks, &before) { 1.0 } else { 0.01 };
            let is_stable = stability::deviations(&game, &child.labels, true).is_empty();
            let expected = if is_stable { mean * penalty } else { 0.0 };
            assert!((problem.evaluate(&child) - expected).abs() < 1e-12, "trial {trial}");
            stable[usize::from(players > 64)] += usize::from(is_stable);
            if is_stable || players < 8 {
                parent = child;
            }
        }
    }
    assert!(stable.iter().all(|&count| count > 200), "{stable:?}");
}

#[test]
fn a_run_of_mutations_may_merge_twice() {
    let (mut rng, parent) = (Rng::new(7), vec![0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2]);
    let game = Plain::random(12, &mut rng).game;
    let problem = HedonicGa::new(&game, &parent, Goal::Pareto, 0.01);
    let mutants =
        (0..4000).filter_map(|_| Some(problem.mutate(&problem.baseline(), &mut rng)?.labels));
    let united = mutants.filter(|labels| labels.iter().all(|&label| label == labels[0])).count();
    // Runs of nothing but two or more merges have the chance 1/16 + 1/64 + ... = 1/12.
    assert!(united > 4000 / 12, "{united}");
}

#[test]
fn inconsistent_input_is_an_error() {
    let valid = [1, 2, 3, 2, 3, 1, 3, 2, 1];
    for window in [(0, 1), (3, 2), (2, 4)] {
        assert!(Game::new(3, &valid, Some(window)).is_err(), "{window:?}");
    }
    for order in [[1, 3, 2], [1, 2, 2], [1, 0, 2], [2, 3, 4]] {
        assert!(Game::new(3, &[&order, &valid[3..]].concat(), None).is_err(), "{order:?}");
    }
    assert!(Game::new(3, &valid[3..], None).is_err());
    let game = Game::new(3, &valid, None).unwrap();
    assert_eq!(game.labels(&[2, 0, 2]), Ok(vec![2, 0, 2]));
    assert!(game.labels(&[0, 0, 3]).is_err() && game.labels(&[0, 0]).is_err());
}
