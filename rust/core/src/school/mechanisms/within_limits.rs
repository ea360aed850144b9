//! Deferred acceptance under shared limits.
//!
//! 1. A student without a seat takes one at the next school on their list.
//! 2. Going outwards from that school, the first node that is now over capacity turns away its
//!    worst student by priority and lottery. From then on it refuses anyone worse at once.

use std::collections::BinaryHeap;

use crate::NONE;
use crate::school::{Lottery, Market};

pub(super) fn deferred_acceptance(market: &Market, lottery: &Lottery) -> Vec<u32> {
    // A heap keeps those who have left until they come to its top. Nobody returns to a seat.
    let mut held = vec![BinaryHeap::new(); market.forest_size()];
    let (mut sizes, mut seats) = (vec![0; held.len()], vec![NONE; market.students()]);
    let mut refused_from = vec![(NONE, 0); held.len()];
    let claim = |student, index| (market.application(index).priority, lottery.rank(student, index));
    for newcomer in 0..market.students() {
        let (mut student, mut next) = (newcomer, market.list(newcomer).start);
        while let Some(index) = (next..market.list(student).end).find(|&at| {
            let claim = claim(student, at);
            market.around(market.school_of(at)).all(|node| claim < refused_from[node])
        }) {
            seats[student] = index as u32;
            let (priority, rank) = claim(student, index);
            let around = market.around(market.school_of(index));
            for node in around.clone() {
                sizes[node] += 1;
                held[node].push((priority, rank, index as u32));
            }
            let Some(over) = around.clone().find(|&node| sizes[node] > market.seats_of(node))
            else {
                break;
            };
            let mut worst_first = std::iter::from_fn(|| held[over].pop());
            let seated = worst_first.find(|&(_, rank, seat)| seats[lottery.holder(rank)] == seat);
            let (priority, rank, lost) = seated.expect("a node over capacity seats someone");
            refused_from[over] = (priority, rank);
            market.around(market.school_at(lost)).for_each(|node| sizes[node] -= 1);
            (student, next) = (lottery.holder(rank), lost as usize + 1);
            seats[student] = NONE;
        }
    }
    seats
}
