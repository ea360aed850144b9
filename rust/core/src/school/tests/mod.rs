//! The tiny markets that the tests share, and stability written straight from its definition.

mod checks;
mod districts;
mod improve;
mod market;
mod mechanisms;
mod plan;
mod siblings;

use districts::{district, district_input, harmless};

use super::improve::optimality::helpful_exchange;
use super::*;
use crate::random::Rng;
use crate::{Control, NONE};

/// A tiny market. Students tend to have their best priorities at their worst choices, which is
/// what leaves room for exchanges.
fn tiny_market(rng: &mut Rng) -> MarketInput {
    let (schools, kinds) = (3 + rng.below(3) as u32, 1 + rng.below(3));
    let mut input = MarketInput { offsets: vec![0], ..MarketInput::default() };
    for school in 0..schools {
        let capacity = [0, 1, 1, 1, 2, 2, 2, 2, 3, 3][rng.below(10)];
        input.capacity.push(capacity);
        let mut unreserved = capacity;
        for kind in 0..kinds as u32 {
            let floor = if rng.chance(0.3) { rng.below(unreserved as usize + 1) as u32 } else { 0 };
            unreserved -= floor;
            input.floors.push(Quota { school, kind, seats: floor });
            if rng.chance(0.3) {
                input.ceilings.push(Quota { school, kind, seats: floor + rng.below(2) as u32 });
            }
        }
    }
    let (per_application, classes) = (rng.chance(0.5), 1 + rng.below(3));
    for _ in 0..(input.capacity.iter().sum::<u32>() as usize + rng.below(2)).min(9) {
        let mut list: Vec<u32> = (0..schools).collect();
        rng.shuffle(&mut list);
        list.truncate(3 + rng.below(3));
        let own_kind = rng.below(kinds);
        for (place, &school) in list.iter().enumerate() {
            let priority = if place == 0 { 1 + rng.below(classes) } else { rng.below(3) / 2 };
            input.school.push(school);
            input.kind.push(if per_application { rng.below(kinds) } else { own_kind } as u32);
            input.priority.push(if rng.chance(0.02) { NONE } else { priority as u32 });
        }
        input.offsets.push(input.school.len() as u32);
    }
    input
}

/// A market without quotas, from each student's list of (school, priority).
fn one_type(capacity: &[u32], lists: &[&[(u32, u32)]]) -> Market {
    let mut input =
        MarketInput { capacity: capacity.to_vec(), offsets: vec![0], ..MarketInput::default() };
    for list in lists {
        for &(school, priority) in *list {
            input.school.push(school);
            input.kind.push(0);
            input.priority.push(priority);
        }
        input.offsets.push(input.school.len() as u32);
    }
    Market::new(input).unwrap()
}

fn held(seats: &[u32]) -> impl Iterator<Item = usize> {
    seats.iter().filter(|&&seat| seat != NONE).map(|&seat| seat as usize)
}

fn count(input: &MarketInput, seats: &[u32], school: u32, kind: u32) -> u32 {
    held(seats).filter(|&at| (input.school[at], input.kind[at]) == (school, kind)).count() as u32
}

fn tier(input: &MarketInput, school: u32, kind: u32, count: u32) -> usize {
    let passed = |q: &&Quota| (q.school, q.kind) == (school, kind) && count > q.seats;
    input.floors.iter().chain(&input.ceilings).filter(passed).count()
}

/// Whether the application `wish` has a better claim than `seat`, at the same school.
fn outranks(input: &MarketInput, seats: &[u32], wish: usize, seat: usize) -> bool {
    let standing = |at: usize, extra: u32| {
        let (school, kind) = (input.school[at], input.kind[at]);
        (tier(input, school, kind, count(input, seats, school, kind) + extra), input.priority[at])
    };
    match input.kind[seat] == input.kind[wish] {
        true => input.priority[wish] < input.priority[seat],
        false => standing(wish, 1) < standing(seat, 0),
    }
}

fn blocking_applications(input: &MarketInput, seats: &[u32]) -> impl Iterator<Item = usize> {
    let blocks = move |wish: usize| {
        let there = || held(seats).filter(|&seat| input.school[seat] == input.school[wish]);
        there().count() < input.capacity[input.school[wish] as usize] as usize
            || there().any(|seat| outranks(input, seats, wish, seat))
    };
    let wishes = seats.iter().zip(input.offsets.windows(2)).flat_map(|(&s, o)| o[0]..s.min(o[1]));
    wishes
        .map(|wish| wish as usize)
        .filter(move |&wish| input.priority[wish] != NONE && blocks(wish))
}

fn is_stable(input: &MarketInput, seats: &[u32]) -> bool {
    blocking_applications(input, seats).next().is_none()
}

/// Every stable matching that is no worse for anyone than `worst`.
fn stable_matchings(input: &MarketInput, worst: &[u32]) -> Vec<Vec<u32>> {
    fn extend(
        input: &MarketInput,
        worst: &[u32],
        free: &mut [u32],
        seats: &mut Vec<u32>,
        found: &mut Vec<Vec<u32>>,
    ) {
        let student = seats.len();
        if student == worst.len() {
            return found.extend(is_stable(input, seats).then(|| seats.clone()));
        }
        let listed = input.offsets[student]..input.offsets[student + 1];
        for seat in listed.chain([NONE]).filter(|&seat| seat <= worst[student]) {
            seats.push(seat);
            match input.school.get(seat as usize).map(|&school| school as usize) {
                None => extend(input, worst, free, seats, found),
                Some(school) if free[school] > 0 && input.priority[seat as usize] != NONE => {
                    free[school] -= 1;
                    extend(input, worst, free, seats, found);
                    free[school] += 1;
                }
                Some(_) => {}
            }
            seats.pop();
        }
    }
    let mut found = Vec::new();
    extend(input, worst, &mut input.capacity.clone(), &mut Vec::new(), &mut found);
    found
}

/// Draws up to three times, to get more markets that can be improved.
fn draw(seed: u64) -> (MarketInput, Market, Lottery, Rng) {
    let mut rng = Rng::new(seed);
    let mut draws_left = 3;
    loop {
        let input = tiny_market(&mut rng);
        let market = Market::new(input.clone()).unwrap();
        let multiple = rng.chance(0.5);
        let count = if multiple { market.applications() } else { market.students() };
        let numbers: Vec<u64> = (0..count).map(|_| rng.bits()).collect();
        let lottery = Lottery::from_numbers(&market, &numbers, multiple).unwrap();
        let baseline = deferred_acceptance(&market, &lottery);
        draws_left -= 1;
        if draws_left == 0 || helpful_exchange(&market, &baseline).is_some() {
            return (input, market, lottery, rng);
        }
    }
}

const OBJECTIVES: [Objective; 3] = [Objective::Ranks, Objective::Utility, Objective::Students];
