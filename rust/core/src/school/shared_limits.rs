//! Limits on the students of several schools together, such as a supervisor's.
//!
//! Schools and limits are the *nodes* of a forest: the schools are its leaves, and come first. A
//! student who waits at a school is *excused* by a node around it that is full, does not hold their
//! own seat, and seats nobody with a worse priority. A matching is stable exactly if every wait is
//! excused.

use super::forest::{DEEPEST, Forest, NOT_WITH_LIMITS};
use std::iter::successors;

use super::Market;
use super::pool::has_quotas;
use crate::error::require;
use crate::{NONE, Result};

/// Who sits within a node.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Load {
    pub size: u32,
    /// The worst priority there, and a student who has it.
    pub worst: u32,
    pub weakest: u32,
}

impl Market {
    /// Adds limits with these capacities. `within` has the innermost limit around each school, and
    /// then around each limit, or `NONE`.
    ///
    /// Deferred acceptance is only stable if each student has one priority and one lottery number
    /// at all schools of an outermost limit. That is for the caller to see to.
    pub fn with_shared_limits(self, capacity: Vec<u32>, within: &[u32]) -> Result<Self> {
        let (schools, limits) = (self.schools() as u32, capacity.len() as u32);
        let known = within.iter().all(|&limit| limit < limits || limit == NONE);
        require(known && within.len() == (schools + limits) as usize, "a shared limit is unknown")?;
        require(self.reserve_layout.is_none() && !has_quotas(&self.pools), NOT_WITH_LIMITS)?;
        let parent: Vec<u32> = within.iter().map(|limit| limit.saturating_add(schools)).collect();
        // Limits let sizes change as ties do, so strict lists get levels too, and take the same
        // paths.
        let forest = Forest { parent: parent.into(), capacity: capacity.into() };
        let market = Self { forest, ..self.with_levels() };
        let shallow =
            (0..within.len() as u32).all(|node| market.around(node).nth(DEEPEST).is_none());
        require(shallow, "shared limits are nested too deep, or in a circle")?;
        // Without an application there are no levels, and nothing to limit.
        Ok(if market.school_sizes_can_change() {
            market
        } else {
            Self { forest: Forest::default(), ..market }
        })
    }

    #[inline]
    pub fn has_shared_limits(&self) -> bool {
        !self.forest.parent.is_empty()
    }

    /// How many nodes there are: schools, and then limits.
    #[inline]
    pub(super) fn forest_size(&self) -> usize {
        self.schools() + self.forest.capacity.len()
    }

    #[inline]
    pub(super) fn seats_of(&self, node: usize) -> u32 {
        self.capacity
            .get(node)
            .copied()
            .unwrap_or_else(|| self.forest.capacity[node - self.schools()])
    }

    /// A node and the limits around it, innermost first. `NONE` has none.
    #[inline]
    pub(super) fn around(&self, node: u32) -> impl Iterator<Item = usize> + Clone {
        let known = |node: u32| (node != NONE).then_some(node as usize);
        successors(known(node), move |&node| known(*self.forest.parent.get(node)?))
    }

    #[inline]
    pub(super) fn holds(&self, node: usize, inner: u32) -> bool {
        self.around(inner).any(|each| each == node)
    }

    /// The innermost node around both, or `NONE`.
    pub(super) fn meeting(&self, a: u32, b: u32) -> u32 {
        self.around(a).find(|&node| self.holds(node, b)).map_or(NONE, |node| node as u32)
    }

    /// The ends of a node's link in a flow: itself, and the limit around it or else the outside.
    pub(super) fn link_ends(&self, node: usize) -> (u32, u32) {
        let parent = self.around(node as u32).nth(1).unwrap_or(self.forest_size());
        ((self.pool_count() + node) as u32, (self.pool_count() + parent) as u32)
    }

    pub(super) fn loads(&self, seats: &[u32]) -> Vec<Load> {
        let mut loads = vec![Load::default(); self.forest_size()];
        for (student, &seat) in (0..).zip(seats).filter(|(_, seat)| **seat != NONE) {
            let priority = self.application(seat as usize).priority;
            for node in self.around(self.school_at(seat)) {
                let load = &mut loads[node];
                load.size += 1;
                if priority >= load.worst {
                    (load.worst, load.weakest) = (priority, student);
                }
            }
        }
        loads
    }

    /// Calls `each` with every wait's student and application, and the innermost node around it
    /// that is full without that student.
    pub(super) fn each_wait(
        &self,
        seats: &[u32],
        loads: &[Load],
        mut each: impl FnMut(usize, usize, Option<usize>),
    ) {
        for (student, &seat) in seats.iter().enumerate() {
            let waits = self.waited_at(student, seat).into_iter().flatten();
            for index in waits.filter(|&index| self.application(index).priority != NONE) {
                let is_full = |&node: &usize| {
                    let (size, seats) = (loads[node].size, self.seats_of(node));
                    size > seats || (size == seats && !self.holds(node, self.school_at(seat)))
                };
                each(student, index, self.around(self.school_of(index)).find(is_full));
            }
        }
    }

    /// Whether a student could take `seat`, or none, if each node excuses the priorities from its
    /// entry in `cutoffs` on.
    #[inline]
    pub(super) fn is_excused(
        &self,
        student: usize,
        seat: u32,
        cutoff: impl Fn(usize) -> u32,
    ) -> bool {
        let own = self.school_at(seat);
        self.waited_at(student, seat).into_iter().flatten().all(|index| {
            let priority = self.application(index).priority;
            let innermost =
                self.around(self.school_of(index)).find(|&node| cutoff(node) <= priority);
            priority == NONE || innermost.is_some_and(|node| !self.holds(node, own))
        })
    }
}
