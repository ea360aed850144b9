//! What an improvement is worth under each objective.

use crate::NONE;
use crate::school::Market;

/// Utility is counted in whole multiples of one over a denominator, which is at most this.
const FINEST_UTILITY: i64 = 1 << 31;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    /// Places gained.
    Ranks,
    /// A place is worth one over the length of the student's list.
    Utility,
    /// Students better off, then places gained.
    Students,
    /// Students with a seat, then places gained. On strict lists it is `Ranks`.
    Seated,
}

impl Objective {
    /// The plainest objective that orders this market's improvements in the same way.
    pub fn on(self, market: &Market) -> Self {
        if self == Self::Seated && !market.school_sizes_can_change() { Self::Ranks } else { self }
    }
}

/// What each seat gains over the baseline, in whole numbers so that sums are exact.
#[derive(Debug, Clone, Copy)]
pub struct Gains<'a> {
    market: &'a Market,
    pub baseline: &'a [u32],
    objective: Objective,
    /// The whole number that stands for one place, one unit of utility, or one student.
    pub unit: i64,
}

impl<'a> Gains<'a> {
    pub fn new(market: &'a Market, baseline: &'a [u32], objective: Objective) -> Self {
        let objective = objective.on(market);
        let unit = match objective {
            Objective::Ranks => 1,
            Objective::Utility => utility_denominator(market),
            Objective::Students | Objective::Seated => {
                // One student must outweigh all the places that could be gained.
                let places = |(student, &seat)| i64::from(market.place(student, seat));
                1 + baseline.iter().enumerate().map(places).sum::<i64>()
            }
        };
        Self { market, baseline, objective, unit }
    }

    /// The gain of a student in `seat`, which must be no worse than their baseline seat.
    #[inline]
    pub fn of(&self, student: usize, seat: usize) -> i64 {
        let place = |seat| i64::from(self.market.place(student, seat));
        let places = place(self.baseline[student]) - place(seat as u32);
        match self.objective {
            Objective::Ranks => places,
            Objective::Utility => places * place_weight(self.market, student, self.unit),
            Objective::Students => places + self.unit * i64::from(places > 0),
            Objective::Seated => {
                places + self.unit * i64::from(places > 0 && self.baseline[student] == NONE)
            }
        }
    }

    /// The gain of a matching in which nobody is worse off.
    pub fn total(&self, seats: &[u32]) -> i64 {
        let moved = seats.iter().enumerate().filter(|&(s, &seat)| seat != self.baseline[s]);
        moved.map(|(student, &seat)| self.of(student, seat as usize)).sum()
    }
}

/// What one place is worth to a student, in parts of `denominator`.
#[inline]
pub fn place_weight(market: &Market, student: usize, denominator: i64) -> i64 {
    let length = i64::from(market.place(student, NONE).max(1));
    (denominator + length / 2) / length
}

/// The least common multiple of the lists' lengths, which makes utility exact. If that is too
/// large, `FINEST_UTILITY`, and utility is rounded.
pub fn utility_denominator(market: &Market) -> i64 {
    let mut multiple = 1;
    for length in
        (0..market.students()).map(|student| i64::from(market.place(student, NONE).max(1)))
    {
        let (mut a, mut b) = (length, multiple % length);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        multiple *= length / a;
        if multiple > FINEST_UTILITY {
            return FINEST_UTILITY;
        }
    }
    multiple
}
