//! Picks chromosomes by fitness: by roulette, by tournament, or simply the fittest.

use super::Selection;
use crate::random::Rng;

/// Draws `count` indices by fitness, with replacement. All of `fitness` is positive.
pub(super) fn draw(
    fitness: &[f64],
    count: usize,
    selection: Selection,
    rng: &mut Rng,
) -> Vec<usize> {
    match selection {
        Selection::Roulette => {
            let mut total = 0.0;
            let mut wheel = Vec::with_capacity(fitness.len());
            for value in fitness {
                total += value;
                wheel.push(total);
            }
            let spin = |_| {
                let point = rng.unit() * total;
                wheel.partition_point(|&edge| edge <= point).min(wheel.len() - 1)
            };
            (0..count).map(spin).collect()
        }
        Selection::Tournament(size) => {
            let contest = |_| {
                let mut winner = rng.below(fitness.len());
                for _ in 1..size {
                    let rival = rng.below(fitness.len());
                    if fitness[rival] > fitness[winner] {
                        winner = rival;
                    }
                }
                winner
            };
            (0..count).map(contest).collect()
        }
    }
}

/// The indices of the `count` fittest, best first; the earlier one wins a tie.
pub(super) fn fittest(fitness: &[f64], count: usize) -> Vec<usize> {
    let better = |a: &usize, b: &usize| fitness[*b].total_cmp(&fitness[*a]).then(a.cmp(b));
    let mut order: Vec<usize> = (0..fitness.len()).collect();
    if count < order.len() {
        order.select_nth_unstable_by(count, better);
        order.truncate(count);
    }
    order.sort_unstable_by(better);
    order
}
