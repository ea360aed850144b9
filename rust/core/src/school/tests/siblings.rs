//! Siblings' offers and lists, against a comparison of every two students and markets built anew.

use super::*;
use crate::school::siblings::{Families, FixedLists, Lists, SiblingSeats};

const SCHOOLS: usize = 5;

fn some(rng: &mut Rng, count: usize, bound: usize, absent: f64) -> Vec<u32> {
    (0..count).map(|_| if rng.chance(absent) { NONE } else { rng.below(bound) as u32 }).collect()
}

#[test]
fn lists_follow_the_seats_of_earlier_grades() {
    let (rng, mut moves) = (&mut Rng::new(1), 0);
    for _ in 0..2000 {
        let count = rng.below(12);
        let (family, turn) = (some(rng, count, count.min(3), 0.2), some(rng, count, 3, 0.0));
        let (site, given) = (some(rng, SCHOOLS, 4, 0.0), some(rng, count, SCHOOLS, 0.2));
        let [together, last_stays, chosen] =
            [0.7, 0.3, 0.7].map(|share| (0..count).map(|_| rng.chance(share)).collect::<Vec<_>>());
        let (mut offsets, mut school) = (vec![0], Vec::new());
        for _ in 0..count {
            let mut list: Vec<u32> = (0..SCHOOLS as u32).collect();
            rng.shuffle(&mut list);
            school.extend(&list[..rng.below(SCHOOLS + 1)]);
            offsets.push(school.len() as u32);
        }
        let followers: Vec<u32> = (0..school.len() as u32).filter(|_| rng.chance(0.9)).collect();
        let students: Vec<u32> = (0..count as u32).filter(|&s| chosen[s as usize]).collect();

        let offered = |student: usize, wanted: u32| {
            (0..count).any(|other| {
                family[other] != NONE
                    && family[other] == family[student]
                    && turn[other] < turn[student]
                    && site.get(given[other] as usize) == Some(&site[wanted as usize])
            })
        };
        let mut expected = FixedLists { offsets: vec![0], ..FixedLists::default() };
        for student in students.iter().map(|&student| student as usize) {
            let own = offsets[student]..offsets[student + 1];
            let counts = |at: u32| followers.contains(&at) && offered(student, school[at as usize]);
            let stays = |at: u32| !together[student] || (last_stays[student] && at == own.end - 1);
            let (front, rest): (Vec<_>, Vec<_>) =
                own.clone().partition(|&at| counts(at) && !stays(at));
            expected.applications.extend(front.iter().chain(&rest));
            expected.offsets.push(expected.applications.len() as u32);
            for at in own.clone().filter(|&at| counts(at)) {
                let index = |all: &[u32]| all.iter().position(|&each| each == at).unwrap() as u32;
                expected.offered.push(index(&followers));
                expected.places.push(index(&expected.applications));
                expected.moved.extend(front.contains(&at).then(|| index(&expected.applications)));
            }
        }

        let families = Families { family: &family, turn: &turn, site: &site };
        let seats = SiblingSeats::new(families, &given).unwrap();
        for (student, wanted) in (0..count).flat_map(|s| (0..SCHOOLS as u32).map(move |c| (s, c))) {
            assert_eq!(seats.offered(student, wanted), offered(student, wanted));
        }
        let lists = Lists {
            offsets: &offsets,
            school: &school,
            followers: &followers,
            together: &together,
            last_stays: &last_stays,
        };
        assert_eq!(seats.fixed_lists(lists, &students).unwrap(), expected);
        moves += expected.moved.len();
    }
    assert!(moves > 1000);
}

#[test]
fn arrays_that_do_not_fit_are_refused() {
    let families = Families { family: &[0, 0], turn: &[0, 1], site: &[0] };
    assert!(SiblingSeats::new(families, &[0]).is_err());
    assert!(SiblingSeats::new(families, &[1, NONE]).is_err());
    assert!(SiblingSeats::new(Families { family: &[0, 2], ..families }, &[0, NONE]).is_err());
    let seats = SiblingSeats::new(families, &[0, NONE]).unwrap();
    let lists = Lists {
        offsets: &[0, 1, 2],
        school: &[0, 0],
        followers: &[1],
        together: &[true; 2],
        last_stays: &[false; 2],
    };
    assert!(seats.fixed_lists(lists, &[0, 1]).is_ok());
    assert!(seats.fixed_lists(lists, &[1, 0]).is_err());
    assert!(seats.fixed_lists(lists, &[2]).is_err());
    assert!(seats.fixed_lists(Lists { followers: &[1, 1], ..lists }, &[1]).is_err());
    assert!(seats.fixed_lists(Lists { school: &[0], ..lists }, &[1]).is_err());
}

/// The market in which each student has these applications, with these priorities.
fn rearranged(input: &MarketInput, rules: &Reserves, order: &[u32], priority: &[u32]) -> Market {
    let take = |all: &[u32]| order.iter().map(|&at| all[at as usize]).collect();
    let (school, kind, priority) = (take(&input.school), take(&input.kind), take(priority));
    let market = Market::new(MarketInput { school, kind, priority, ..input.clone() }).unwrap();
    market.with_reserves(Reserves { qualifies: take(&rules.qualifies), ..rules.clone() }).unwrap()
}

