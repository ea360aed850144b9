//! How a market with reserves is laid out: each reserve of a school is a school of its own.

use super::pool::{Pool, has_quotas};
use crate::Result;
use crate::error::require;
use crate::ragged::Ragged;

pub(super) const QUOTAS_WITH_RESERVES: &str = "floors and ceilings do not go with reserves";

pub(super) fn bits(marks: impl Iterator<Item = bool>) -> u32 {
    marks.enumerate().map(|(index, marked)| u32::from(marked) << index).sum()
}

/// A bit for each of a school's reserves that has any seats.
pub(super) fn with_seats(seats: &[u32]) -> u32 {
    bits(seats.iter().map(|&seats| seats > 0))
}

/// How each school of a market was split into reserves.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReserveLayout {
    /// How many reserves a school has, without and with *extra*.
    pub reserves: usize,
    pub width: usize,
    pub open: usize,
    /// Whether `open` keeps a pool for each type. Types only matter to floors and ceilings, and
    /// with those `open` is the only reserve.
    pub by_type: bool,
    /// Priorities below this are those of students with a guarantee or an offer.
    pub guaranteed_below: u32,
}

impl ReserveLayout {
    /// The pools and the capacity of each reserve, from the pools of the `whole` schools.
    pub fn schools(
        &self,
        whole: &Ragged<Pool>,
        seats: &[u32],
        students: usize,
    ) -> (Ragged<Pool>, Vec<u32>) {
        let (mut pools, mut capacity) = (Ragged::default(), Vec::new());
        let (guaranteed_below, never_full) = (self.guaranteed_below, students as u32 + 1);
        for (own, seats) in whole.iter().zip(seats.chunks(self.reserves)) {
            for reserve in 0..self.width {
                let school = capacity.len() as u32;
                if self.by_type && reserve == 0 {
                    own.iter().for_each(|&p| pools.push(Pool { school, guaranteed_below, ..p }));
                } else {
                    pools.push(Pool::unlimited(school));
                }
                pools.close(0);
                capacity.push(seats.get(reserve).copied().unwrap_or(never_full));
            }
        }
        (pools, capacity)
    }

    /// Refuses new quotas on the `whole` schools, or new `seats` in place of `capacity`, under which
    /// students would try other pools than they do now.
    pub fn require_same_lists(
        &self,
        whole: &Ragged<Pool>,
        capacity: &[u32],
        seats: &[u32],
    ) -> Result<()> {
        require(self.reserves == 1 || !has_quotas(whole), QUOTAS_WITH_RESERVES)?;
        require(
            has_quotas(whole) == self.by_type,
            "a market with guarantees or offers must be built again when it gets its first floor \
             or ceiling, or loses its last",
        )?;
        let tried = |seats: &[u32]| with_seats(&seats[..self.reserves]) | 1 << self.open;
        require(
            capacity.chunks(self.width).map(tried).eq(seats.chunks(self.reserves).map(tried)),
            "a market must be built again when a reserve goes from or to zero seats",
        )
    }
}
