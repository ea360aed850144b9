//! Compares two matchings, student by student.

use crate::school::Market;

/// How students fare in one matching against another.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Comparison {
    pub better_off: Vec<u32>,
    pub worse_off: Vec<u32>,
    /// Places gained less places lost. Having no seat counts as the place after the end of the
    /// list.
    pub places_gained: i64,
}

pub fn compare(market: &Market, before: &[u32], after: &[u32]) -> Comparison {
    let mut comparison = Comparison::default();
    for (student, (&old, &new)) in before.iter().zip(after).enumerate() {
        let place = |seat| i64::from(market.place(student, seat));
        if old != new && place(old) != place(new) {
            comparison.places_gained += place(old) - place(new);
            let side = if place(new) < place(old) {
                &mut comparison.better_off
            } else {
                &mut comparison.worse_off
            };
            side.push(student as u32);
        }
    }
    comparison
}
