//! Tests whether any matching at all, stable or not, is better for some and worse for none.
//!
//! 1. Draw an arc from each student's school, or from the outside if they have none, to each school
//!    that they like at least as much.
//! 2. Draw one from each school with a free seat to the outside, and from there to every school.
//! 3. There is such a matching exactly if a student's arc to a school that they prefer is on a
//!    cycle.

use crate::NONE;
use crate::flow::components;
use crate::ragged::Ragged;
use crate::school::Market;

/// Whether no student can get a better seat unless another gets a worse one.
pub fn is_pareto_efficient(market: &Market, seats: &[u32]) -> bool {
    let outside = market.schools() as u32;
    let node = |seat: u32| market.school_at(seat).min(outside);
    let mut sizes = vec![0; market.schools() + 1];
    seats.iter().for_each(|&seat| sizes[node(seat) as usize] += 1);
    let mut moves = seats.iter().enumerate().flat_map(|(student, &seat)| {
        let open =
            move |&at: &usize| at != seat as usize && market.application(at).priority != NONE;
        let options = market.no_worse_than(student, seat).filter(open);
        options.map(move |index| (node(seat), market.school_of(index), market.waits(seat, index)))
    });
    let free = (0..outside).filter(|&c| sizes[c as usize] < market.capacity[c as usize]);
    let arcs = moves.clone().map(|(own, other, _)| (own, other));
    let arcs = arcs.chain(free.map(|c| (c, outside))).chain((0..outside).map(|c| (outside, c)));
    let component = components(&Ragged::collect(sizes.len(), arcs));
    !moves.any(|(own, other, gains)| gains && component[own as usize] == component[other as usize])
}
