//! Shrinks a market to the part that a stable improvement of the baseline can change.
//!
//! A *wish* is an application that its student likes at least as much as their baseline seat. It is
//! *usable* until it is ruled out.
//!
//! 1. *Fix* what cannot change: a student with no usable wish keeps their seat, and any student
//!    waits for good at the wishes above their best usable one.
//! 2. From what is fixed, work out the fewest and the most students that each pool can seat.
//! 3. Rule out a wish if its pool has no room, or someone with a better claim waits there for good.
//! 4. Rule out a wish that lies on no cycle of wishes between schools. With tied lists a cycle may
//!    pass through the outside: from a school with a free seat, to one where nobody waits for good.
//! 5. If anything was ruled out, more may now be fixed: go back to 1.

use super::narrowing::{MOST_SWEEPS, Narrowed};
use super::objective::Gains;
use crate::flow::components;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::pool::{Application, NOBODY_WAITS, Pool, Standing};
use crate::shared::Shared;
use crate::{Control, NONE};

/// The fewest and the most students that a stable improvement can seat in a pool.
#[derive(Clone, Copy)]
pub struct CountRange {
    pub least: u32,
    pub most: u32,
}

impl CountRange {
    /// Narrows the ranges of a school's pools, each of which seats whoever the others do not. False
    /// if they cannot add up to a `size` in that range.
    pub fn share_out(counts: &mut [Self], size: Self) -> bool {
        let all_least: u32 = counts.iter().map(|counts| counts.least).sum();
        let all_most: u32 = counts.iter().map(|counts| counts.most).sum();
        if all_least > size.most || all_most < size.least || counts.iter().any(|c| c.least > c.most)
        {
            return false;
        }
        for Self { least, most } in counts {
            (*least, *most) = (
                size.least.saturating_sub(all_most - *most).max(*least),
                (size.most - (all_least - *least)).min(*most),
            );
        }
        true
    }

    /// The sizes that a school may have under tied lists. It is full if anyone waits there.
    pub fn of_school(capacity: u32, someone_waits: bool) -> Self {
        Self { least: if someone_waits { capacity } else { 0 }, most: capacity }
    }
}

pub struct Reduction {
    /// The students who may move, each with their baseline seat and the wishes that are left.
    pub market: Market,
    pub baseline: Vec<u32>,
    /// For each application that is left, what it gains over its student's baseline seat.
    pub gain: Vec<i64>,
    /// For each pool, how many students an improvement can seat there.
    pub counts: Vec<CountRange>,
    /// Empty without shared limits.
    pub narrowed: Narrowed,
    /// Each student's and each application's index in the whole market.
    students: Vec<u32>,
    applications: Vec<u32>,
}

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
    /// How many students each school seats in the baseline. On strict lists no improvement changes
    /// that.
    sizes: Vec<u32>,
    students: Vec<u32>,
    wishes: Ragged<Wish>,
    /// One student's wishes while they are sorted out. It is kept to save allocating it each time.
    scratch: Vec<Wish>,
}

impl Reduction {
    /// `baseline` must be stable.
    pub fn new(market: &Market, baseline: &[u32], gains: &Gains, control: &Control) -> Self {
        if market.has_shared_limits() {
            return Self::within_limits(market, baseline, gains, control);
        }
        let mut pruner = Pruner::new(market, baseline);
        for _ in 0..MOST_SWEEPS {
            if !pruner.prune() || control.stopped() {
                break;
            }
        }
        let Pruner { pools, counts, students, wishes, .. } = pruner;
        let (mut lists, mut applications, mut gain) = (Ragged::default(), Vec::new(), Vec::new());
        let mut seats = Vec::new();
        for (&student, wishes) in students.iter().zip(wishes.iter()) {
            let own = baseline[student as usize];
            let (before, after) = wishes.split_at(wishes.partition_point(|wish| wish.index < own));
            let held = (own != NONE).then_some(own);
            seats.push(held.map_or(NONE, |_| (applications.len() + before.len()) as u32));
            let index = |wish: &Wish| wish.index;
            for index in before.iter().map(index).chain(held).chain(after.iter().map(index)) {
                lists.push(market.application(index as usize));
                applications.push(index);
                gain.push(gains.of(student as usize, index as usize));
            }
            lists.close(0);
        }
        // On strict lists the order of the applications says all that the searches need.
        let kept = applications
            .iter()
            .filter(|_| market.school_sizes_can_change())
            .map(|&index| index as usize);
        let entries: Vec<_> =
            kept.clone().filter_map(|at| market.entries.get(at).copied()).collect();
        let levels: Vec<_> = kept.map(|at| market.levels[at]).collect();
        let market = Market {
            pools: Ragged::collect(market.schools(), pools.iter().map(|pool| (pool.school, *pool))),
            lists: lists.into_shared(),
            entries: entries.into(),
            levels: levels.into(),
            staying: Shared::default(),
            ..market.clone()
        };
        let narrowed = Narrowed::default();
        Self { market, baseline: seats, gain, counts, narrowed, students, applications }
    }

