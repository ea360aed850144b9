//! Deferred acceptance against its definition, in markets large enough for deep heaps and batches.

use super::*;

fn town(students: usize, rng: &mut Rng) -> MarketInput {
    let (schools, kinds) = (6, 1 + rng.below(5));
    let mut input = MarketInput { offsets: vec![0], ..MarketInput::default() };
    for school in 0..schools {
        let capacity = rng.below(students / 4);
        input.capacity.push(capacity as u32);
        for kind in 0..kinds as u32 {
            let floor = rng.below(capacity / kinds + 1) as u32;
            input.floors.push(Quota { school, kind, seats: floor });
            input.ceilings.push(Quota { school, kind, seats: floor + rng.below(10) as u32 });
        }
    }
    for _ in 0..students {
        let mut list: Vec<u32> = (0..schools).collect();
        rng.shuffle(&mut list);
        for &school in &list[..rng.below(6)] {
            input.school.push(school);
            input.kind.push(rng.below(kinds) as u32);
            input.priority.push(if rng.chance(0.05) { NONE } else { rng.below(4) as u32 });
        }
        input.offsets.push(input.school.len() as u32);
    }
    input
}

/// All students propose at once, and each school sorts its proposers afresh.
fn by_definition(input: &MarketInput, number: impl Fn(usize, usize) -> u64) -> Vec<u32> {
    let mut next = input.offsets[..input.offsets.len() - 1].to_vec();
    loop {
        let listed = |student: usize| next[student] < input.offsets[student + 1];
        let mut refused = Vec::new();
        for (school, &capacity) in (0..).zip(&input.capacity) {
            let mut eligible = Vec::new();
            for student in (0..next.len()).filter(|&student| listed(student)) {
                let at = next[student] as usize;
                match input.priority[at] {
                    _ if input.school[at] != school => {}
                    NONE => refused.push(student),
                    priority => eligible.push((priority, number(student, at), student)),
                }
            }
            eligible.sort_unstable();
            let mut counts = [0; 5];
            let mut by_tier = Vec::new();
            for (place, &(_, _, student)) in eligible.iter().enumerate() {
                let kind = input.kind[next[student] as usize];
                counts[kind as usize] += 1;
                by_tier.push((tier(input, school, kind, counts[kind as usize]), place, student));
            }
            by_tier.sort_unstable();
            refused.extend(by_tier.iter().skip(capacity as usize).map(|&(_, _, student)| student));
        }
        if refused.is_empty() {
            return (0..next.len()).map(|s| if listed(s) { next[s] } else { NONE }).collect();
        }
        refused.into_iter().for_each(|student| next[student] += 1);
    }
}

#[test]
fn equals_the_definition_under_single_and_multiple_tie_breaking() {
    let mut rng = Rng::new(1);
    for trial in 0..100 {
        let input = town(if trial < 10 { 1200 } else { 100 }, &mut rng);
        let market = Market::new(input.clone()).unwrap();
        let per_application = trial % 2 == 0;
        let count = if per_application { market.applications() } else { market.students() };
        let numbers: Vec<u64> = (0..count).map(|_| rng.bits()).collect();
        let lottery = Lottery::from_numbers(&market, &numbers, per_application).unwrap();
        let number = |student, at| numbers[if per_application { at } else { student }];
        assert_eq!(
            deferred_acceptance(&market, &lottery),
            by_definition(&input, number),
            "trial {trial}"
        );
    }
}
