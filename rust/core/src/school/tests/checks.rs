//! The audit of arbitrary matchings against the definition of stability.

use super::*;
use crate::school::checks::census;
use crate::school::stability::{Reason, audit, audit_schools};

/// Seats each student at a random eligible application with room, or nowhere.
fn random_matching(input: &MarketInput, rng: &mut Rng) -> Vec<u32> {
    let mut free = input.capacity.clone();
    let seat = |ends: &[u32]| {
        let open = |&seat: &u32| {
            free[input.school[seat as usize] as usize] > 0 && input.priority[seat as usize] != NONE
        };
        let seats: Vec<u32> = (ends[0]..ends[1]).filter(open).collect();
        let Some(&seat) = rng.pick(&seats) else { return NONE };
        free[input.school[seat as usize] as usize] -= 1;
        seat
    };
    input.offsets.windows(2).map(seat).collect()
}

#[test]
fn lists_exactly_the_blocking_pairs_each_with_a_true_reason() {
    for seed in 0..2000 {
        let (input, market, _, mut rng) = draw(seed);
        let seats = random_matching(&input, &mut rng);
        let found = audit(&market, &seats);
        let wish = |pair: &stability::BlockingPair| {
            market.seat_at(pair.student as usize, pair.school).unwrap() as usize
        };
        let expected: Vec<_> = blocking_applications(&input, &seats).collect();
        assert_eq!(found.blocking.iter().map(wish).collect::<Vec<_>>(), expected, "seed {seed}");
        assert_eq!(found.stable(), expected.is_empty(), "seed {seed}");
        assert_eq!(census::is_stable(&market, &seats), expected.is_empty(), "seed {seed}");
        for pair in &found.blocking {
            let here = |seat: u32| input.school.get(seat as usize) == Some(&pair.school);
            let size = seats.iter().filter(|&&seat| here(seat)).count() as u32;
            let has_room = size < input.capacity[pair.school as usize];
            assert_eq!(pair.reason == Reason::FreeSeat, has_room, "seed {seed}");
            if !has_room {
                let (wish, rival) = (wish(pair), seats[pair.rival as usize]);
                let same_type = input.kind[rival as usize] == input.kind[wish];
                assert!(
                    here(rival) && outranks(&input, &seats, wish, rival as usize),
                    "seed {seed}"
                );
                assert_eq!(pair.reason == Reason::SameType, same_type, "seed {seed}");
            }
        }
    }
}

#[test]
fn finds_misplaced_students_and_overfull_schools() {
    let market = one_type(&[1, 1], &[&[(0, 0)], &[(1, 0)], &[(1, NONE)]]);
    assert_eq!(audit(&market, &[0, NONE, 2]).misplaced, [2]);
    let (seats, found) = audit_schools(&market, &[0, 0, 1]).unwrap();
    assert!(!found.stable());
    assert_eq!(
        (seats, found.misplaced, found.overfull),
        (vec![0, NONE, NONE], vec![1, 2], vec![(0, 2)])
    );
    assert!(audit_schools(&market, &[0, 1, NONE]).unwrap().1.stable());
    assert!(audit_schools(&market, &[0, 1]).is_err());
    assert!(audit_schools(&market, &[0, 1, 2]).is_err());
}

#[test]
fn a_matching_gives_each_student_their_own_application_or_none() {
    let market = one_type(&[2], &[&[(0, 0)], &[(0, 0)]]);
    assert!(market.validate_seats(&[0, NONE]).is_ok());
    assert!(market.validate_seats(&[1, 0]).is_err());
    assert!(market.validate_seats(&[0]).is_err());
}
