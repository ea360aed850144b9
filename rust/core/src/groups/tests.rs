//! The parts against plain enumeration. Python's tests compare whole searches with the reference.

use super::cohort::{AIMS, BROKEN, FIRST, LISTED, OWN_AIMS, SEATS, WISHES};
use super::penalties::Penalties;
use super::seating::{Change, Seating};
use super::timetables::{Chooser, Tariff};
use super::*;
use crate::random::Rng;

fn random_cohort(rng: &mut Rng) -> Cohort {
    let (count, periods) = (2 + rng.below(5), rng.below(4));
    let meeting = |at: usize| Meeting {
        group: at as u32 / if periods > 1 { 2 } else { 1 },
        periods: if periods == 0 { 0 } else { 1 + rng.below((1 << periods) - 1) as u64 },
        capacity: 2 + rng.below(2) as i32,
        minimum: rng.below(3) as i32,
    };
    let meetings: Vec<_> = (0..7).map(meeting).collect();
    let student = |at: usize| Student {
        party: at.saturating_sub(1) as u32,
        takes: 1 + rng.below(3) as i64,
        weight: 1 + rng.below(3) as i64,
        has_list: true,
        traits: vec![rng.below(2) as u32],
        ..Student::default()
    };
    let students: Vec<_> = (0..count).map(student).collect();
    let cell = |_| Cell { rank: rng.below(4) as u16, flags: u8::from(rng.chance(0.9)) };
    let cells = (0..count * meetings.len()).map(cell).collect();
    let wishes = (0..count as u32).map(|own| (own, (own + 1) % count as u32)).collect();
    let (limits, apart) = (vec![(3, vec![0, 1, 2])], vec![(0, count as u32 - 1)]);
    let input = Input {
        students,
        meetings,
        cells,
        limits,
        wishes,
        apart,
        friend_worth: 4,
        ..Input::default()
    };
    Cohort::new(input).unwrap()
}

fn timetables(cohort: &Cohort, party: usize) -> Seats {
    let mut found = vec![Vec::new()];
    for meeting in 0..cohort.meetings() as u32 {
        let fitting = found.iter().filter(|own| cohort.can_add(party, own, meeting));
        let longer: Seats = fitting.map(|own| [own.as_slice(), &[meeting]].concat()).collect();
        found.extend(longer);
    }
    found
}

#[test]
fn the_chooser_finds_the_cheapest_timetable_also_with_one_meeting_given() {
    for seed in 0..2000 {
        let rng = &mut Rng::new(seed);
        let cohort = random_cohort(rng);
        let mut weight = [0.0; AIMS];
        for aim in [SEATS, LISTED, FIRST, WISHES] {
            weight[aim] = *rng.pick(&[0.0, 1.0, 3.5, 100.0]).unwrap();
        }
        let price: Vec<_> = (0..cohort.meetings()).map(|_| rng.below(5) as f64 * 1.5).collect();
        let floors = vec![[0; AIMS]; cohort.parties()];
        let (tariff, mut chooser) =
            (Tariff::new(weight, &floors, price.clone()), Chooser::new(&cohort));
        for party in 0..cohort.parties() {
            let cost = |own: &Vec<u32>| {
                let values = cohort.own_values(party, own);
                let seats: f64 = own.iter().map(|&at| price[at as usize]).sum();
                let aims: f64 = OWN_AIMS.iter().map(|&aim| weight[aim] * values[aim] as f64).sum();
                aims + seats * f64::from(cohort.size(party))
            };
            let all = timetables(&cohort, party);
            let least = all.iter().map(cost).fold(f64::INFINITY, f64::min);
            assert_eq!(
                (chooser.choose(&tariff, party, &[]), cost(&chooser.best)),
                (least, least),
                "{seed}"
            );
            for meeting in (0..cohort.meetings() as u32).filter(|&at| cohort.allows(party, at)) {
                let with = all.iter().filter(|own| own.contains(&meeting)).map(cost);
                assert_eq!(
                    chooser.with_meeting(&tariff, meeting, 1e9),
                    with.fold(1e9, f64::min),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn changes_of_several_parties_add_up_to_the_values_from_scratch() {
    let mut broken = 0;
    for seed in 0..300 {
        let rng = &mut Rng::new(seed);
        let cohort = random_cohort(rng);
        let mut seating = Seating::new(&cohort, &vec![Vec::new(); cohort.parties()]);
        let (mut change, free) = (Change::default(), Penalties::uniform(&cohort, 0.0));
        for _ in 0..20 {
            change.clear();
            for party in 0..cohort.parties() {
                if rng.chance(0.5) {
                    change.add(party).extend(rng.pick(&timetables(&cohort, party)).unwrap());
                }
            }
            assert!(seating.cost(&mut change, &free, 0.0));
            seating.apply(&change);
            assert_eq!(seating.values, Seating::new(&cohort, &seating.seats).values, "{seed}");
            broken += seating.values[BROKEN];
        }
    }
    assert!(broken > 0);
}
