//! Bounds an aim by putting prices on seats (Lagrangian relaxation).
//!
//! Let every party buy its cheapest timetable as if no meeting were ever full, and take off what
//! all seats together are worth. No arrangement does better than that, whatever the prices.
//! Earlier aims that students compete for get a price too. Friends, minimums, balance and who is
//! kept apart are left out, which can only lower the bound.
//!
//! The best prices are found by Shor's r-algorithm: subgradient ascent in a space that is stretched
//! along each difference of two gradients, so that it does not zigzag.

use rayon::prelude::*;

use super::cohort::{Cohort, Seats, WISHES};
use super::stage::Stage;
use super::timetables::Chooser;
use crate::Control;

/// In one step, only one party in so many looks for a new timetable. The others choose among those
/// that they have found before.
const TURNS: usize = 24;
const TIMETABLES_KEPT: usize = 12;
/// Every so many steps all parties look, which gives a valid bound.
const STEPS_PER_BOUND: usize = 60;
/// Stretching takes time and memory in the square of the number of prices.
const MOST_STRETCHED: usize = 1500;
const NO_GAIN: f64 = 0.05;
const STRETCH: f64 = 2.5;

/// A timetable that a party has found.
struct Offer {
    timetable: Vec<u32>,
    cost: f64,
    /// How much it needs of each thing that has a price.
    needs: Vec<(u32, f32)>,
    last_taken: usize,
}

impl Offer {
    fn cost_at(&self, prices: &[f64]) -> f64 {
        let paid = self.needs.iter().map(|&(at, need)| prices[at as usize] * f64::from(need));
        self.cost + paid.sum::<f64>()
    }
}

struct Market<'a> {
    cohort: &'a Cohort,
    stage: &'a Stage,
    /// How much there is of each thing that has a price.
    supply: Vec<f64>,
    offers: Vec<Vec<Offer>>,
    chooser: Chooser<'a>,
    steps: usize,
}

fn supply(cohort: &Cohort, stage: &Stage) -> Vec<f64> {
    let students = cohort.input.students.len() as f64;
    let mut supply = vec![0.0; stage.prices.len()];
    for (at, &capacity) in cohort.capacity.iter().enumerate() {
        // A huge capacity would only make the steps uneven.
        let is_a_meeting = at < cohort.meetings();
        supply[at] = f64::from(capacity).min(students * if is_a_meeting { 1.0 } else { 64.0 });
    }
    for aim in stage.contested() {
        supply[cohort.capacity.len() + aim] = (stage.targets[aim] - stage.floor_of(aim)) as f64;
    }
    supply
}

/// What turns the sum of the parties' cheapest timetables into the bound.
fn offset(cohort: &Cohort, stage: &Stage, prices: &[f64]) -> f64 {
    let worth = prices.iter().zip(supply(cohort, stage)).map(|(price, all)| price.max(0.0) * all);
    // A tariff counts the wishes whole, and the other aims from their floors.
    let counted = if stage.aim == WISHES { stage.floor_of(stage.aim) } else { 0 };
    (stage.floor() - counted) as f64 - worth.sum::<f64>()
}

