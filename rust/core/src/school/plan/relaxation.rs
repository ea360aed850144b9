//! A gain that no plan exceeds, for one lottery and any prices.
//!
//! Whatever the plan, each queue makes offers down to some point, and each student takes their best
//! offer. A school's arrivals less its departures fit in its free seats and its new ones. While
//! anyone waits at a school, each student who leaves it brings about one more offer.
//!
//! 1. List the *possible* offers. Whoever still waits when every school gets all that it could ends
//!    them for that queue.
//! 2. Put a price on money, on each school's seats, on each possible offer, and on each student's
//!    leaving. Now each student can pick the offers that they get, and each queue how far it goes
//!    and who leaves it, without regard to the others. The sum of what they make is a bound.
//!
//! Without the prices on leaving, a part of one departure could pay for a small part of a long run
//! of offers, and the bound would be half as high again in a city.

use super::trial::Trial;
use crate::NONE;
use crate::ragged::Ragged;

/// A number for each thing that has a price.
#[derive(Clone)]
pub(super) struct Priced {
    pub offers: Vec<f64>,
    pub leaving: Vec<f64>,
    /// Per school, for its seats. As a price it comes on top of what the level makes them cost.
    pub premiums: Vec<f64>,
    /// For money, counted in seats of average cost.
    pub level: f64,
}

#[derive(Clone, Copy, Default)]
struct Offer {
    /// Its index among the possible offers, which are in the order of their queues.
    index: u32,
    school: u32,
    gain: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Seats {
    free: f64,
    /// How many it may still get, and what one costs as a multiple of the average.
    most: f64,
    pub cost: f64,
    /// It has room for all that the money buys, so a premium above 0 is of no use.
    pub capped: bool,
    has_offers: bool,
}

/// The plans from one plan up to another.
pub(super) struct Relaxation {
    /// For each queue that might make an offer, those entries.
    pub slots: Ragged<u32>,
    /// For each of those queues, who might leave it. Under a quota that need not bring an offer in
    /// the same queue, so it lists nobody.
    leavers: Ragged<u32>,
    /// For each of them, whether its last possible offer leaves nobody waiting.
    can_run_out: Vec<bool>,
    /// The students who might get an offer, those offers with the best first, and their schools now.
    pub students: Vec<u32>,
    offers: Ragged<Offer>,
    homes: Vec<u32>,
    pub schools: Vec<Seats>,
    /// The money that is left, in seats of average cost.
    money: f64,
    gain_so_far: f64,
}

impl Relaxation {
    /// Step 1, for the plans within the budget that lie between `low` and `high`.
    pub fn new(low: &Trial, high: &Trial) -> Self {
        let (now, best, lists) = (&low.matches[0], &high.matches[0], low.matches[0].lists);
        let (mut schools, money) = seats_between(low, high);
        let (mut slots, mut can_run_out) = (Ragged::default(), Vec::new());
        let mut index_of = vec![NONE; lists.entries.items().len()];
        let mut refilled = vec![NONE; now.heads.len()];
        for (queue, (&first, &end)) in now.heads.iter().zip(&best.heads).enumerate() {
            for slot in first..end {
                let entry = lists.entries.items()[slot as usize];
                if entry.wish < now.held[entry.student as usize] {
                    index_of[slot as usize] = slots.items().len() as u32;
                    slots.push(slot);
                }
            }
            if slots.close(1) {
                let school = lists.school_of(queue as u32) as usize;
                schools[school].has_offers = true;
                if lists.queues[school].len() == 1 {
                    refilled[queue] = can_run_out.len() as u32;
                }
                can_run_out.push(end as usize == lists.entries.range(queue).end);
            }
        }
        let (mut offers, mut students) = (Ragged::default(), Vec::new());
        let (mut homes, mut leavers) = (Vec::new(), Vec::new());
        for (student, &held) in now.held.iter().enumerate() {
            let home = lists.wishes.items()[held as usize];
            for wish in &lists.wishes.items()[lists.wishes.range(student).start..held as usize] {
                let (index, school) = (index_of[wish.slot as usize], lists.school_of(wish.queue));
                if index != NONE {
                    offers.push(Offer { index, school, gain: f64::from(wish.gain - home.gain) });
                }
            }
            if offers.close(1) {
                let queue = refilled.get(home.queue as usize).filter(|&&queue| queue != NONE);
                leavers.extend(queue.map(|&queue| (queue, students.len() as u32)));
                students.push(student as u32);
                homes.push(lists.school_of(home.queue));
            }
        }
        let leavers = Ragged::collect(slots.len(), leavers.iter().copied());
        let gain_so_far = now.gain as f64;
        Self { slots, leavers, can_run_out, students, offers, homes, schools, money, gain_so_far }
    }

    /// The work of one [`Relaxation::value`].
    pub fn size(&self) -> u64 {
        (self.offers.items().len() + self.students.len() + self.schools.len()) as u64
    }

    pub fn zeros(&self) -> Priced {
        Priced {
            offers: vec![0.0; self.slots.items().len()],
            leaving: vec![0.0; self.students.len()],
            premiums: vec![0.0; self.schools.len()],
            level: 0.0,
        }
    }

