//! Carries out the moves that a circulation has chosen.

use super::room::Room;
use crate::Control;
use crate::flow::Circulation;
use crate::school::Market;

/// Moves students to the seats that a solution has `chosen`, and says whether anyone moved.
pub(super) fn apply(problem: &Circulation, chosen: &[u32], seats: &mut [u32]) -> bool {
    let mut moved = false;
    for (&student, &index) in problem.owner.iter().zip(chosen) {
        let seat = problem.choices.items()[index as usize].label;
        moved |= std::mem::replace(&mut seats[student as usize], seat) != seat;
    }
    moved
}

/// Of those who moved within a level, sends as many as possible back to their baseline seats, and
/// says whether anyone went. `None` if asked to stop.
pub(super) fn undo_needless_moves(
    market: &Market,
    baseline: &[u32],
    seats: &mut [u32],
    control: &Control,
) -> Option<bool> {
    let sideways = |&student: &usize| {
        let (old, new) = (baseline[student], seats[student]);
        old != new && market.place(student, old) == market.place(student, new)
    };
    let problem = Room::new(market, seats).going_back((0..seats.len()).filter(sideways), baseline);
    Some(apply(&problem, &problem.solve(control)?.chosen, seats))
}
