//! Among students who could make the same move, lets the better lottery number make it.
//!
//! 1. Group the possible moves into *routes*: the same pool left, pool joined and gain.
//! 2. On each route, hand the moves made to the luckiest of those who made one or did not move at
//!    all. Repeat until nothing changes.
//! 3. Among students with identical choices, hand the best seats to the luckiest.
//!
//! No pool's count changes, nor the total gain. Each student is a unit of the circulation, with
//! choices listed best first, so the last one is the seat they keep if they do not move.

use crate::NONE;
use crate::flow::Circulation;
use crate::school::Lottery;

/// A move that a student could make. Moves sort by route, and then luckiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    route: Route,
    luck: u32,
    unit: u32,
    choice: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    /// The pool left in the high half and the pool joined in the low, to compare both at once.
    pools: u64,
    gain: i64,
}

/// A unit with a hash of its choices, which spares most comparisons of the choices themselves.
#[derive(Clone, Copy)]
struct Hashed {
    hash: u64,
    unit: usize,
}

/// Changes `chosen`, a solution of `problem`, into an equally good one that favours the luckier
/// students.
pub(super) fn favour_lottery(problem: &Circulation, chosen: &mut [u32], lottery: &Lottery) {
    let luck = |unit: usize, index: usize| {
        match problem.choices.items()[index].label {
            // Having no seat is what the others leave over, so no luck is needed for it.
            NONE => 0,
            seat => lottery.rank(problem.owner[unit] as usize, seat as usize),
        }
    };
    replace_movers(problem, chosen, luck);
    sort_identical(problem, chosen, luck);
}

/// A student who stays replaces a less lucky one who makes a move that is open to both.
fn replace_movers(problem: &Circulation, chosen: &mut [u32], luck: impl Fn(usize, usize) -> u32) {
    let all = problem.choices.items();
    let stay = |unit: u32| problem.choices.range(unit as usize).end as u32 - 1;
    let mut moves = Vec::new();
    for unit in 0..chosen.len() as u32 {
        let from = all[stay(unit) as usize];
        let first = problem.choices.range(unit as usize).start;
        for (index, to) in (first..).zip(&all[first..stay(unit) as usize]) {
            let pools = u64::from(from.node) << 32 | u64::from(to.node);
            let route = Route { pools, gain: to.value - from.value };
            moves.push(Move {
                route,
                luck: luck(unit as usize, index),
                unit,
                choice: index as u32,
            });
        }
    }
    moves.sort_unstable();
    let mut routes: Vec<_> = moves.chunk_by(|a, b| a.route == b.route).collect();
    routes.retain(|route| {
        route.len() > 1 && route.iter().any(|m| chosen[m.unit as usize] == m.choice)
    });
    // Whoever is replaced may in turn replace someone on another route.
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for route in &routes {
            let mut openings = route.iter().filter(|m| chosen[m.unit as usize] == m.choice).count();
            for &Move { unit, choice: index, .. } in *route {
                let choice = &mut chosen[unit as usize];
                if *choice == index || *choice == stay(unit) {
                    let earned = if openings > 0 { index } else { stay(unit) };
                    openings = openings.saturating_sub(1);
                    changed |= std::mem::replace(choice, earned) != earned;
                }
            }
        }
    }
}

/// Students with the very same choices share out what they got, the best to the luckiest.
fn sort_identical(problem: &Circulation, chosen: &mut [u32], luck: impl Fn(usize, usize) -> u32) {
    let profile = |unit: usize| {
        let choices = &problem.choices[unit];
        let last = choices[choices.len() - 1].value;
        choices.iter().rev().map(move |choice| (choice.node, choice.value - last))
    };
    let digest = |unit: usize| {
        let mix = |hash: u64, (node, gain): (u32, i64)| {
            (hash.rotate_left(23) ^ (u64::from(node) << 32) ^ gain as u64)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        Hashed { hash: profile(unit).fold(0, mix), unit }
    };
    let mut units: Vec<Hashed> = (0..chosen.len()).map(digest).collect();
    units.sort_unstable_by(|a, b| {
        a.hash.cmp(&b.hash).then_with(|| profile(a.unit).cmp(profile(b.unit)))
    });
    let first = |unit: usize| problem.choices.range(unit).start;
    let identical =
        |a: &Hashed, b: &Hashed| a.hash == b.hash && profile(a.unit).eq(profile(b.unit));
    for mut group in units.chunk_by_mut(identical).filter(|group| group.len() > 1) {
        let mut places: Vec<usize> =
            group.iter().map(|&Hashed { unit, .. }| chosen[unit] as usize - first(unit)).collect();
        places.sort_unstable();
        for same_place in places.chunk_by(|a, b| a == b) {
            let place = same_place[0];
            group.sort_unstable_by_key(|&Hashed { unit, .. }| luck(unit, first(unit) + place));
            let (served, rest) = group.split_at_mut(same_place.len());
            served
                .iter()
                .for_each(|&Hashed { unit, .. }| chosen[unit] = (first(unit) + place) as u32);
            group = rest;
        }
    }
}