impl Market<'_> {
    fn keep(&mut self, party: usize, timetable: &[u32]) {
        let (cohort, stage, own) = (self.cohort, self.stage, &mut self.offers[party]);
        let same = |offer: &Offer| {
            offer.timetable.len() == timetable.len()
                && timetable.iter().all(|meeting| offer.timetable.contains(meeting))
        };
        let values = cohort.own_values(party, timetable);
        let above = |aim: usize| (values[aim] - stage.floors[party][aim]).max(0);
        if own.iter().any(same) || (0..stage.aim).any(|aim| stage.at_floor[aim] && above(aim) > 0) {
            return;
        }
        let seats = timetable.iter().flat_map(|&meeting| cohort.counters(meeting));
        let aims = stage.contested().map(|aim| (cohort.capacity.len() + aim, above(aim) as f32));
        let needs = seats.map(|counter| (counter, cohort.size(party) as f32)).chain(aims);
        // The first is from a real arrangement. With it, prices cannot rise without end.
        if own.len() == TIMETABLES_KEPT {
            own.swap_remove((1..own.len()).min_by_key(|&at| own[at].last_taken).unwrap_or(1));
        }
        own.push(Offer {
            timetable: timetable.to_vec(),
            cost: above(stage.aim) as f64,
            needs: needs.map(|(at, need)| (at as u32, need)).collect(),
            last_taken: self.steps,
        });
    }

    fn cheapest(&self, party: usize, prices: &[f64]) -> usize {
        let costs = self.offers[party].iter().map(|offer| offer.cost_at(prices)).enumerate();
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at)
    }

    /// Lets every party look for a new timetable, and returns the bound.
    fn bound(&mut self, prices: &[f64]) -> f64 {
        let (cohort, tariff) = (self.cohort, self.stage.tariff(self.cohort, prices));
        let paid: Vec<f64> = prices.iter().map(|price| price.max(0.0)).collect();
        let choose = |chooser: &mut Chooser, party: usize| {
            let hint = &self.offers[party][self.cheapest(party, &paid)].timetable;
            (chooser.choose(&tariff, party, hint), chooser.best.clone())
        };
        let parties = (0..cohort.parties()).into_par_iter().with_min_len(32);
        let chosen: Vec<_> = parties.map_init(|| Chooser::new(cohort), choose).collect();
        chosen.iter().enumerate().for_each(|(party, (_, own))| self.keep(party, own));
        chosen.iter().map(|(cost, _)| cost).sum::<f64>() + offset(cohort, self.stage, prices)
    }

    /// Demand less supply. A price below 0 counts as 0, and is pushed back up.
    fn gradient(&mut self, prices: &[f64]) -> Vec<f64> {
        self.steps += 1;
        let tariff = self.stage.tariff(self.cohort, prices);
        let paid: Vec<f64> = prices.iter().map(|price| price.max(0.0)).collect();
        let mut excess: Vec<f64> = self.supply.iter().map(|all| -all).collect();
        for party in 0..self.offers.len() {
            if (party + self.steps).is_multiple_of(TURNS.min(1 + self.steps / 4)) {
                let hint = &self.offers[party][self.cheapest(party, &paid)].timetable;
                self.chooser.choose(&tariff, party, hint);
                self.keep(party, &self.chooser.best.clone());
            }
            let at = self.cheapest(party, &paid);
            let offer = &mut self.offers[party][at];
            offer.last_taken = self.steps;
            offer.needs.iter().for_each(|&(at, need)| excess[at as usize] += f64::from(need));
        }
        for (excess, _) in excess.iter_mut().zip(prices).filter(|(_, price)| **price < 0.0) {
            *excess = excess.max(1.0);
        }
        excess
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that the additions need not wait for each other.
    let (mut sums, (quads, rest)) = ([0.0; 4], a.as_chunks::<4>());
    for (own, other) in quads.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|at| sums[at] += own[at] * other[at]);
    }
    let tail = rest.iter().zip(&b[a.len() - rest.len()..]).map(|(x, y)| x * y);
    sums.iter().sum::<f64>() + tail.sum::<f64>()
}

/// How the space is stretched: a symmetric matrix, or none for the identity.
struct Metric(Option<Vec<Vec<f64>>>);

impl Metric {
    fn new(size: usize) -> Self {
        let row = |at| (0..size).map(|other| f64::from(at == other)).collect();
        Self((size <= MOST_STRETCHED).then(|| (0..size).map(row).collect()))
    }

    /// The matrix times a vector, scaled to length 1 in the stretched space.
    fn direction(&self, vector: &[f64]) -> Option<Vec<f64>> {
        let image: Vec<f64> = match &self.0 {
            Some(rows) => rows.iter().map(|row| dot(row, vector)).collect(),
            None => vector.to_vec(),
        };
        let length = dot(&image, vector).sqrt();
        (length > 1e-12).then(|| image.iter().map(|part| part / length).collect())
    }

    fn stretch(&mut self, along: &[f64]) {
        if let (Some(unit), Some(rows)) = (self.direction(along), &mut self.0) {
            for (row, own) in rows.iter_mut().zip(&unit) {
                let factor = (1.0 - STRETCH.powi(-2)) * own;
                row.iter_mut().zip(&unit).for_each(|(cell, other)| *cell -= factor * other);
            }
        }
    }
}