    fn within_limits(market: &Market, baseline: &[u32], gains: &Gains, control: &Control) -> Self {
        let (narrowed, mut gain) =
            (Narrowed::new(market, baseline, control), vec![0; market.applications()]);
        for (student, &seat) in baseline.iter().enumerate() {
            market.no_worse_than(student, seat).for_each(|at| gain[at] = gains.of(student, at));
        }
        Self {
            market: market.clone(),
            baseline: baseline.to_vec(),
            gain,
            counts: vec![CountRange { least: 0, most: NONE }; market.pool_count()],
            narrowed,
            students: (0..market.students() as u32).collect(),
            applications: (0..market.applications() as u32).collect(),
        }
    }

    /// The total gain of a matching of the reduced market.
    pub fn total_gain(&self, seats: &[u32]) -> i64 {
        seats.iter().filter_map(|&seat| self.gain.get(seat as usize)).sum()
    }

    /// What each application gains if each wait costs its entry in `tolls`. Like the gains, these
    /// count from the baseline seat.
    pub fn gains_less(&self, tolls: &[i64]) -> Vec<i64> {
        let mut before = vec![0; tolls.len() + 1];
        tolls.iter().enumerate().for_each(|(index, toll)| before[index + 1] = before[index] + toll);
        let mut values = self.gain.clone();
        for (student, &own) in self.baseline.iter().enumerate() {
            let cost = |seat: u32| -> i64 {
                let waits = self.market.waited_at(student, seat);
                waits.iter().map(|at| before[at.end] - before[at.start]).sum()
            };
            let at_first = cost(own);
            self.market.list(student).for_each(|at| values[at] += at_first - cost(at as u32));
        }
        values
    }

    /// The work that is charged for building a flow over this market, before it is solved.
    pub fn preparation_work(&self) -> u64 {
        (6 * self.gain.len() + 4 * self.market.nodes()) as u64
    }

    /// A gain that nothing exceeds, and that takes no search to find.
    pub fn gain_if_all_got_their_wish(&self) -> i64 {
        let usable = |&index: &usize| self.narrowed.usable.get(index) != Some(&false);
        let firsts =
            (0..self.baseline.len()).filter_map(|student| self.market.list(student).find(usable));
        firsts.map(|first| self.gain[first]).sum()
    }

    /// Turns seats of the reduced market into a matching of the whole one.
    pub fn expand(&self, baseline: &[u32], seats: &[u32]) -> Vec<u32> {
        let mut whole = baseline.to_vec();
        for (&student, &seat) in self.students.iter().zip(seats) {
            whole[student as usize] = self.applications.get(seat as usize).copied().unwrap_or(NONE);
        }
        whole
    }

    /// Picks those of the whole market's `values`, by application, that the reduced one has.
    pub fn restrict_values(&self, values: &[i64]) -> impl Iterator<Item = i64> {
        self.applications.iter().map(|&index| values[index as usize])
    }

