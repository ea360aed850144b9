//! Moves the cutoffs, without ever seating fewer, until they let more students in.
//!
//! A stricter cutoff lets more students wait at a pool, and so leave it to make room. A more lenient
//! one lets more enter. Which of them helps where is hard to tell, so it is left to chance.
//!
//! 1. At some pools, put a toll on the seats of the weakest students. At others, put one on the
//!    waits of those at the front.
//! 2. Solve flows, in which a seat outweighs all tolls. That moves those cutoffs.

use rayon::prelude::*;

use crate::random::Rng;
use crate::school::checks::census::{PoolCensus, census};
use crate::school::improve::flows::{Cutoffs, State};
use crate::school::improve::reduction::Reduction;
use crate::{Control, NONE};

/// The chance of each of the two tolls at a pool.
const TOLL_CHANCE: f64 = 0.25;

/// Walks go on side by side, and after so many steps all go on from any that has seated more.
const WALKS: usize = 4;
const STEPS: usize = 10;

/// Returns the first matching that seats `goal`, or else the first that seats the most within
/// `budget`. Each seat of `reduced` must gain 1.
pub(super) fn walk(
    reduced: &Reduction,
    start: State,
    goal: i64,
    budget: u64,
    seed: u64,
    control: &Control,
) -> State {
    let seated = |state: &State| reduced.total_gain(&state.seats);
    let (mut walks, mut best, mut work) = (vec![start.clone(); WALKS], start, 0);
    let mut rng = Rng::new(seed);
    // A tiny market would take very many rounds to spend its budget.
    for _ in 0..best.seats.len() {
        if seated(&best) >= goal || work >= budget || control.stopped() {
            break;
        }
        control.report(work, budget);
        let seeds: Vec<u64> = walks.iter().map(|_| rng.bits()).collect();
        let share = (budget - work) / WALKS as u64;
        let steps = |(state, seed): (&mut State, u64)| {
            let (mut rng, mut work, before) = (Rng::new(seed), 0, seated(state));
            for _ in 0..STEPS {
                work += step(reduced, state, &mut rng, control);
                if seated(state) > before || work > share {
                    break;
                }
            }
            work
        };
        work += walks.par_iter_mut().zip(seeds).map(steps).sum::<u64>();
        let leader = walks.iter().max_by_key(|state| seated(state)).expect("there are walks");
        if seated(leader) > seated(&best) {
            best = leader.clone();
            walks.fill(best.clone());
        }
    }
    best
}

/// Steps 1 and 2, which return the work.
fn step(reduced: &Reduction, state: &mut State, rng: &mut Rng, control: &Control) -> u64 {
    let (market, all) = (&reduced.market, reduced.market.lists.items());
    // The classes that pay for a seat from there on, and the class that pays for a wait.
    let tolled = |now: &PoolCensus| match rng.unit() {
        luck if luck < TOLL_CHANCE => (now.worst, NONE),
        luck if luck < 2.0 * TOLL_CHANCE => (NONE, now.front),
        _ => (NONE, NONE),
    };
    let tolled: Vec<(u32, u32)> = census(market, &state.seats).iter().map(tolled).collect();
    let at_front = all.iter().map(|each| i64::from(each.priority == tolled[each.pool as usize].1));
    let mut values = reduced.gains_less(&at_front.collect::<Vec<_>>());
    let longest = market.lists.iter().map(<[_]>::len).max().unwrap_or(0);
    let seat = super::outweighing(market, longest as i64 + 2);
    for (value, each) in values.iter_mut().zip(all) {
        *value += seat - i64::from(each.priority >= tolled[each.pool as usize].0);
    }
    let rooms = [Cutoffs::ForGivingBack, Cutoffs::AtFronts];
    rooms.map(|cutoffs| state.solve_flow(reduced, &values, cutoffs, control).1).iter().sum()
}
