//! Method `exact`: writes the best stable improvement as a program in binary variables.
//!
//! 1. Reduce the market, and give each application that is left a variable, worth its gain.
//! 2. Require one seat per student, and the baseline's size at each school.
//! 3. For each pool and class, add two *indicators*, which are variables that stand for "this class
//!    or a better one waits" and "this class or a worse one sits". Forbid a class to wait while a
//!    worse one sits.
//! 4. For each pool, add indicators for its count against its floor and ceiling, which give the
//!    tiers.
//! 5. For each school and standing, add "this standing or a worse one sits". Forbid a better one to
//!    wait.
//!
//! The indicators of a pool or a school form a *ladder*, with a *rung* for each class or standing.
//! Each implies its neighbour, so no row is needed per pair of classes. The caller solves the
//! program.

use super::objective::Gains;
use super::reduction::{CountRange, Reduction};
use crate::ragged::Ragged;
use crate::school::checks::census::{self, PoolCensus, census};
use crate::school::pool::Standing;
use crate::school::{Market, Objective};
use crate::{Control, Error, NONE, Result};

/// Maximise `gain · x` over binary `x`, with every row between its bounds. Once the indicators
/// are fixed the rest is a flow, so a solver need only branch on them.
#[derive(Default)]
pub struct Model {
    pub gain: Vec<i64>,
    /// The variables before this one stand for applications.
    pub first_indicator: usize,
    /// A solution to start from.
    pub incumbent: Vec<bool>,
    pub rows: Ragged<(u32, f64)>,
    pub bounds: Vec<(f64, f64)>,
}

pub struct Program {
    pub model: Model,
    reduced: Reduction,
    baseline: Vec<u32>,
}

/// A statement about the matching: known in advance, or decided by a variable.
#[derive(Clone, Copy, PartialEq)]
enum Statement {
    Known(bool),
    Variable(u32),
}

use Statement::{Known, Variable};

/// Whether a new indicator holds in the starting solution, and whether it holds in every solution
/// and so needs no variable.
struct Truth {
    in_incumbent: bool,
    always: bool,
}

/// Which way the indicators of a ladder imply each other.
#[derive(Clone, Copy)]
enum Implies {
    Next,
    Previous,
}

/// An indicator per rung, which is a class or a standing, best first.
struct Ladder<T> {
    indicators: Vec<(T, Statement)>,
}

impl<T: Ord + Copy> Ladder<T> {
    fn at(&self, rung: T) -> Statement {
        let (_, statement) =
            self.indicators[self.indicators.partition_point(|(own, _)| *own < rung)];
        statement
    }

    /// The indicator of the first rung that is worse than `rung`; false if there is none.
    fn after(&self, rung: T) -> Statement {
        let next = self.indicators.get(self.indicators.partition_point(|(own, _)| *own <= rung));
        next.map_or(Known(false), |&(_, statement)| statement)
    }
}

impl Model {
    fn variable(&mut self, value: bool) -> Statement {
        self.gain.push(0);
        self.incumbent.push(value);
        Variable(self.gain.len() as u32 - 1)
    }

    fn row(&mut self, terms: impl IntoIterator<Item = (u32, f64)>, lower: f64, upper: f64) {
        terms.into_iter().for_each(|term| self.rows.push(term));
        self.rows.close(0);
        self.bounds.push((lower, upper));
    }

    /// Adds a row by which, if all of `premises` hold, so does one of `conclusions`.
    fn implies(&mut self, premises: &[Statement], conclusions: &[Statement]) {
        if premises.contains(&Known(false)) || conclusions.contains(&Known(true)) {
            return;
        }
        let terms = |statements: &[Statement], sign: f64| -> Vec<(u32, f64)> {
            let term = |statement: &Statement| {
                if let Variable(id) = *statement { Some((id, sign)) } else { None }
            };
            statements.iter().filter_map(term).collect()
        };
        let premises = terms(premises, 1.0);
        let upper = premises.len() as f64 - 1.0;
        self.row(premises.into_iter().chain(terms(conclusions, -1.0)), f64::NEG_INFINITY, upper);
    }

    /// An indicator per distinct rung, each implying its neighbour in `direction`.
    fn ladder<T: Ord + Copy>(
        &mut self,
        mut rungs: Vec<T>,
        direction: Implies,
        truth: impl Fn(T) -> Truth,
    ) -> Ladder<T> {
        rungs.sort_unstable();
        rungs.dedup();
        let indicator = |rung| match truth(rung) {
            Truth { always: true, .. } => (rung, Known(true)),
            Truth { in_incumbent, .. } => (rung, self.variable(in_incumbent)),
        };
        let ladder: Vec<_> = rungs.into_iter().map(indicator).collect();
        for (&(_, previous), &(_, next)) in ladder.iter().zip(ladder.iter().skip(1)) {
            match direction {
                Implies::Next => self.implies(&[previous], &[next]),
                Implies::Previous => self.implies(&[next], &[previous]),
            }
        }
        Ladder { indicators: ladder }
    }

