//! A first arrangement, in which the parties choose in turn.

use std::cmp::Reverse;

use super::cohort::{AIMS, Cell, Cohort, Seats};
use super::timetables::{Chooser, Tariff};

/// Lets each party add to its timetable what is still free. Those with fixed groups come first.
pub fn by_turns(cohort: &Cohort, mut seats: Seats) -> Seats {
    const WEIGHTS: [f64; AIMS] = [1e12, 1e9, 1e8, 1e7, 1e5, 0.0, 1e3, 1.0, 0.0, 0.0];
    const FULL: f64 = 1e11;
    let (floors, mut chooser) = (vec![[0; AIMS]; cohort.parties()], Chooser::new(cohort));
    let mut load = vec![0; cohort.capacity.len()];
    let count = |load: &mut [i32], party: usize, timetable: &[u32], sign: i32| {
        let counters = timetable.iter().flat_map(|&meeting| cohort.counters(meeting));
        counters.for_each(|counter| load[counter] += sign * cohort.size(party));
    };
    seats.iter().enumerate().for_each(|(party, own)| count(&mut load, party, own, 1));
    let is_fixed = |party: usize| {
        let cells =
            |&meeting: &u32| cohort.members[party].iter().map(move |&s| cohort.cell(s, meeting));
        cohort.wanted[party].iter().flat_map(cells).any(|cell| cell.is(Cell::FIXED))
    };
    let mut order: Vec<usize> = (0..cohort.parties()).collect();
    order.sort_by_cached_key(|&party| Reverse((is_fixed(party), cohort.size(party))));
    for party in order {
        if cohort.length(&seats[party]) == cohort.takes[party] && !is_fixed(party) {
            continue;
        }
        count(&mut load, party, &seats[party], -1);
        let price = |meeting: u32| {
            let is_full = |at: usize| load[at] + cohort.size(party) > cohort.capacity[at];
            // Among equals, the emptiest.
            let small =
                f64::from(load[meeting as usize]) / (1 + cohort.input.students.len()) as f64;
            if cohort.counters(meeting).any(is_full) { FULL } else { small }
        };
        let tariff =
            Tariff::new(WEIGHTS, &floors, (0..cohort.meetings() as u32).map(price).collect());
        chooser.choose(&tariff, party, &seats[party]);
        seats[party].clone_from(&chooser.best);
        count(&mut load, party, &seats[party], 1);
    }
    seats
}
