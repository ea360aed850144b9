//! Method `consent`: exchanges that set aside the claims of families who agree to that.
//!
//! A student is *fixed* once nothing can move them. Only then is their answer read, so it never
//! changes their own seat. If it is yes, they stop counting as waiting.
//!
//! 1. Fix the unassigned, and those who must stay.
//! 2. From a pool, go to the student, not yet fixed, who could fill a vacancy there within the room
//!    (`room.rs`), and from them to their own pool. The vacancy may pass through the school to
//!    another of its pools.
//! 3. When the path meets itself, carry out that cycle.
//! 4. When nobody could fill a vacancy, nobody can ever leave that pool: fix its students.
//! 5. Go on from what is left of the path, until all students are fixed.
//!
//! With strict priorities and no quotas this is Kesten's (2010) mechanism, and the single path is
//! that of Faenza and Zhang (2022).

use crate::NONE;
use crate::school::pool::{NOBODY_WAITS, Standing};
use crate::school::queues::{Claim, Cursor, Entry, Queues};
use crate::school::{Lottery, Market};

/// One move along the path: a student leaves `vacated`, and the student of `claim` takes that seat.
/// The next step then fills the seat that this student leaves.
#[derive(Clone, Copy)]
struct Step {
    vacated: usize,
    /// The pool that the student joins: `vacated` itself, or another pool of the same school.
    entered: usize,
    claim: Claim,
}

/// Improves `seats`, which must be stable, until only a refusal to consent bars any further gain.
///
/// As in [`Market::new`], but student 2 now has a better priority than student 0 at school 0. That
/// gets them nothing, and keeps the others from swapping unless they consent.
///
/// ```
/// use paretomatch_core::NONE;
/// use paretomatch_core::school::{Lottery, improve_by_consent};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![2, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let (lottery, stable) = (Lottery::from_numbers(&market, &[1, 2, 3], false)?, [1, 3, NONE]);
/// assert_eq!(improve_by_consent(&market, &stable, &lottery, &[false, false, true]), [0, 2, NONE]);
/// assert_eq!(improve_by_consent(&market, &stable, &lottery, &[true, true, false]), stable);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn improve_by_consent(
    market: &Market,
    seats: &[u32],
    lottery: &Lottery,
    consents: &[bool],
) -> Vec<u32> {
    let queues = Queues::new(market, lottery, |student| market.preferred(student, seats[student]));
    let mut state = State::new(market, &queues, seats, consents);
    let mut path = Path { market, steps: Vec::new(), at: vec![NONE; market.nodes()] };
    let (mut first, mut resumed) = (0, None);
    while first < seats.len() {
        // Begin at a student, so that only a pool with someone in it is ever fixed. An empty pool
        // may yet take a student in.
        let pool = resumed.unwrap_or(state.homes[first] as usize);
        if state.fixed[pool] {
            first += 1;
            continue;
        }
        let Some(step) = state.filler(pool) else {
            state.fixed[pool] = true;
            resumed = path.cut(path.steps.len().saturating_sub(1));
            continue;
        };
        let home = state.homes[step.claim.student as usize] as usize;
        resumed = Some(home);
        let Some(cycle) = path.extend(step, home) else { continue };
        // An earlier cycle at one of these schools may have changed whom it admits.
        resumed = match cycle.steps.iter().position(|step| !state.allows(step)) {
            Some(outdated) => path.cut(cycle.start + outdated),
            None => {
                cycle.steps.iter().for_each(|step| state.carry_out(step.claim));
                path.cut(cycle.start.saturating_sub(1)).filter(|_| cycle.start > 0)
            }
        };
    }
    state.seats
}

struct Cycle {
    /// Where it begins on the path.
    start: usize,
    steps: Vec<Step>,
}

struct Path<'a> {
    market: &'a Market,
    steps: Vec<Step>,
    /// For each pool and then each school, the index of the step that goes through it, or `NONE`.
    at: Vec<u32>,
}

impl Path<'_> {
    /// The nodes of a pass's graph that a step passes through. The last is the pool entered.
    fn nodes(&self, step: &Step) -> [usize; 3] {
        let school =
            self.market.pool_count() + self.market.pool(step.entered as u32).school as usize;
        match step.vacated == step.entered {
            true => [step.vacated; 3],
            false => [step.vacated, school, step.entered],
        }
    }

    /// Adds a step whose student sits at `home`, and returns the cycle if that closes one.
    fn extend(&mut self, step: Step, home: usize) -> Option<Cycle> {
        let [vacated, school, entered] = self.nodes(&step);
        let length = self.steps.len() as u32;
        self.steps.push(step);
        let met = [school, entered].into_iter().find(|&node| self.at[node] != NONE);
        if let Some(node) = met {
            // The earlier student at this school fills the vacancy, and the new one is not needed.
            let start = self.at[node] as usize;
            let mut steps = self.steps[start..length as usize].to_vec();
            steps[0].vacated = vacated;
            return Some(Cycle { start, steps });
        }
        [vacated, school, entered].into_iter().for_each(|node| self.at[node] = length);
        let start = Some(self.at[home]).filter(|&at| at != NONE)? as usize;
        let mut steps = self.steps[start..].to_vec();
        steps[0].vacated = home;
        Some(Cycle { start, steps })
    }

    /// Keeps the first `length` steps, and returns the pool that the next one began at.
    fn cut(&mut self, length: usize) -> Option<usize> {
        let mut pool = None;
        while self.steps.len() > length {
            let step = self.steps.pop()?;
            for node in self.nodes(&step) {
                if self.at[node] == self.steps.len() as u32 {
                    self.at[node] = NONE;
                }
            }
            pool = Some(step.vacated);
        }
        pool
    }
}

