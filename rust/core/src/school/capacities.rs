//! Gives a market other capacities, floors and ceilings without building it again.
//!
//! 1. Put the new floors and ceilings on the pools of the whole schools.
//! 2. If the schools are split into reserves, check that each student would still try the same
//!    pools, and split the schools again.
//! 3. Share the students' lists with the old market, so that the work is per school and per pool.

use super::forest::NOT_WITH_LIMITS;
use super::market::{pool_limits, pools_with_quotas};
use super::pool::has_quotas;
use super::{Market, Quota};
use crate::Result;
use crate::error::require;

impl Market {
    /// The market that would have been built with these seats, floors and ceilings.
    ///
    /// `seats` is by school, and then by reserve if the market was given reserves. The floors and
    /// ceilings replace all the old ones.
    ///
    /// Two changes alter the students' lists of reserves, so they are refused and need a new
    /// market: a reserve other than `open` goes from or to zero seats at a school, or a market with
    /// guarantees or offers gets its first quota or loses its last.
    ///
    /// ```
    /// use paretomatch_core::NONE;
    /// use paretomatch_core::school::{Lottery, deferred_acceptance};
    /// # use paretomatch_core::school::{Market, MarketInput};
    /// # let market = Market::new(MarketInput {
    /// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
    /// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
    /// # })?;
    ///
    /// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
    /// assert_eq!(deferred_acceptance(&market, &lottery), [1, 3, NONE]);
    /// let larger = market.with_capacities(&[2, 1], &[], &[])?;
    /// assert_eq!(deferred_acceptance(&larger, &lottery), [0, 2, 4]);
    /// # Ok::<(), paretomatch_core::Error>(())
    /// ```
    pub fn with_capacities(
        &self,
        seats: &[u32],
        floors: &[Quota],
        ceilings: &[Quota],
    ) -> Result<Self> {
        let (reserves, width) =
            self.reserve_layout.map_or((1, 1), |layout| (layout.reserves, layout.width));
        let complete = seats.len() == self.schools() / width * reserves;
        require(complete, "each school, or each of its reserves, needs its seats")?;
        let in_range = seats.iter().all(|&seats| i32::try_from(seats).is_ok());
        require(in_range, "a number of seats is out of range")?;
        let total = |seats: &[u32]| seats.iter().copied().fold(0, u32::saturating_add);
        let mut capacity: Vec<u32> = seats.chunks(reserves).map(total).collect();
        let mut pools = pools_with_quotas(&self.pool_keys, &capacity, floors, ceilings)?;
        require(!self.has_shared_limits() || !has_quotas(&pools), NOT_WITH_LIMITS)?;
        if let Some(layout) = self.reserve_layout {
            layout.require_same_lists(&pools, &self.capacity, seats)?;
            (pools, capacity) = layout.schools(&pools, seats, self.students());
        }
        let pool_limit = pool_limits(&pools, &self.applicants, &capacity);
        Ok(Self { capacity, pools, pool_limit, ..self.clone() })
    }
}