    /// Turns a stable improvement of the baseline into seats of the reduced market.
    pub fn restrict(&self, whole: &[u32]) -> Vec<u32> {
        let find = |&student: &u32| {
            if whole[student as usize] == NONE {
                return NONE;
            }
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
            wishes: Ragged::default(),
            scratch: Vec::new(),
        };
        for (student, &seat) in baseline.iter().enumerate() {
            if seat != NONE {
                pruner.sizes[market.school_of(seat as usize) as usize] += 1;
            }
            // On strict lists, no stable improvement seats a student who has no seat.
            let may_move =
                (seat != NONE || market.school_sizes_can_change()) && !market.stays(student);
            let wish = |index: usize| {
                let application = market.application(index);
                let usable = may_move && application.priority != NONE;
                Wish { index: index as u32, application, usable }
            };
            let is_wish = |&index: &usize| index != seat as usize && !market.is_extra(index);
            let options = market.no_worse_than(student, seat).filter(is_wish);
            pruner.keep(student as u32, options.map(wish));
        }
        pruner
    }

    /// Keeps a student's wishes from the best usable one down, and fixes the rest. A wish that is
    /// not usable is still kept if the student could be the front there.
    fn keep(&mut self, student: u32, wishes: impl Iterator<Item = Wish>) {
        let (market, own) = (self.market, self.baseline[student as usize]);
        self.scratch.clear();
        self.scratch.extend(wishes);
        let usable = self.scratch.iter().filter(|wish| wish.usable).map(|wish| wish.index);
        let first = usable.clone().next();
        // Whoever waits somewhere from both ends of their best level waits there from any seat.
        let best = first.map_or(own, |first| first.min(own));
        let mut last = best;
        if market.school_sizes_can_change() {
            let level = market.no_worse_than(student as usize, best);
            let tied = usable.chain([own]).filter(|&seat| level.contains(&(seat as usize)));
            last = tied.max().unwrap_or(best);
        }
        for &wish in &self.scratch {
            let (front, index) =
                (&mut self.pools[wish.application.pool as usize].fixed_front, wish.index as usize);
            if market.waits(best, index) && market.waits(last, index) {
                *front = wish.application.priority.min(*front);
            } else if first.is_some() && (wish.usable || wish.application.priority < *front) {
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

    /// How many students an improvement can seat at a school.
    fn size(&self, school: usize) -> CountRange {
        if !self.market.school_sizes_can_change() {
            return CountRange { least: self.sizes[school], most: self.sizes[school] };
        }
        let pools = &self.pools[self.market.pools.range(school)];
        let someone_waits = pools.iter().any(|pool| pool.fixed_front != NONE);
        CountRange::of_school(self.market.capacity[school], someone_waits)
    }

    /// Narrows the counts of a school's pools by those who sit and wait there whatever happens,
    /// and returns a standing that nobody seated there can be worse than.
    fn narrow_counts(&mut self, school: usize) -> Standing {
        let (range, size) = (self.market.pools.range(school), self.size(school));
        let (pools, counts) = (&self.pools[range.clone()], &mut self.counts[range]);
        let (mut best_waiting, mut weakest) = (NOBODY_WAITS, Standing { tier: 0, priority: 0 });
        let no_guarantees = pools.iter().all(|pool| pool.guaranteed_below == 0);
        if no_guarantees && pools.iter().map(|pool| pool.floor).sum::<u32>() < size.least {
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
        let home = |student: u32| market.node_at(baseline[student as usize]);

        let mut most: Vec<u32> = self.pools.iter().map(|pool| pool.fixed_count).collect();
        for &student in students.iter().filter(|&&student| baseline[student as usize] != NONE) {
            most[home(student) as usize] += 1;
        }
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

        let outside = market.schools() as u32;
        let school = |node: u32| pools.get(node as usize).map_or(outside, |pool| pool.school);
        let mut arcs = Vec::new();
        for (school, &size) in (0..).zip(&self.sizes).filter(|_| market.school_sizes_can_change()) {
            let CountRange { least, most } = self.size(school as usize);
            arcs.extend((size < most).then_some((school, outside)));
            arcs.extend((size > least).then_some((outside, school)));
        }
        for (&student, wishes) in students.iter().zip(wishes.iter()) {
            let from = school(home(student));
            let wanted = wishes.iter().filter(|wish| admissible(wish));
            arcs.extend(wanted.map(|wish| (from, school(wish.application.pool))));
        }
        let component = components(&Ragged::collect(market.schools() + 1, arcs.iter().copied()));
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
