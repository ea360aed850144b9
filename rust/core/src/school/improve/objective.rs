//! What an improvement is worth under each objective.

use crate::NONE;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::{Error, Result};

/// Utility is counted in whole multiples of one over a denominator, which is at most this.
const FINEST_UTILITY: i64 = 1 << 31;

/// The most that all students together may stand to gain. It leaves room for sums of prices.
const MOST_GAIN: i64 = 1 << 56;

/// The user's own objective: what each place in each list is worth, with no seat as the last.
#[derive(Debug, Clone)]
pub struct Worth {
    by_place: Ragged<i64>,
    unit: i64,
}

impl Worth {
    /// The searches rely on every step up a list being a gain, so that is checked here.
    pub fn new(market: &Market, starts: Vec<u32>, items: Vec<i64>, unit: i64) -> Result<Self> {
        let fits = |by_place: &Ragged<i64>| {
            let falls = |(student, own): (usize, &[i64])| {
                own.len() == market.place(student, NONE) as usize + 1
                    && own.is_sorted_by(|a, b| a > b)
                    && own.last() == Some(&0)
            };
            by_place.len() == market.students()
                && by_place.iter().enumerate().all(falls)
                && by_place.iter().map(|own| i128::from(own[0])).sum::<i128>() <= MOST_GAIN.into()
        };
        match Ragged::from_parts(starts, items).filter(fits) {
            Some(by_place) if unit > 0 => Ok(Self { by_place, unit }),
            _ => Err(Error::Input("the worth of places must fall to 0 down each list".into())),
        }
    }

    #[inline]
    pub(super) fn at(&self, student: usize, place: u32) -> i64 {
        self.by_place[student][place as usize]
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Objective<'a> {
    /// Places gained.
    Ranks,
    /// A place is worth one over the length of the student's list.
    Utility,
    /// Students better off, then places gained.
    Students,
    /// Students with a seat, then places gained. On strict lists it is `Ranks`.
    Seated,
    Given(&'a Worth),
}

impl Objective<'_> {
    /// The plainest objective that orders this market's improvements in the same way.
    pub fn on(self, market: &Market) -> Self {
        match self {
            Self::Seated if !market.school_sizes_can_change() => Self::Ranks,
            _ => self,
        }
    }
}

/// What each seat gains over the baseline, in whole numbers so that sums are exact.
#[derive(Debug, Clone, Copy)]
pub struct Gains<'a> {
    market: &'a Market,
    pub baseline: &'a [u32],
    objective: Objective<'a>,
    /// The whole number that stands for one place, one unit of utility, or one student.
    pub unit: i64,
}

impl<'a> Gains<'a> {
    pub fn new(market: &'a Market, baseline: &'a [u32], objective: Objective<'a>) -> Self {
        let objective = objective.on(market);
        let unit = match objective {
            Objective::Ranks => 1,
            Objective::Given(worth) => worth.unit,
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
            Objective::Given(worth) => {
                let at = |seat| worth.at(student, self.market.place(student, seat));
                at(seat as u32) - at(self.baseline[student])
            }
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
