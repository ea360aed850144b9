//! The fitness of a chromosome, at a cost that follows its differences from the baseline.
//!
//! 1. For each student whose seat differs, update the baseline's utility, and note each pool where
//!    they start or stop sitting or waiting.
//! 2. Apply those events to the baseline's census of the pools concerned.
//! 3. If one of their schools is now blocked, the fitness is 0. No other school can be.
//! 4. Otherwise scale the utility to between 0 and 1, and penalise it if anyone is worse off.

use super::permutation::Placement;
use super::{Class, Permutation, SchoolGa};
use crate::NONE;
use crate::ga::penalised;
use crate::school::checks::census::{self, PoolCensus};
use crate::school::improve::objective::{place_weight, utility_denominator};
use crate::school::{Market, Objective, compare};

/// With more differences than this plus an eighth of the students, sorting their events costs more
/// than a look at the whole matching.
const FEW_DIFFERENCES: usize = 64;

/// Turns seats into a fitness between 0 and 1. Utility is summed in whole numbers, so updating the
/// baseline's sum gives exactly what summing afresh would.
pub(super) struct Scale<'a> {
    objective: Objective<'a>,
    penalty: f64,
    /// The utility of a first choice. Under `Objective::Utility` it is the common denominator of
    /// the lists' lengths, under `Given` the greatest worth, and otherwise the longest list's length.
    top: i64,
    baseline_utility: i64,
}

impl<'a> Scale<'a> {
    pub fn new(market: &Market, baseline: &[u32], objective: Objective<'a>, penalty: f64) -> Self {
        let top = match objective {
            Objective::Utility => utility_denominator(market),
            Objective::Given(worth) => {
                (0..market.students()).map(|s| worth.at(s, 0)).fold(1, i64::max)
            }
            _ => (0..market.students()).map(|s| market.place(s, NONE)).fold(1, u32::max).into(),
        };
        let scale = Self { objective, penalty, top, baseline_utility: 0 };
        Self { baseline_utility: scale.total_utility(market, baseline), ..scale }
    }

    #[inline]
    fn utility(&self, market: &Market, student: usize, seat: u32) -> i64 {
        let weight = match self.objective {
            Objective::Utility => place_weight(market, student, self.top),
            Objective::Given(worth) => return worth.at(student, market.place(student, seat)),
            _ => 1,
        };
        if seat == NONE { 0 } else { self.top - weight * i64::from(market.place(student, seat)) }
    }

    fn total_utility(&self, market: &Market, seats: &[u32]) -> i64 {
        seats.iter().enumerate().map(|(student, &seat)| self.utility(market, student, seat)).sum()
    }

    fn fitness(&self, students: usize, utility: i64, better_off: usize, harms: bool) -> f64 {
        let students = students.max(1) as f64;
        let value = |utility: i64, better_off: usize| {
            let mean = utility as f64 / (self.top as f64 * students);
            match self.objective {
                // One more student outweighs any mean utility.
                Objective::Students => {
                    (students + better_off as f64 + mean) / (2.0 * students + 1.0)
                }
                _ => mean,
            }
        };
        match harms {
            true => {
                penalised(value(utility, better_off), self.penalty, value(self.baseline_utility, 0))
            }
            false => value(utility, better_off),
        }
    }
}

/// One student joining or leaving the seated or the waiting of a pool.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    pool: u32,
    seated: bool,
    priority: u32,
    joins: bool,
}

impl SchoolGa<'_> {
    /// The fitness of any feasible matching, from the whole of it.
    pub fn full_fitness(&self, seats: &[u32]) -> f64 {
        let moves_wrongly = |s: usize| self.market.stays(s) && seats[s] != self.baseline[s];
        if !census::is_stable(self.market, seats) || (0..seats.len()).any(moves_wrongly) {
            return 0.0;
        }
        let change = compare(self.market, self.baseline, seats);
        let utility = self.scale.total_utility(self.market, seats);
        self.scale.fitness(
            seats.len(),
            utility,
            change.better_off.len(),
            !self.market.harms_nobody(self.baseline, seats),
        )
    }

    /// Equal to the full fitness of the decoded matching, but looks only at the schools touched.
    pub fn fitness(&self, chromosome: &Permutation) -> f64 {
        let market = self.market;
        if chromosome.differences().len() > self.baseline.len() / 8 + FEW_DIFFERENCES {
            return self.decode(chromosome).map_or(0.0, |seats| self.full_fitness(&seats));
        }
        let (mut utility, mut better_off, mut harms) = (self.scale.baseline_utility, 0, false);
        let mut events = Vec::new();
        for &Placement { position, student } in chromosome.differences() {
            let Some(new) = self.seat(student, position) else { return 0.0 };
            let (student, old) = (student as usize, self.baseline[student as usize]);
            if new == old {
                continue;
            }
            if market.stays(student) {
                return 0.0;
            }
            utility +=
                self.scale.utility(market, student, new) - self.scale.utility(market, student, old);
            better_off += usize::from(market.place(student, new) < market.place(student, old));
            harms |= new > old;
            let mut record = |index: usize, seated: bool, joins: bool| {
                let application = market.lists.items().get(index).filter(|a| a.priority != NONE);
                events.extend(application.map(|a| Event {
                    pool: a.pool,
                    seated,
                    priority: a.priority,
                    joins,
                }));
            };
            record(old as usize, true, false);
            record(new as usize, true, true);
            for index in old.min(new) as usize..market.preferred(student, old.max(new)).end {
                record(index, false, new > old);
            }
        }
        events.sort_unstable_by_key(|e| {
            u64::from(e.pool) << 32 | u64::from(e.seated) << 31 | u64::from(e.priority)
        });

        let school_of = |event: &Event| market.pool(event.pool).school as usize;
        let mut pools = Vec::new();
        for at_school in events.chunk_by(|a, b| school_of(a) == school_of(b)) {
            let school = school_of(&at_school[0]);
            let range = market.pools.range(school);
            pools.clear();
            pools.extend(&self.census[range.clone()]);
            for at_pool in at_school.chunk_by(|a, b| a.pool == b.pool) {
                pools[at_pool[0].pool as usize - range.start] = self.recount(at_pool);
            }
            if !census::unblocked(market, school, &pools, census::size(&pools)) {
                return 0.0;
            }
        }
        self.scale.fitness(self.baseline.len(), utility, better_off, harms)
    }

    /// A pool's census after its events, which are sorted.
    fn recount(&self, events: &[Event]) -> PoolCensus {
        let pool = events[0].pool as usize;
        let (waiting, seated) = events.split_at(events.partition_point(|event| !event.seated));
        let joined = seated.iter().filter(|event| event.joins).count() as u32;
        PoolCensus {
            count: self.census[pool].count + joined - (seated.len() as u32 - joined),
            front: remaining(&self.waiting_classes[pool], waiting).min().unwrap_or(NONE),
            worst: remaining(&self.seated_classes[pool], seated).max().unwrap_or(0),
        }
    }
}

/// The priorities among which a pool's front, or its worst seated, is found after `events`: the
/// first of `classes` that not everyone leaves, and those of the students who join.
fn remaining(classes: &[Class], events: &[Event]) -> impl Iterator<Item = u32> {
    let leaving = |priority: u32| {
        let class = events[events.partition_point(|event| event.priority < priority)..].iter();
        class.take_while(|event| event.priority == priority).filter(|event| !event.joins).count()
    };
    let kept = classes.iter().find(|class| class.students as usize > leaving(class.priority));
    let joining = events.iter().filter(|event| event.joins).map(|event| event.priority);
    kept.map(|class| class.priority).into_iter().chain(joining)
}
