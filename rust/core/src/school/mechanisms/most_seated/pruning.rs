//! Strikes out applications that no stable matching uses or is blocked by.
//!
//! 1. A student with a single best school left either sits or waits there. If enough such students
//!    to fill it beat an applicant, strike that applicant out.
//! 2. If a school has room for a student and all whom it ranks as high, that student never waits
//!    there. Strike out the seats from which they would.
//! 3. Repeat. Without any ties, that leaves only the students whom every stable matching seats.
//!
//! The stable matchings stay the same. Under shared limits they would not, so nothing is struck out.

use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::pool::{Application, Pool, Standing};
use crate::{Control, NONE};

/// Later sweeps strike out little, and stopping early only leaves a larger market.
const MOST_SWEEPS: usize = 200;

#[derive(Clone, Copy, Default)]
struct Claim {
    priority: u32,
    student: u32,
    application: u32,
}

struct Pruner<'a> {
    market: &'a Market,
    applications: Vec<Application>,
    struck: usize,
}

/// The market in which a student is not eligible wherever they were struck out.
pub(super) fn pruned(market: &Market, control: &Control) -> Market {
    if market.has_shared_limits() {
        return market.clone();
    }
    let mut pruner = Pruner { market, applications: market.lists.items().to_vec(), struck: 0 };
    let claims = (0..market.students()).flat_map(|student| {
        market.list(student).map(move |index| {
            let Application { pool, priority } = market.application(index);
            (pool, Claim { priority, student: student as u32, application: index as u32 })
        })
    });
    let mut claims = Ragged::collect(market.pool_count(), claims);
    (0..claims.len()).for_each(|pool| claims[pool].sort_by_key(|claim| claim.priority));
    let mut queues: Vec<Vec<Claim>> = claims.iter().map(<[_]>::to_vec).collect();
    for _ in 0..MOST_SWEEPS {
        let before = pruner.struck;
        for school in 0..market.schools() {
            let own = &mut queues[market.pools.range(school)];
            own.iter_mut()
                .for_each(|queue| queue.retain(|claim| pruner.is_left(claim.application)));
            pruner.turn_away(school, own);
            own.iter_mut()
                .for_each(|queue| queue.retain(|claim| pruner.is_left(claim.application)));
            pruner.promise(school, own);
        }
        if pruner.struck == before || control.stopped() {
            break;
        }
    }
    let lists = Ragged::from_parts(market.lists.starts().to_vec(), pruner.applications);
    Market { lists: lists.expect("the lists keep their lengths").into_shared(), ..market.clone() }
}

/// The standing at place `place`, from 0, if these students of each pool were all seated.
fn standing_at(pools: &[Pool], queues: &[Vec<Claim>], place: usize) -> Option<Standing> {
    let of_pool = |(pool, queue): (&Pool, &Vec<Claim>)| {
        let first = (1..).zip(queue).take(place.saturating_add(1));
        first.map(|(count, claim)| pool.standing(count, claim.priority)).collect::<Vec<_>>()
    };
    let mut all: Vec<Standing> = pools.iter().zip(queues).flat_map(of_pool).collect();
    (place < all.len()).then(|| *all.select_nth_unstable(place).1)
}

impl Pruner<'_> {
    fn is_left(&self, application: u32) -> bool {
        self.applications[application as usize].priority != NONE
    }

    fn strike(&mut self, application: usize) {
        let priority = std::mem::replace(&mut self.applications[application].priority, NONE);
        self.struck += usize::from(priority != NONE);
    }

    /// Whether the student waits there from every other seat that is left to them.
    fn is_first_choice(&self, claim: &Claim) -> bool {
        let others = self.market.list(claim.student as usize).map(|index| index as u32);
        others
            .filter(|&other| other != claim.application && self.is_left(other))
            .all(|other| self.market.waits(other, claim.application as usize))
    }

    /// Step 1.
    fn turn_away(&mut self, school: usize, queues: &[Vec<Claim>]) {
        let (pools, seats) = (&self.market.pools[school], self.market.capacity[school] as usize);
        let Some(last_seat) = seats.checked_sub(1) else {
            return queues.iter().flatten().for_each(|each| self.strike(each.application as usize));
        };
        let sure = |queue: &Vec<Claim>| {
            queue.iter().copied().filter(|claim| self.is_first_choice(claim)).take(seats).collect()
        };
        let sure: Vec<Vec<Claim>> = queues.iter().map(sure).collect();
        let Some(cutoff) = standing_at(pools, &sure, last_seat) else { return };
        for ((pool, queue), sure) in pools.iter().zip(queues).zip(&sure) {
            let best_standing = |claim: &Claim| {
                let ahead = sure.partition_point(|other| other.priority < claim.priority);
                pool.standing(ahead as u32 + 1, claim.priority)
            };
            for claim in queue.iter().rev().take_while(|claim| best_standing(claim) > cutoff) {
                self.strike(claim.application as usize);
            }
        }
    }

    /// Step 2.
    fn promise(&mut self, school: usize, queues: &[Vec<Claim>]) {
        let (market, seats) = (self.market, self.market.capacity[school] as usize);
        let first_refused = standing_at(&market.pools[school], queues, seats);
        for (pool, queue) in market.pools[school].iter().zip(queues) {
            let mut count = 0;
            for class in queue.chunk_by(|a, b| a.priority == b.priority) {
                count += class.len() as u32;
                if first_refused.is_some_and(|it| pool.standing(count, class[0].priority) >= it) {
                    break;
                }
                for claim in class {
                    let own = claim.application as usize;
                    let later = own + 1..market.list(claim.student as usize).end;
                    later.filter(|&at| market.waits(at as u32, own)).for_each(|at| self.strike(at));
                }
            }
        }
    }
}