/// Raises a stage's bound and sets its prices, in at most about `work` looks at a timetable.
/// `seats` meet the stage's targets, and have `value` of its aim.
pub fn set_prices(
    cohort: &Cohort,
    stage: &mut Stage,
    (seats, value): (&Seats, i64),
    work: f64,
    control: &Control,
) {
    let mut market = Market {
        cohort,
        stage,
        supply: supply(cohort, stage),
        offers: seats.iter().map(|_| Vec::new()).collect(),
        chooser: Chooser::new(cohort),
        steps: 0,
    };
    seats.iter().enumerate().for_each(|(party, own)| market.keep(party, own));
    let (mut prices, size) = (stage.inherited.clone(), stage.prices.len());
    let mut best = (market.bound(&prices), prices.clone());
    let per_step = cohort.parties() * 8 + size.min(MOST_STRETCHED).pow(2) / 40;
    let most_steps = (work / per_step as f64) as usize;
    let (mut metric, mut gradient) = (Metric::new(size), market.gradient(&prices));
    let (mut step, mut due) = ((size as f64).sqrt(), STEPS_PER_BOUND);
    let (mut idle, mut restarts, mut at_restart) = (0, 0, best.0);
    while market.steps < most_steps && whole(best.0) < value && !control.stopped() {
        if let Some(direction) = metric.direction(&gradient) {
            let (before, mut strides) = (gradient.clone(), 0);
            while strides == 0 || (dot(&direction, &gradient) > 0.0 && strides < 100) {
                prices.iter_mut().zip(&direction).for_each(|(price, way)| *price += step * way);
                gradient = market.gradient(&prices);
                strides += 1;
                step *= if strides % 3 == 0 { 1.2 } else { 1.0 };
            }
            step *= if strides == 1 { 0.985 } else { 1.0 };
            metric.stretch(&gradient.iter().zip(before).map(|(a, b)| a - b).collect::<Vec<_>>());
        } else {
            gradient = market.gradient(&prices);
        }
        if market.steps < due {
            continue;
        }
        due = market.steps + STEPS_PER_BOUND;
        let bound = market.bound(&prices);
        idle = if bound > best.0 + NO_GAIN { 0 } else { idle + 1 };
        let has_settled = (bound - best.0).abs() < NO_GAIN || idle > 4 + size / 40;
        if bound > best.0 {
            best = (bound, prices.clone());
        }
        if has_settled {
            // The steps may have shrunk before the parties had found the timetables that matter.
            let (gain, gap) = (best.0 - at_restart, value as f64 - best.0);
            if gain < 2.0 * NO_GAIN || (restarts > 1 && gap > 4.0 * gain) {
                break;
            }
            restarts += 1;
            (at_restart, idle, step) = (best.0, 0, 0.3 * (size as f64).sqrt());
            (metric, prices) = (Metric::new(size), best.1.clone());
            gradient = market.gradient(&prices);
        }
    }
    let last = market.bound(&prices);
    let (bound, prices) = if last > best.0 { (last, prices) } else { best };
    let paid: Vec<f64> = prices.iter().map(|price| price.max(0.0)).collect();
    let bought = |party| market.offers[party][market.cheapest(party, &paid)].timetable.clone();
    stage.bought = Some((0..cohort.parties()).map(bought).collect());
    stage.bound = stage.bound.max(whole(bound));
    stage.prices = paid;
}

/// The least whole value that a bound allows, with a margin for rounding errors.
fn whole(bound: f64) -> i64 {
    (bound - 1e-4 - 1e-9 * bound.abs()).ceil() as i64
}

/// Returns the bound at a stage's prices, and for each party and meeting how far above it any
/// arrangement is that has this seat. Nothing above `ceiling` is worked out.
pub fn regrets(cohort: &Cohort, stage: &Stage, seats: &Seats, ceiling: f64) -> (f64, Vec<f32>) {
    let tariff = stage.tariff(cohort, &stage.prices);
    let row = |chooser: &mut Chooser, party: usize| {
        let least = chooser.choose(&tariff, party, &seats[party]);
        let regret = |meeting: u32| match cohort.allows(party, meeting) {
            true => (chooser.with_meeting(&tariff, meeting, least + ceiling) - least) as f32,
            false => f32::INFINITY,
        };
        (least, (0..cohort.meetings() as u32).map(regret).collect::<Vec<_>>())
    };
    let parties = (0..cohort.parties()).into_par_iter();
    let rows: Vec<_> = parties.map_init(|| Chooser::new(cohort), row).collect();
    let bound = rows.iter().map(|row| row.0).sum::<f64>() + offset(cohort, stage, &stage.prices);
    (bound, rows.into_iter().flat_map(|row| row.1).collect())
}
