//! Shrinks a market to the part that a stable improvement of the baseline can change.
//!
//! A *wish* is an application that its student prefers to their baseline seat. It is *usable* until
//! it is ruled out.
//!
//! 1. *Fix* what cannot change: a student with no usable wish keeps their seat, and any student
//!    waits for good at the wishes above their best usable one.
//! 2. From what is fixed, work out the fewest and the most students that each pool can seat.
//! 3. Rule out a wish if its pool has no room, or someone with a better claim waits there for good.
//! 4. Rule out a wish that lies on no cycle of wishes between schools.
//! 5. If anything was ruled out, more may now be fixed: go back to 1.

use super::objective::Gains;
use crate::flow::components;
use crate::groups::Groups;
use crate::school::Market;
use crate::school::market::{Application, NOBODY_WAITS, Pool, Standing};
use crate::shared::Shared;
use crate::{Control, NONE};

/// Later sweeps remove little, and stopping early only leaves a larger market.
const MOST_SWEEPS: usize = 40;

/// The fewest and the most students that a stable improvement can seat in a pool.
#[derive(Clone, Copy)]
pub struct CountRange {
    pub least: u32,
    pub most: u32,
}

impl CountRange {
    /// Narrows the ranges of a school's pools, each of which seats whoever the others do not. False
    /// if they cannot add up to `size`.
    pub fn share_out(counts: &mut [Self], size: u32) -> bool {
        let all_least: u32 = counts.iter().map(|counts| counts.least).sum();
        let all_most: u32 = counts.iter().map(|counts| counts.most).sum();
        if !(all_least..=all_most).contains(&size) || counts.iter().any(|c| c.least > c.most) {
            return false;
        }
        for Self { least, most } in counts {
            (*least, *most) = (
                size.saturating_sub(all_most - *most).max(*least),
                (size - (all_least - *least)).min(*most),
            );
        }
        true
    }
}

pub struct Reduction {
    /// The students who may move, each with a list that ends at their baseline seat.
    pub market: Market,
    pub baseline: Vec<u32>,
    /// For each application that is left, what it gains over its student's baseline seat.
    pub gain: Vec<i64>,
    /// For each pool, how many students an improvement can seat there.
    pub counts: Vec<CountRange>,
    /// Each student's and each application's index in the whole market.
    students: Vec<u32>,
    applications: Vec<u32>,
}

/// An application that its student prefers to their baseline seat.
#[derive(Clone, Copy)]
struct Wish {
    index: u32,
    application: Application,
    usable: bool,
}

struct Pruner<'a> {
    market: &'a Market,
    baseline: &'a [u32],
    pools: Vec<Pool>,
    counts: Vec<CountRange>,
    /// How many students each school seats. No improvement changes that.
    sizes: Vec<u32>,
    students: Vec<u32>,
    wishes: Groups<Wish>,
}

impl Reduction {
    /// `baseline` must be stable.
    pub fn new(market: &Market, baseline: &[u32], gains: &Gains, control: &Control) -> Self {
        let mut pruner = Pruner::new(market, baseline);
        for _ in 0..MOST_SWEEPS {
            if !pruner.prune() || control.stopped() {
                break;
            }
        }
        let Pruner { pools, counts, students, wishes, .. } = pruner;
        let (mut lists, mut applications, mut gain) = (Groups::default(), Vec::new(), Vec::new());
        let mut seats = Vec::new();
        for (&student, wishes) in students.iter().zip(wishes.iter()) {
            for index in wishes.iter().map(|wish| wish.index).chain([baseline[student as usize]]) {
                lists.push(market.application(index as usize));
                applications.push(index);
                gain.push(gains.of(student as usize, index as usize));
            }
            lists.close(0);
            seats.push(applications.len() as u32 - 1);
        }
        let market = Market {
            pools: Groups::collect(market.schools(), pools.iter().map(|pool| (pool.school, *pool))),
            lists: lists.into_shared(),
            places: Shared::default(),
            staying: Shared::default(),
            ..market.clone()
        };
        Self { market, baseline: seats, gain, counts, students, applications }
    }

    /// The total gain of a matching of the reduced market.
    pub fn total_gain(&self, seats: &[u32]) -> i64 {
        seats.iter().map(|&seat| self.gain[seat as usize]).sum()
    }

    /// The work that is charged for building a flow over this market, before it is solved.
    pub fn preparation_work(&self) -> u64 {
        (6 * self.gain.len() + 4 * self.market.nodes()) as u64
    }

    /// A gain that nothing exceeds, and that takes no search to find.
    pub fn gain_if_all_got_their_wish(&self) -> i64 {
        (0..self.baseline.len()).map(|student| self.gain[self.market.list(student).start]).sum()
    }

    /// Turns seats of the reduced market into a matching of the whole one.
    pub fn expand(&self, baseline: &[u32], seats: &[u32]) -> Vec<u32> {
        let mut whole = baseline.to_vec();
        for (&student, &seat) in self.students.iter().zip(seats) {
            whole[student as usize] = self.applications[seat as usize];
        }
        whole
    }

    /// Turns a stable improvement of the baseline into seats of the reduced market.
    pub fn restrict(&self, whole: &[u32]) -> Vec<u32> {
        let find = |&student: &u32| {
            let seat = self.applications.binary_search(&whole[student as usize]);
            seat.expect("no stable improvement uses an application that was ruled out") as u32
        };
        self.students.iter().map(find).collect()
    }
}