struct State<'a> {
    market: &'a Market,
    queues: &'a Queues<'a>,
    consents: &'a [bool],
    seats: Vec<u32>,
    /// The pool that each student sits in. Those who are fixed from the start have the extra last
    /// entry of `fixed` instead.
    homes: Vec<u32>,
    counts: Vec<u32>,
    /// For each pool, whether its students are fixed. An extra last entry is always true.
    fixed: Vec<bool>,
    /// For each pool, a cursor at the first student who counts as waiting, and one at the first of
    /// those who can still move.
    fronts: Vec<Cursor>,
    movers: Vec<Cursor>,
}

impl<'a> State<'a> {
    fn new(
        market: &'a Market,
        queues: &'a Queues<'a>,
        seats: &[u32],
        consents: &'a [bool],
    ) -> Self {
        let pools = market.pool_count();
        let (mut homes, mut counts) = (vec![pools as u32; seats.len()], vec![0; pools]);
        for (student, &seat) in seats.iter().enumerate().filter(|(_, seat)| **seat != NONE) {
            let pool = market.application(seat as usize).pool;
            counts[pool as usize] += 1;
            if !market.stays(student) {
                homes[student] = pool;
            }
        }
        let fixed = (0..=pools).map(|pool| pool == pools).collect();
        let (fronts, movers) = (queues.cursors(), queues.cursors());
        let seats = seats.to_vec();
        Self { market, queues, consents, seats, homes, counts, fixed, fronts, movers }
    }

    fn front(&mut self, pool: usize) -> Option<u32> {
        let counts = |claim: &Entry| {
            let student = claim.student as usize;
            claim.application < self.seats[student]
                && !(self.fixed[self.homes[student] as usize] && self.consents[student])
        };
        self.queues.head(&mut self.fronts[pool], counts).map(|claim| claim.priority())
    }

    /// The luckiest student of a pool's front who is not fixed.
    fn mover(&mut self, pool: usize) -> Option<Claim> {
        let may_move = |claim: &Entry| {
            let student = claim.student as usize;
            claim.application < self.seats[student] && !self.fixed[self.homes[student] as usize]
        };
        let claim = self.queues.head(&mut self.movers[pool], may_move)?;
        (Some(claim.priority()) == self.front(pool)).then_some(claim)
    }

    /// The standing that a student of a pool's front would have as its `count`-th student.
    fn standing(&mut self, pool: usize, count: u32) -> Standing {
        let quotas = self.market.pool(pool as u32);
        self.front(pool).map_or(NOBODY_WAITS, |front| quotas.standing(count, front))
    }

    fn pools_beside(&self, pool: usize) -> std::ops::Range<usize> {
        self.market.pools.range(self.market.pool(pool as u32).school as usize)
    }

    /// Whether, once a student leaves `vacated`, nobody has a better claim to the seat than the
    /// front of `entered`, given the best standing that waits at the school now.
    fn admits(&mut self, vacated: usize, entered: usize, best_waiting: Standing) -> bool {
        let own = self.standing(vacated, self.counts[vacated]);
        if vacated == entered {
            return own <= best_waiting;
        }
        own >= best_waiting && self.standing(entered, self.counts[entered] + 1) <= best_waiting
    }

    fn best_waiting(&mut self, pool: usize) -> Standing {
        let waiting = self.pools_beside(pool).map(|p| self.standing(p, self.counts[p] + 1));
        waiting.min().unwrap_or(NOBODY_WAITS)
    }

    /// The luckiest student who could take the seat of one who leaves `vacated`.
    fn filler(&mut self, vacated: usize) -> Option<Step> {
        let best_waiting = self.best_waiting(vacated);
        let steps = self.pools_beside(vacated).filter_map(|entered| {
            let claim = self.mover(entered)?;
            self.admits(vacated, entered, best_waiting).then_some(Step { vacated, entered, claim })
        });
        steps.min_by_key(|step| step.claim.key)
    }

    fn allows(&mut self, step: &Step) -> bool {
        let best_waiting = self.best_waiting(step.vacated);
        self.admits(step.vacated, step.entered, best_waiting)
    }

    fn carry_out(&mut self, Claim { student, application, .. }: Claim) {
        let pool = self.market.application(application as usize).pool;
        let left = std::mem::replace(&mut self.homes[student as usize], pool);
        self.counts[left as usize] -= 1;
        self.counts[pool as usize] += 1;
        self.seats[student as usize] = application;
    }
}