    /// Step 2. `excess` gets how much more of each thing is wanted than given, and `asked` the new
    /// seats that the students want at each school. No price of leaving, nor the level, may be
    /// below 0, and only one who leaves a queue that is then refilled may have one above.
    pub fn value(&self, prices: &Priced, excess: &mut Priced, asked: &mut [f64]) -> f64 {
        // A school that makes no offer has seats to spare, so they are worth nothing.
        let seat_price = |(seats, premium): (&Seats, &f64)| match seats.has_offers {
            true => (prices.level * seats.cost + premium).max(0.0),
            false => 0.0,
        };
        let of_seats: Vec<f64> =
            self.schools.iter().zip(&prices.premiums).map(seat_price).collect();
        asked.iter_mut().zip(&self.schools).for_each(|(asked, seats)| *asked = -seats.free);
        let mut leaves = vec![false; self.students.len()];
        let mut total = self.gain_so_far + prices.level * self.money;
        total += self.students_pick(prices, &of_seats, excess, asked, &mut leaves);
        total += self.queues_pick(prices, &leaves, excess);
        excess.level = -self.money;
        for (school, (seats, &price)) in self.schools.iter().zip(&of_seats).enumerate() {
            let profit = price - prices.level * seats.cost;
            let added = if profit > 0.0 { seats.most } else { 0.0 };
            total += price * seats.free + profit * added;
            excess.premiums[school] = asked[school] - added;
            excess.level += if price > 0.0 { seats.cost * asked[school] } else { 0.0 };
        }
        total
    }

    fn students_pick(
        &self,
        prices: &Priced,
        of_seats: &[f64],
        excess: &mut Priced,
        asked: &mut [f64],
        leaves: &mut [bool],
    ) -> f64 {
        let mut total = 0.0;
        for (student, (own, &home)) in self.offers.iter().zip(&self.homes).enumerate() {
            let price = |offer: &Offer| prices.offers[offer.index as usize];
            // With an offer taken, the student is free to get any worse one that pays them.
            let mut paid = of_seats.get(home as usize).unwrap_or(&0.0) - prices.leaving[student];
            let (mut best, mut taken) = (0.0, own.len());
            for (index, offer) in own.iter().enumerate().rev() {
                let made = offer.gain - of_seats[offer.school as usize] - price(offer) + paid;
                if made > best {
                    (best, taken) = (made, index);
                }
                paid -= price(offer).min(0.0);
            }
            total += best;
            for (index, offer) in own.iter().enumerate() {
                let gets = index == taken || (index > taken && price(offer) < 0.0);
                excess.offers[offer.index as usize] = f64::from(gets);
            }
            if let Some(offer) = own.get(taken) {
                leaves[student] = true;
                asked[offer.school as usize] += 1.0;
                asked.get_mut(home as usize).into_iter().for_each(|asked| *asked -= 1.0);
            }
        }
        total
    }

    fn queues_pick(&self, prices: &Priced, leaves: &[bool], excess: &mut Priced) -> f64 {
        let (mut total, mut paying) = (0.0, Vec::new());
        for (queue, leavers) in self.leavers.iter().enumerate() {
            paying.clear();
            for student in leavers.iter().map(|&student| student as usize) {
                excess.leaving[student] = f64::from(leaves[student]);
                let price = prices.leaving[student];
                paying.extend((price > 0.0).then_some((price, student)));
            }
            paying.sort_by(|a, b| b.0.total_cmp(&a.0));
            let range = self.slots.range(queue);
            let (mut best, mut offers, mut departures, mut sum) = (0.0, 0, 0, 0.0);
            for (made, price) in (1..).zip(&prices.offers[range.clone()]) {
                let runs_out = made == range.len() && self.can_run_out[queue];
                let left = if runs_out { paying.len() } else { made.min(paying.len()) };
                sum += price
                    + paying.get(made - 1..left).unwrap_or(&[]).iter().map(|p| p.0).sum::<f64>();
                if sum > best {
                    (best, offers, departures) = (sum, made, left);
                }
            }
            total += best;
            excess.offers[range][..offers].iter_mut().for_each(|excess| *excess -= 1.0);
            paying[..departures].iter().for_each(|&(_, student)| excess.leaving[student] -= 1.0);
        }
        total
    }

    /// The students whose leaving may have a price.
    pub fn leavers(&self) -> impl Iterator<Item = usize> {
        self.leavers.items().iter().map(|&student| student as usize)
    }
}

/// What each school may still get, and the money that is left for it.
fn seats_between(low: &Trial, high: &Trial) -> (Vec<Seats>, f64) {
    let (budget, now) = (low.budget, &low.matches[0]);
    let (unit, average) = (f64::from(budget.unit), budget.average_cost());
    let money = (budget.money - low.spent) as f64 / average * unit;
    let seats = |(part, &free): (usize, &i64)| {
        let school = now.lists.whole(part);
        let is_open = part == now.lists.open_part(school);
        let blocks = if is_open { high.blocks[school] - low.blocks[school] } else { 0 };
        let (most, cost) = (f64::from(blocks) * unit, budget.cost[school] as f64 / average);
        let capped = is_open && most * cost >= money;
        Seats { free: free as f64, most, cost, capped, has_offers: false }
    };
    (now.free.iter().enumerate().map(seats).collect(), money)
}