impl<'a> Pruner<'a> {
    fn new(market: &'a Market, baseline: &'a [u32]) -> Self {
        let mut pruner = Self {
            market,
            baseline,
            pools: market.pools.items().to_vec(),
            counts: vec![CountRange { least: 0, most: NONE }; market.pool_count()],
            sizes: vec![0; market.schools()],
            students: Vec::new(),
            wishes: Groups::default(),
        };
        for (student, &seat) in baseline.iter().enumerate() {
            if seat != NONE {
                pruner.sizes[market.school_of(seat as usize) as usize] += 1;
            }
            // No stable improvement seats a student who has no seat, or moves one who stays.
            let wish = |index: usize| {
                let application = market.application(index);
                let usable = seat != NONE && application.priority != NONE && !market.stays(student);
                Wish { index: index as u32, application, usable }
            };
            pruner.keep(student as u32, market.preferred(student, seat).map(wish));
        }
        pruner
    }

    /// Keeps a student's wishes from the best usable one down, and fixes the rest. A wish that is
    /// not usable is still kept if the student could be the front there.
    fn keep(&mut self, student: u32, wishes: impl Iterator<Item = Wish>) {
        let mut may_move = false;
        for wish in wishes {
            may_move |= wish.usable;
            let front = &mut self.pools[wish.application.pool as usize].fixed_front;
            if !may_move {
                *front = wish.application.priority.min(*front);
            } else if wish.usable || wish.application.priority < *front {
                self.wishes.push(wish);
            }
        }
        if self.wishes.close(1) {
            self.students.push(student);
        } else if let Some(held) =
            self.market.lists.items().get(self.baseline[student as usize] as usize)
        {
            let pool = &mut self.pools[held.pool as usize];
            pool.fixed_count += 1;
            pool.fixed_worst = pool.fixed_worst.max(held.priority);
        }
    }

    /// Narrows the counts of a school's pools by those who sit and wait there whatever happens,
    /// and returns a standing that nobody seated there can be worse than.
    fn narrow_counts(&mut self, school: usize) -> Standing {
        let range = self.market.pools.range(school);
        let (pools, counts) = (&self.pools[range.clone()], &mut self.counts[range]);
        let size = self.sizes[school];
        let (mut best_waiting, mut weakest) = (NOBODY_WAITS, Standing { tier: 0, priority: 0 });
        let no_guarantees = pools.iter().all(|pool| pool.guaranteed_below == 0);
        if no_guarantees && pools.iter().map(|pool| pool.floor).sum::<u32>() < size {
            // The floors cannot hold everyone, so someone sits above one.
            weakest = Standing { tier: 1, priority: 0 };
        }
        for (pool, &CountRange { least, most }) in pools.iter().zip(&*counts) {
            if pool.fixed_front != NONE {
                best_waiting = best_waiting.min(pool.standing(most + 1, pool.fixed_front));
            }
            if least > 0 {
                weakest = weakest.max(pool.standing(least, pool.fixed_worst));
            }
        }
        for (pool, CountRange { least, most }) in pools.iter().zip(&mut *counts) {
            if pool.fixed_front != NONE {
                *least = pool.fewest_seated(pool.fixed_front, weakest).max(*least);
            }
            *most = pool.most_seated(pool.fixed_worst, best_waiting).min(*most);
        }
        CountRange::share_out(counts, size);
        best_waiting
    }

    /// One sweep: steps 2 to 4 and then step 1. Says whether it ruled anything out.
    fn prune(&mut self) -> bool {
        let students = std::mem::take(&mut self.students);
        let wishes = std::mem::take(&mut self.wishes);
        let (market, baseline) = (self.market, self.baseline);
        let home = |student: u32| market.application(baseline[student as usize] as usize).pool;

        let mut most: Vec<u32> = self.pools.iter().map(|pool| pool.fixed_count).collect();
        students.iter().for_each(|&student| most[home(student) as usize] += 1);
        for wish in wishes.items().iter().filter(|wish| wish.usable) {
            most[wish.application.pool as usize] += 1;
        }
        for ((counts, pool), most) in self.counts.iter_mut().zip(&self.pools).zip(most) {
            counts.least = counts.least.max(pool.fixed_count);
            counts.most = counts.most.min(most);
        }
        let best_waiting: Vec<_> =
            (0..market.schools()).map(|school| self.narrow_counts(school)).collect();
        let counts = self.counts.clone();
        let pools = self.pools.clone();
        let admissible = |wish: &Wish| {
            let Application { pool, priority } = wish.application;
            let (pool, CountRange { least, most }) = (&pools[pool as usize], counts[pool as usize]);
            let count = least.max(pool.fixed_count + 1);
            wish.usable
                && priority <= pool.fixed_front
                && count <= most
                && pool.standing(count, priority) <= best_waiting[pool.school as usize]
        };

        let school = |pool: u32| pools[pool as usize].school;
        let mut arcs = Vec::new();
        for (&student, wishes) in students.iter().zip(wishes.iter()) {
            let from = school(home(student));
            let wanted = wishes.iter().filter(|wish| admissible(wish));
            arcs.extend(wanted.map(|wish| (from, school(wish.application.pool))));
        }
        let component = components(&Groups::collect(market.schools(), arcs.iter().copied()));
        let component = |pool: u32| component[school(pool) as usize];

        let mut changed = false;
        for (&student, wishes) in students.iter().zip(wishes.iter()) {
            let own = component(home(student));
            let review = |wish: &Wish| {
                let usable = admissible(wish) && component(wish.application.pool) == own;
                changed |= usable != wish.usable;
                Wish { usable, ..*wish }
            };
            self.keep(student, wishes.iter().map(review));
        }
        changed
    }
}