#[test]
fn an_amended_market_is_the_one_built_from_the_fixed_lists() {
    let (rng, mut moves) = (&mut Rng::new(2), 0);
    for _ in 0..3000 {
        let (mut input, mut rules) = district_input(rng);
        if rng.chance(0.3) {
            (rules.guaranteed, rules.offered, rules.held) = Default::default();
        }
        let (count, applications) = (input.offsets.len() - 1, input.school.len());
        if count == 0 {
            continue;
        }
        // The worst priority is one that no offer changes.
        input.priority[0] = 5;
        let (family, turn) = (some(rng, count, count.min(2), 0.2), some(rng, count, 3, 0.0));
        let site = some(rng, input.capacity.len(), 3, 0.0);
        let [together, last_stays] =
            [0.7, 0.3].map(|share| (0..count).map(|_| rng.chance(share)).collect::<Vec<_>>());
        let followers: Vec<u32> = (1..applications as u32).filter(|_| rng.chance(0.9)).collect();
        let otherwise: Vec<u32> = followers.iter().map(|&at| input.priority[at as usize]).collect();
        let changed = |&old: &u32| if old == NONE { NONE } else { rng.below(6) as u32 };
        let if_offered: Vec<u32> = otherwise.iter().map(changed).collect();
        let per_application = rng.chance(0.5);
        let numbers: Vec<u64> = (0..applications).map(|_| rng.bits()).collect();
        let lottery = |market: &Market, order: &[u32]| {
            let own: Vec<u64> = match per_application {
                true => order.iter().map(|&at| numbers[at as usize]).collect(),
                false => numbers[..count].to_vec(),
            };
            Lottery::from_numbers(market, &own, per_application).unwrap()
        };
        let families = Families { family: &family, turn: &turn, site: &site };
        let lists = Lists {
            offsets: &input.offsets,
            school: &input.school,
            followers: &followers,
            together: &together,
            last_stays: &last_stays,
        };
        let [everyone, as_listed] = [count, applications].map(|end| Vec::from_iter(0..end as u32));
        let market = rearranged(&input, &rules, &as_listed, &input.priority);
        let (before, order) = (format!("{market:?}"), lottery(&market, &as_listed));
        let priorities = FollowerPriorities { otherwise: &otherwise, if_offered: &if_offered };
        let (amended, seats) =
            deferred_acceptance_by_turns(market.clone(), order, families, lists, priorities)
                .unwrap();
        assert_eq!(format!("{market:?}"), before);

        let school = |student: usize| match seats[student] {
            NONE => NONE,
            seat => amended.school_at(seat) / (market.schools() / site.len()) as u32,
        };
        let schools: Vec<u32> = (0..count).map(school).collect();
        let held = SiblingSeats::new(families, &schools).unwrap();
        let (fixed, mut priority) =
            (held.fixed_lists(lists, &everyone).unwrap(), input.priority.clone());
        for index in fixed.offered.iter().map(|&index| index as usize) {
            priority[followers[index] as usize] = if_offered[index];
        }
        let built = rearranged(&input, &rules, &fixed.applications, &priority);
        assert_eq!(format!("{amended:?}"), format!("{built:?}"));
        for now in 0..3 {
            // Those of other turns are eligible nowhere, which leaves this grade on its own.
            let mut alone = built.clone();
            for student in (0..count).filter(|&student| turn[student] != now) {
                let list = built.list(student);
                alone.lists.edit_items(|all| all[list].iter_mut().for_each(|a| a.priority = NONE));
            }
            let expected = deferred_acceptance(&alone, &lottery(&alone, &fixed.applications));
            assert!((0..count).all(|s| turn[s] != now || seats[s] == expected[s]));
        }
        moves += fixed.moved.len();
    }
    assert!(moves > 3000);
}

#[test]
fn turns_refuse_families_of_another_market() {
    let families = Families { family: &[0, 0], turn: &[0, 1], site: &[0, 0] };
    let lists = Lists {
        offsets: &[0, 1, 2],
        school: &[0, 1],
        followers: &[1],
        together: &[true; 2],
        last_stays: &[false; 2],
    };
    let runs = |families, lists, otherwise: &[u32], if_offered: &[u32]| {
        let market = one_type(&[1, 1], &[&[(0, 1)], &[(1, 1)]]);
        let lottery = Lottery::from_numbers(&market, &[1, 2], false).unwrap();
        let priorities = FollowerPriorities { otherwise, if_offered };
        deferred_acceptance_by_turns(market, lottery, families, lists, priorities).is_ok()
    };
    assert!(runs(families, lists, &[1], &[0]));
    assert!(!runs(families, lists, &[1], &[]));
    assert!(!runs(families, lists, &[2], &[0]));
    assert!(!runs(families, lists, &[1], &[NONE]));
    assert!(!runs(Families { turn: &[0], ..families }, lists, &[1], &[0]));
    assert!(!runs(Families { family: &[0], ..families }, lists, &[1], &[0]));
    assert!(!runs(Families { site: &[], ..families }, lists, &[1], &[0]));
    let longer = Lists { offsets: &[0, 1, 3], school: &[0, 1, 0], followers: &[2], ..lists };
    assert!(!runs(families, longer, &[1], &[0]));
}
