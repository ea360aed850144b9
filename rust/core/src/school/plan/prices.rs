//! Seeks the prices that give the lowest bound in `relaxation.rs`. It raises the price of what is
//! wanted more than it is given, lowers the others, and repeats that with ever smaller steps.

use super::relaxation::{Priced, Relaxation};
use super::waitlists::Waitlists;
use crate::Control;

/// How much of the earlier directions a step keeps.
const MOMENTUM: f64 = 0.9;

/// A seat's price moves by this share of an offer's, since it bears on many students.
const SEAT_STEP: f64 = 0.3;

/// How long prices are sought, and the first and the last step as shares of the level.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub rounds: usize,
    pub first: f64,
    pub last: f64,
}

/// Prices by entry and by student of the waitlists, so that any relaxation can start from them.
#[derive(Clone)]
pub(super) struct Prices(Priced);

pub(super) struct Bounded {
    pub bound: i64,
    /// Per school, the new seats that the students asked for, on average over the last rounds.
    pub wanted: Vec<f64>,
    pub work: u64,
}

impl Prices {
    /// `level` is about what one seat gains.
    pub fn new(lists: &Waitlists, level: f64) -> Self {
        Self(Priced {
            offers: vec![0.0; lists.entries.items().len()],
            leaving: vec![0.0; lists.wishes.len()],
            premiums: vec![0.0; lists.free.len()],
            level,
        })
    }

    /// Improves the prices, and ends early once the bound is down to `known`.
    pub fn seek(
        &mut self,
        problem: &Relaxation,
        pace: Pace,
        known: i64,
        control: &Control,
    ) -> Bounded {
        let mut prices = self.within(problem);
        let (mut excess, mut direction, mut spread) =
            (problem.zeros(), problem.zeros(), problem.zeros());
        let (mut wanted, mut asked) = (excess.premiums.clone(), excess.premiums.clone());
        let (mut least, mut rounds, scale) = (f64::INFINITY, 0, prices.level.max(1.0));
        // The margin is far above any error of rounding in the sums.
        let whole = |bound: f64| (bound + 1e-7 * (1.0 + bound.abs())).floor() as i64;
        while rounds == 0 || (rounds < pace.rounds && whole(least) > known && !control.stopped()) {
            least = least.min(problem.value(&prices, &mut excess, &mut asked));
            let left = 1.0 - rounds as f64 / pace.rounds as f64;
            let step =
                scale * (pace.last + (pace.first - pace.last) * (left * left) * (left * left));
            rounds += 1;
            let offers = prices.offers.iter_mut().zip(&mut direction.offers).zip(&excess.offers);
            offers.for_each(|((price, way), &excess)| *price += step * blended(way, excess));
            let leaving =
                prices.leaving.iter_mut().zip(&mut direction.leaving).zip(&excess.leaving);
            for ((price, way), &excess) in leaving {
                *price = (*price + step * blended(way, excess)).max(0.0);
            }
            // The excess of seats can be of any size, so it is measured by its recent ones.
            let seat_step = |way: &mut f64, spread: &mut f64, excess: f64| {
                let size = (blended(spread, excess * excess) + 1.0).sqrt();
                SEAT_STEP * step * blended(way, excess) / size
            };
            let change = seat_step(&mut direction.level, &mut spread.level, excess.level);
            prices.level = (prices.level + change).max(0.0);
            for (at, (premium, seats)) in
                prices.premiums.iter_mut().zip(&problem.schools).enumerate()
            {
                let (way, spread) = (&mut direction.premiums[at], &mut spread.premiums[at]);
                let most = if seats.capped { 0.0 } else { f64::INFINITY };
                let moved = *premium + seat_step(way, spread, excess.premiums[at]);
                *premium = moved.clamp(-prices.level * seats.cost, most);
                blended(&mut wanted[at], asked[at]);
            }
        }
        self.remember(problem, prices);
        Bounded { bound: whole(least), wanted, work: rounds as u64 * problem.size() }
    }

    fn within(&self, problem: &Relaxation) -> Priced {
        let mut leaving = vec![0.0; problem.students.len()];
        problem
            .leavers()
            .for_each(|at| leaving[at] = self.0.leaving[problem.students[at] as usize]);
        let offers =
            problem.slots.items().iter().map(|&slot| self.0.offers[slot as usize]).collect();
        Priced { offers, leaving, premiums: self.0.premiums.clone(), level: self.0.level }
    }

    fn remember(&mut self, problem: &Relaxation, prices: Priced) {
        for (&slot, price) in problem.slots.items().iter().zip(prices.offers) {
            self.0.offers[slot as usize] = price;
        }
        for (&student, price) in problem.students.iter().zip(prices.leaving) {
            self.0.leaving[student as usize] = price;
        }
        (self.0.premiums, self.0.level) = (prices.premiums, prices.level);
    }
}

/// Adds a value to a running mean, and returns that.
#[inline]
fn blended(mean: &mut f64, value: f64) -> f64 {
    *mean = MOMENTUM * *mean + (1.0 - MOMENTUM) * value;
    // Sums with numbers too small to have their full precision are many times slower.
    if mean.abs() < 1e-30 {
        *mean = 0.0;
    }
    *mean
}
