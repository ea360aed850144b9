//! The checks on a market's input, and a market with other capacities against one built afresh.

use super::*;

#[test]
fn inconsistent_input_is_an_error() {
    let valid = tiny_market(&mut Rng::new(1));
    let faults: [fn(&mut MarketInput); 7] = [
        |input| input.school[0] = 99,
        |input| input.school[1] = input.school[0],
        |input| input.offsets[1] = 9999,
        |input| input.offsets[0] = 1,
        |input| input.offsets.truncate(2),
        |input| input.kind.clear(),
        |input| input.floors.iter_mut().for_each(|floor| floor.seats = 99),
    ];
    assert!(Market::new(valid.clone()).is_ok());
    for fault in faults {
        let mut input = valid.clone();
        fault(&mut input);
        assert!(Market::new(input).is_err());
    }
}

fn build(input: &MarketInput, reserves: &Option<Reserves>) -> crate::Result<Market> {
    let market = Market::new(input.clone())?;
    match reserves {
        Some(reserves) => market.with_reserves(reserves.clone()),
        None => Ok(market),
    }
}

/// Draws other seats, floors and ceilings, some of which do not fit together. Returns the seats.
fn redraw(input: &mut MarketInput, reserves: &mut Option<Reserves>, rng: &mut Rng) -> Vec<u32> {
    let width = reserves.as_ref().map_or(1, |reserves| reserves.exclusive.len());
    let mut seats = reserves.as_ref().map_or(&input.capacity, |reserves| &reserves.seats).clone();
    let zeros_change = width == 1 || rng.chance(0.3);
    for seats in seats.iter_mut().filter(|seats| zeros_change || **seats > 0) {
        *seats = u32::from(!zeros_change) + rng.below(4) as u32;
    }
    input.capacity = seats.chunks(width).map(|seats| seats.iter().sum()).collect();
    reserves.iter_mut().for_each(|reserves| reserves.seats.clone_from(&seats));
    let most = if rng.chance(if width == 1 { 0.8 } else { 0.1 }) { 4 } else { 1 };
    for quotas in [&mut input.floors, &mut input.ceilings] {
        quotas.clear();
        for _ in 0..rng.below(most) {
            let [school, kind, seats] = [3, 3, 3].map(|limit| rng.below(limit) as u32);
            quotas.push(Quota { school, kind, seats });
        }
    }
    seats
}

/// The baseline, its improvement by `hybrid`, and the audit of another market's seats.
fn results(market: &Market, audited: &[u32], seed: u64) -> String {
    let (mut rng, control) = (Rng::new(seed), Control::default());
    let numbers: Vec<u64> = (0..market.students()).map(|_| rng.bits()).collect();
    let lottery = Lottery::from_numbers(market, &numbers, false).unwrap();
    let baseline = deferred_acceptance(market, &lottery);
    let (objective, effort) = (OBJECTIVES[rng.below(3)], 1.0.into());
    let found = hybrid::hybrid(market, &baseline, &lottery, objective, effort, seed, &control);
    format!("{baseline:?} {found:?} {:?}", stability::audit(market, audited))
}

#[test]
fn other_capacities_equal_the_market_built_from_scratch() {
    let (mut plain, mut split, mut refused) = (0, 0, 0);
    for seed in 0..2000 {
        let mut rng = Rng::new(seed);
        let (mut input, reserves) = district_input(&mut rng);
        let mut reserves = match seed % 4 {
            0 => None,
            1 => Some(Reserves { guaranteed: Vec::new(), ..reserves }),
            _ => Some(reserves),
        };
        let mut market = build(&input, &reserves).unwrap();
        let first_choices = &market.lists.starts()[..market.students()].to_vec();
        // The second change starts from the first, if that was accepted.
        for _ in 0..2 {
            let seats = redraw(&mut input, &mut reserves, &mut rng);
            let changed = market.with_capacities(&seats, &input.floors, &input.ceilings);
            match (changed, build(&input, &reserves)) {
                (Ok(changed), Ok(fresh)) => {
                    assert!(
                        std::ptr::eq(changed.lists.items(), market.lists.items()),
                        "seed {seed}"
                    );
                    assert_eq!(format!("{changed:?}"), format!("{fresh:?}"), "seed {seed}");
                    let [ours, theirs] =
                        [&changed, &fresh].map(|m| results(m, first_choices, seed));
                    assert_eq!(ours, theirs, "seed {seed}");
                    *if fresh.reserve_layout.is_some() { &mut split } else { &mut plain } += 1;
                    market = changed;
                }
                (Err(error), Ok(fresh)) => {
                    assert!(error.to_string().contains("must be built again"), "seed {seed}");
                    assert!(fresh.reserve_layout.is_some(), "seed {seed}");
                    refused += 1;
                }
                (changed, Err(error)) => {
                    assert_eq!(changed.unwrap_err().to_string(), error.to_string(), "seed {seed}");
                }
            }
        }
    }
    assert!(plain > 500 && split > 1000 && refused > 100, "{plain}, {split}, {refused}");
}

#[test]
fn bad_seats_and_quotas_are_errors() {
    let market = one_type(&[1, 1], &[&[(0, 0), (1, 0)]]);
    let quota = |school, seats| [Quota { school, kind: 0, seats }];
    assert!(market.with_capacities(&[2, 0], &quota(0, 1), &quota(0, 1)).is_ok());
    assert!(market.with_capacities(&[2], &[], &[]).is_err());
    assert!(market.with_capacities(&[2, NONE], &[], &[]).is_err());
    assert!(market.with_capacities(&[2, 0], &quota(2, 1), &[]).is_err());
    assert!(market.with_capacities(&[2, 0], &quota(1, 1), &[]).is_err());
    assert!(market.with_capacities(&[2, 0], &quota(0, 2), &quota(0, 1)).is_err());
    assert!(market.with_capacities(&[2, 0], &[], &quota(0, NONE - 1)).is_err());
}
