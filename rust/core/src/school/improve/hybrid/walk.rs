//! Seats more students than the passes do, where lists have ties.
//!
//! Free seats are mostly at schools that students list low. One who has moved up can no longer take
//! such a seat to make room, so this search moves students up only where their wait is in the way.
//!
//! 1. Begin at the baseline. Let a new seat outweigh all else, and let each place gained *cost* 1.
//! 2. At some pools, put a toll on the wait of those at the front. Solve flows, which may now move
//!    them up, so that the next class can enter. Do this a few times.
//! 3. From a copy of the result, climb on the true gains, and keep the best matching found.
//! 4. Drop the tolls and go back to 2, until the budget is spent or no more can be seated.

use super::search::Search;
use crate::NONE;
use crate::ga::Generation;
use crate::random::Rng;
use crate::school::checks::census::census;
use crate::school::improve::flows::Cutoffs;
use crate::school::improve::reduction::Reduction;

/// It pays for moving up one place, and no more.
const TOLL: i64 = 2;
const TOLL_CHANCE: f64 = 0.25;
const STEPS_PER_CLIMB: usize = 5;

/// Returns the gain of each climb, beside the best until then. A student seated gains `unit`, and
/// no more than `most_seated` can be.
pub(super) fn walk(
    search: &Search,
    reduced: &Reduction,
    unit: i64,
    most_seated: i64,
    seed: u64,
) -> Vec<Generation> {
    let (market, mut rng) = (&reduced.market, Rng::new(seed));
    let mut state = search.state_at(&reduced.baseline);
    let (mut history, mut best) = (Vec::new(), search.best_gain());
    while best / unit < most_seated && !search.is_spent(history.len()) {
        let mut tolls = vec![0; reduced.gain.len()];
        for _ in 0..STEPS_PER_CLIMB {
            let pools = census(market, &state.seats);
            let fronts: Vec<u32> = pools
                .iter()
                .map(|now| now.front)
                .map(|front| if rng.chance(TOLL_CHANCE) { front } else { NONE })
                .collect();
            for (student, &seat) in state.seats.iter().enumerate() {
                for index in market.waited_at(student, seat).into_iter().flatten() {
                    let wish = market.application(index);
                    tolls[index] += TOLL * i64::from(wish.priority == fronts[wish.pool as usize]);
                }
            }
            let mut values = reduced.gains_less(&tolls);
            for (value, gain) in values.iter_mut().zip(&reduced.gain) {
                *value -= 2 * (gain % unit);
            }
            search.solve_flow(&mut state, &values, Cutoffs::ForGivingBack);
            search.solve_flow(&mut state, &values, Cutoffs::AtFronts);
        }
        let gain = search.climb_and_keep(state.clone(), &Vec::new());
        best = best.max(gain);
        history.push(Generation { best: best as f64, mean: gain as f64 });
    }
    history
}
