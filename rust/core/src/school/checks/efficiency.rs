//! Tests whether any matching at all, stable or not, is better for some and worse for none.
//!
//! 1. If a student waits at a school with a free seat, there is such a matching.
//! 2. Otherwise draw an arc from each student's school to those that they wait at. There is such a
//!    matching exactly if those arcs form a cycle.

use crate::NONE;
use crate::flow::components;
use crate::groups::Groups;
use crate::school::Market;

/// Whether no student can get a better seat unless another gets a worse one.
pub fn is_pareto_efficient(market: &Market, seats: &[u32]) -> bool {
    let school = |seat: u32| market.school_at(seat);
    let mut sizes = vec![0; market.schools()];
    seats.iter().filter(|&&seat| seat != NONE).for_each(|&seat| sizes[school(seat) as usize] += 1);
    let wishes = seats.iter().enumerate().flat_map(|(student, &seat)| {
        let eligible = |&index: &usize| market.application(index).priority != NONE;
        let waited_at = market.preferred(student, seat).filter(eligible);
        waited_at.map(move |index| (school(seat), market.school_of(index)))
    });
    if wishes.clone().any(|(_, wanted)| sizes[wanted as usize] < market.capacity[wanted as usize]) {
        return false;
    }
    let mut arcs = wishes.filter(|&(own, _)| own != NONE);
    let component = components(&Groups::collect(market.schools(), arcs.clone()));
    arcs.all(|(own, wanted)| component[own as usize] != component[wanted as usize])
}
