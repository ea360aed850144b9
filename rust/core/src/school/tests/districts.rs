//! Tiny districts with reserves, guarantees, offers and students who stay, for the other tests.

use super::*;

pub(super) fn district_input(rng: &mut Rng) -> (MarketInput, Reserves) {
    let mut input = tiny_market(rng);
    let count = if rng.chance(0.6) { 1 } else { 2 + rng.below(2) };
    if count > 1 {
        (input.floors, input.ceilings) = (Vec::new(), Vec::new());
    }
    let mut rules = Reserves { open: rng.below(count), ..Reserves::default() };
    rules.exclusive = (0..count).map(|k| k != rules.open && rng.chance(0.3)).collect();
    for &capacity in &input.capacity {
        let mut seats = vec![0; count];
        (0..capacity).for_each(|_| seats[rng.below(count)] += 1);
        rules.seats.extend(seats);
    }
    rules.qualifies = input.school.iter().map(|_| rng.below(1 << count) as u32).collect();
    for list in input.offsets.windows(2) {
        let held = list[1] as usize - 1 - rng.below(2);
        let guaranteed = rng.chance(0.35) && input.priority[held] != NONE;
        rules.guaranteed.push(if guaranteed { input.school[held] } else { NONE });
        rules.staying.push(rng.chance(0.1));
    }
    if rng.chance(0.25) {
        add_offers(&mut rules, &input, rng);
    }
    (input, rules)
}

/// A tiny district with its lottery, and whether it has offers from an earlier round.
pub(super) fn district(rng: &mut Rng) -> (Market, Lottery, bool) {
    let (input, rules) = district_input(rng);
    let has_offers = !rules.offered.is_empty();
    let per_application = rng.chance(0.5);
    let entries = if per_application { input.school.len() } else { input.offsets.len() - 1 };
    let numbers: Vec<u64> = (0..entries).map(|_| rng.bits()).collect();
    let market = Market::new(input).unwrap().with_reserves(rules).unwrap();
    let lottery = Lottery::from_numbers(&market, &numbers, per_application).unwrap();
    (market, lottery, has_offers)
}

/// Gives some students their last school from an earlier round, and a seat there while any is left.
fn add_offers(rules: &mut Reserves, input: &MarketInput, rng: &mut Rng) {
    let (count, mut free) = (rules.exclusive.len(), rules.seats.clone());
    for &end in &input.offsets[1..] {
        let (last, reserve) = (end as usize - 1, rng.below(count));
        let offered = rng.chance(0.4) && input.priority[last] != NONE;
        let left = &mut free[input.school[last] as usize * count + reserve];
        let held = offered && *left > 0;
        *left -= u32::from(held);
        rules.offered.push(if offered { input.school[last] } else { NONE });
        rules.held.push(if held { reserve as u32 } else { NONE });
    }
}

/// Every feasible matching that harms nobody, in rising order.
pub(super) fn harmless(market: &Market, baseline: &[u32]) -> Vec<Vec<u32>> {
    let mut found = vec![Vec::new()];
    for (student, &held) in baseline.iter().enumerate() {
        let better = market.preferred(student, held).filter(|_| !market.stays(student));
        let better = better.filter(|&seat| market.application(seat).priority != NONE);
        let options: Vec<u32> = better.map(|seat| seat as u32).chain([held]).collect();
        let has_room = |seats: &[u32], seat: u32| {
            let school = |&seat: &u32| (seat != NONE).then(|| market.school_of(seat as usize));
            school(&seat).is_none_or(|own| {
                let size = seats.iter().filter(|each| school(each) == Some(own)).count();
                size < market.capacity[own as usize] as usize
            })
        };
        let mut longer = Vec::new();
        for seats in &found {
            let fitting = options.iter().filter(|&&seat| has_room(seats, seat));
            longer.extend(fitting.map(|&seat| [&seats[..], &[seat]].concat()));
        }
        found = longer;
    }
    found
}
