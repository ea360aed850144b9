//! The mechanisms against brute force. Deferred acceptance also gets larger markets of its own.

mod deferred_acceptance;

use std::cmp::Reverse;

use super::*;

#[test]
fn trading_cycles_and_boston_are_efficient_and_so_says_the_check() {
    let mut inefficient = 0;
    for seed in 0..3000 {
        let (_, market, lottery, _) = draw(seed);
        for seats in [top_trading_cycles(&market, &lottery), boston(&market, &lottery)] {
            assert_eq!(harmless(&market, &seats), std::slice::from_ref(&seats), "seed {seed}");
            assert!(is_pareto_efficient(&market, &seats), "seed {seed}");
        }
        let mut seats = deferred_acceptance(&market, &lottery);
        if let Some(first) = seats.first_mut().filter(|_| seed % 5 == 0) {
            *first = NONE;
        }
        let efficient = harmless(&market, &seats).len() == 1;
        assert_eq!(is_pareto_efficient(&market, &seats), efficient, "seed {seed}");
        inefficient += usize::from(!efficient);
    }
    assert!((1000..2800).contains(&inefficient), "{inefficient}");
}

#[test]
fn proposing_schools_give_a_stable_matching_that_nobody_prefers() {
    let mut different = 0;
    for seed in 0..5000 {
        let (input, plain, order, mut rng) = draw(seed);
        assert!(is_stable(&input, &school_proposing(&plain, &order)), "seed {seed}");
        let (ruled, lottery, _) = district(&mut rng);
        for (market, lottery) in [(plain, order), (ruled, lottery)] {
            let worst = school_proposing(&market, &lottery);
            let best = deferred_acceptance(&market, &lottery);
            assert!(stability::audit(&market, &worst).stable(), "seed {seed}");
            assert!(best.iter().zip(&worst).all(|(best, worst)| best <= worst), "seed {seed}");
            different += usize::from(best != worst);
        }
    }
    assert!(different > 1000, "{different}");
}

#[test]
fn least_ranks_is_the_best_of_all_matchings_down_to_the_lottery() {
    let (mut tied, mut held_to_minimums) = (0, 0);
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let mut input = tiny_market(&mut rng);
        input.offsets.truncate(6);
        let end = *input.offsets.last().unwrap() as usize;
        for each in [&mut input.school, &mut input.kind, &mut input.priority] {
            each.truncate(end);
        }
        let minimums: Vec<u32> = input.capacity.iter().map(|_| rng.below(3) as u32).collect();
        let market = Market::new(input).unwrap();
        let numbers: Vec<u64> = (0..market.students()).map(|_| rng.bits()).collect();
        let lottery = Lottery::from_numbers(&market, &numbers, false).unwrap();
        let mut turns: Vec<usize> = (0..market.students()).collect();
        turns.sort_by_key(|&student| numbers[student]);

        let totals = |seats: &Vec<u32>| {
            let size = |c| held(seats).filter(|&seat| market.school_of(seat) == c).count() as u32;
            let short: u32 = (0..).zip(&minimums).map(|(c, m)| m.saturating_sub(size(c))).sum();
            let seated = (0..seats.len()).filter(|&student| seats[student] != NONE);
            let ranks: u32 = seated.map(|student| market.place(student, seats[student])).sum();
            (Reverse(held(seats).count()), short, ranks)
        };
        let mut all = harmless(&market, &vec![NONE; market.students()]);
        let best = all.iter().map(totals).min().unwrap();
        all.retain(|seats| totals(seats) == best);
        let in_turn = |seats: &&Vec<u32>| turns.iter().map(|&s| seats[s]).collect::<Vec<_>>();
        let solve = |minimums: &[u32]| {
            least_ranks(&market, &lottery, minimums, &[], &Control::default()).unwrap().unwrap()
        };
        assert_eq!(Some(&solve(&minimums)), all.iter().min_by_key(in_turn), "seed {seed}");
        tied += usize::from(all.len() > 1);
        held_to_minimums += usize::from(totals(&solve(&vec![0; minimums.len()])) != best);
    }
    assert!(tied > 150 && held_to_minimums > 60, "{tied} and {held_to_minimums}");
}