    /// An indicator that must be 1 whenever `sign` times the sum of `terms` is above `limit`. That
    /// product lies between `least` and `most`.
    fn exceeds(
        &mut self,
        terms: &[u32],
        sign: i64,
        limit: i64,
        (least, most): (i64, i64),
    ) -> Statement {
        if most <= limit || least > limit {
            return Known(most > limit);
        }
        let now: i64 = terms.iter().map(|&id| sign * i64::from(self.incumbent[id as usize])).sum();
        let indicator = self.variable(now > limit);
        let slack = (self.gain.len() as u32 - 1, (limit - most) as f64);
        let terms = terms.iter().map(|&id| (id, sign as f64)).chain([slack]);
        self.row(terms, f64::NEG_INFINITY, limit as f64);
        indicator
    }
}

/// What the comparison between types needs to know of a pool.
struct PoolStatements {
    /// For each class, whether a student of that class or a better one is waiting for this pool.
    waits: Ladder<u32>,
    /// For each class, whether a student of that class or a worse one is seated in this pool.
    sits: Ladder<u32>,
    /// For each tier, whether the pool's last student is in that tier or a worse one.
    reaches: [Statement; 3],
    /// For each tier, whether one more student would be in that tier or a better one.
    admits: [Statement; 3],
    guaranteed_below: u32,
}

impl Program {
    /// `baseline` must be stable, and `incumbent` a stable improvement of it.
    pub fn new(
        market: &Market,
        baseline: &[u32],
        incumbent: &[u32],
        objective: Objective,
        control: &Control,
    ) -> Self {
        let gains = Gains::new(market, baseline, objective);
        let reduced = Reduction::new(market, baseline, &gains, control);
        let model = formulate(&reduced, &reduced.restrict(incumbent));
        Self { model, reduced, baseline: baseline.to_vec() }
    }

    /// The matching that a solution stands for.
    pub fn seats(&self, solution: &[bool]) -> Result<Vec<u32>> {
        let market = &self.reduced.market;
        let seat = |student| {
            let taken = |&index: &usize| solution.get(index) == Some(&true);
            market.list(student).find(taken).map(|index| index as u32)
        };
        let seats: Option<Vec<u32>> = (0..market.students()).map(seat).collect();
        let seats =
            seats.ok_or_else(|| Error::Input("the solution leaves a student out".into()))?;
        Ok(self.reduced.expand(&self.baseline, &seats))
    }
}

fn formulate(reduced: &Reduction, incumbent: &[u32]) -> Model {
    let market = &reduced.market;
    let mut model = Model {
        gain: reduced.gain.clone(),
        first_indicator: market.applications(),
        incumbent: vec![false; market.applications()],
        ..Model::default()
    };
    for (student, &seat) in incumbent.iter().enumerate() {
        model.incumbent[seat as usize] = true;
        model.row(market.list(student).map(|index| (index as u32, 1.0)), 1.0, 1.0);
    }
    let now = census(market, incumbent);
    let by_pool = market.lists.items().iter().zip(0..).map(|(wish, index)| (wish.pool, index));
    let applications = Ragged::collect(market.pool_count(), by_pool);

    for school in 0..market.schools() {
        let pools = market.pools.range(school);
        let here: Vec<u32> = pools.clone().flat_map(|pool| applications[pool].to_vec()).collect();
        if here.is_empty() {
            continue;
        }
        let size = here.iter().filter(|&&index| model.incumbent[index as usize]).count() as f64;
        model.row(here.iter().map(|&index| (index, 1.0)), size, size);
        let describe =
            |pool: usize| formulate_pool(&mut model, reduced, pool, &applications[pool], now[pool]);
        let statements: Vec<PoolStatements> = pools.clone().map(describe).collect();
        if statements.len() > 1 {
            let weakest =
                census::weakest(market, school, &now[pools]).map(|(standing, _)| standing);
            compare_types(&mut model, &statements, weakest);
        }
    }
    model
}

/// Adds the rows by which nobody waits while someone of their type with a worse priority sits.
fn formulate_pool(
    model: &mut Model,
    reduced: &Reduction,
    index: usize,
    applications: &[u32],
    now: PoolCensus,
) -> PoolStatements {
    let market = &reduced.market;
    let pool = market.pool(index as u32);
    let priority = |&application: &u32| market.application(application as usize).priority;
    // The seats that end a student's wait at an application: that one and all better ones. Their
    // last application has `None`, since they never wait there.
    let seats_ending_wait = |&application: &u32| {
        let list = market.list(market.lists.group_of(application as usize));
        (application as usize + 1 < list.end).then_some(list.start as u32..=application)
    };

    let fixed = (pool.fixed_count > 0).then_some(pool.fixed_worst);
    let rungs = applications.iter().map(priority).chain(fixed).collect();
    let sits = model.ladder(rungs, Implies::Previous, |class| Truth {
        in_incumbent: now.count > 0 && now.worst >= class,
        always: Some(class) <= fixed,
    });
    let may_wait = || applications.iter().filter(|a| seats_ending_wait(a).is_some());
    let for_good = Some(pool.fixed_front).filter(|&front| front != NONE);
    let rungs = may_wait().map(priority).chain(for_good).collect();
    let waits = model.ladder(rungs, Implies::Next, |class| Truth {
        in_incumbent: now.front <= class,
        always: pool.fixed_front <= class,
    });

    for application in applications {
        model.implies(&[Variable(*application)], &[sits.at(priority(application))]);
        if let Some(seats) = seats_ending_wait(application) {
            let ways: Vec<Statement> =
                seats.map(Variable).chain([waits.at(priority(application))]).collect();
            model.implies(&[], &ways);
        }
    }
    for &(rung, waiting) in &waits.indicators {
        model.implies(&[waiting, sits.after(rung)], &[]);
    }

    let [floor, ceiling] = [pool.floor, pool.ceiling].map(i64::from);
    let fixed = i64::from(pool.fixed_count);
    let CountRange { least, most } = reduced.counts[index];
    let (least, most) = (i64::from(least) - fixed, i64::from(most) - fixed);
    model.row(applications.iter().map(|&index| (index, 1.0)), least as f64, most as f64);
    let mut above = |quota: i64| match quota {
        // This statement is only used together with "someone sits here", which implies it.
        0 => Known(true),
        _ => model.exceeds(applications, 1, quota - fixed, (least, most)),
    };
    let reaches = [Known(true), above(floor), above(ceiling)];
    let mut below = |quota: i64| model.exceeds(applications, -1, fixed - quota, (-most, -least));
    let admits = [below(floor), below(ceiling), Known(true)];
    PoolStatements { waits, sits, reaches, admits, guaranteed_below: pool.guaranteed_below }
}

/// Adds the rows by which nobody waits at a school while someone with a worse standing sits.
fn compare_types(model: &mut Model, pools: &[PoolStatements], weakest_now: Option<Standing>) {
    let mut seated = Vec::new();
    for pool in pools {
        // Guaranteed students stand in tier 0 at any count.
        let rungs = &pool.sits.indicators;
        let (guaranteed, others) =
            rungs.split_at(rungs.partition_point(|&(class, _)| class < pool.guaranteed_below));
        for &(priority, sits) in guaranteed {
            seated.push((Standing { tier: 0, priority }, [sits, Known(true)]));
        }
        for (tier, &reached) in pool.reaches.iter().enumerate() {
            if reached != Known(false) && pool.reaches.get(tier + 1) != Some(&Known(true)) {
                seated.extend(others.iter().map(|&(priority, sits)| {
                    (Standing { tier: tier as u32, priority }, [sits, reached])
                }));
            }
        }
    }
    let certain = seated.iter().filter(|(_, statements)| *statements == [Known(true); 2]);
    let certain = certain.map(|&(standing, _)| standing).max();
    let rungs = seated.iter().map(|&(standing, _)| standing).collect();
    let weakest = model.ladder(rungs, Implies::Previous, |standing| Truth {
        in_incumbent: Some(standing) <= weakest_now,
        always: Some(standing) <= certain,
    });
    for (standing, statements) in seated {
        model.implies(&statements, &[weakest.at(standing)]);
    }
    for pool in pools {
        for (tier, &admitted) in (0..).zip(&pool.admits) {
            for &(priority, waits) in &pool.waits.indicators {
                let guaranteed = priority < pool.guaranteed_below;
                let admitted = if guaranteed && tier == 0 { Known(true) } else { admitted };
                model.implies(&[waits, admitted, weakest.after(Standing { tier, priority })], &[]);
            }
            if admitted == Known(true) {
                break;
            }
        }
    }
}
