//! Method `hybrid`: the genetic algorithm chooses which waiting classes to clear, and exact flows
//! do the rest.
//!
//! Rounds are greedy: they never give up a little to move all of a school's front class away,
//! which would let the next class trade. A gene per school names a class, and decoding pays a bonus
//! for ending the wait of everyone better than it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::objective::Gains;
use super::reduction::Reduction;
use super::rounds::{self, Improvement};
use super::rules::Rules;
use super::{Lottery, Market, Objective};
use crate::flow::Circulation;
use crate::ga::{self, Generation, Problem, Selection, Settings};
use crate::groups::Groups;
use crate::random::Rng;
use crate::{Control, Error, Result};

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// Improves `start`, which must be stable. `effort` multiplies the budget of work.
pub fn hybrid(
    market: &Market,
    start: &[u32],
    lottery: &Lottery,
    objective: Objective,
    effort: f64,
    seed: u64,
    control: &Control,
) -> Result<(Improvement, Vec<Generation>)> {
    if !(effort >= 0.0 && effort.is_finite()) {
        return Err(Error::Parameter("effort must be a number, at least 0".into()));
    }
    let gains = Gains::new(market, start, objective);
    let (greedy, reduced) = rayon::join(
        || rounds::cycles(market, start, lottery, objective, usize::MAX, control),
        || Reduction::new(market, start, &gains, control),
    );
    if greedy.cut_short || greedy.seats == start {
        return Ok((greedy, Vec::new()));
    }
    let search = Search::new(&reduced, reduced.restrict(&greedy.seats), effort, control);
    let population = knob("POP", 8.0) as usize;
    let settings = Settings {
        population,
        baseline_copies: population / 2,
        generations: usize::MAX,
        crossover: knob("CX", 0.5),
        mutation: 1.0,
        selection: Selection::Tournament(knob("TS", 3.0) as usize),
        elitism: 1,
        threshold: None,
        seed,
    };
    let found = ga::run(&search, &settings, control)?;
    if knob("V", 0.0) > 0.0 {
        eprintln!(
            "students {} apps {} genes {} gens {} evals {} work {}",
            reduced.market.students(),
            reduced.market.applications(),
            search.schools.len(),
            found.history.len(),
            search.evaluations.load(Relaxed),
            search.work.load(Relaxed)
        );
    }
    let seats = reduced.expand(start, &found.best.seats);
    let mut improvement = rounds::finish(market, start, seats, lottery, objective, control);
    improvement.cut_short |= found.cut_short;
    let unit = gains.unit as f64;
    let in_units = |g: &Generation| Generation { best: g.best / unit, mean: g.mean / unit };
    Ok((improvement, found.history.iter().map(in_units).collect()))
}

#[derive(Clone)]
struct Plan {
    /// Per school, the class whose betters should stop waiting there; 0 asks for nothing.
    genes: Vec<u32>,
    /// The decoded matching of the reduced market.
    seats: Vec<u32>,
    decoded: bool,
    resume: bool,
}

struct Search<'a> {
    reduced: &'a Reduction,
    greedy: Vec<u32>,
    /// Per school, the classes that could be let in, best first.
    classes: Groups<u32>,
    /// The schools that have any.
    schools: Vec<u32>,
    bonus: i64,
    budget: f64,
    most_evaluations: f64,
    work: AtomicU64,
    evaluations: AtomicU64,
    control: &'a Control,
}

impl<'a> Search<'a> {
    fn new(reduced: &'a Reduction, greedy: Vec<u32>, effort: f64, control: &'a Control) -> Self {
        let market = &reduced.market;
        let rules = Rules::new(market, &reduced.start);
        let mut locked: Vec<(u32, u32)> = Vec::new();
        for wish in market.lists.iter().flat_map(|list| &list[..list.len() - 1]) {
            if wish.priority > rules.last(wish.pool as usize) {
                locked.push((market.pool(wish.pool).school, wish.priority));
            }
        }
        locked.sort_unstable();
        locked.dedup();
        let classes = Groups::collect(market.schools(), locked.iter().copied());
        let mut schools: Vec<u32> = locked.iter().map(|&(school, _)| school).collect();
        schools.dedup();
        let top = reduced.gain.iter().copied().max().unwrap_or(0);
        Self {
            reduced,
            greedy,
            classes,
            schools,
            bonus: (top as f64 * knob("BONUS", 2.0)) as i64,
            budget: effort * 1e12,
            most_evaluations: effort * knob("EVALS", 500.0),
            work: AtomicU64::new(0),
            evaluations: AtomicU64::new(0),
            control,
        }
    }

    /// Solves flows from `seats` until `values` stops rising.
    fn climb(&self, seats: &mut [u32], values: &[i64], from_start: bool) {
        let market = &self.reduced.market;
        let worth = |seats: &[u32]| seats.iter().map(|&seat| values[seat as usize]).sum::<i64>();
        let mut best = worth(seats);
        loop {
            let floor = if from_start { &self.reduced.start[..] } else { &*seats };
            let problem: Circulation =
                Rules::new(market, seats).circulation(floor, |_, seat| values[seat]).pruned();
            let Some(solution) = problem.solve(self.control) else { return };
            self.work.fetch_add(solution.work + 4 * values.len() as u64, Relaxed);
            rounds::apply(&problem, &solution.chosen, seats);
            if std::mem::replace(&mut best, worth(seats)) == best {
                return;
            }
        }
    }

    /// Each seat's gain, plus the bonus for every wait that the genes ask to end and it ends.
    fn biased(&self, genes: &[u32]) -> Vec<i64> {
        let market = &self.reduced.market;
        let mut values = self.reduced.gain.clone();
        for student in 0..market.students() {
            let mut bonus = 0;
            for index in market.list(student).rev().skip(1) {
                let wish = market.application(index);
                let pool = market.pool(wish.pool);
                if wish.priority < genes[pool.school as usize].min(pool.settled_front) {
                    bonus += self.bonus;
                }
                values[index] += bonus;
            }
        }
        values
    }

    fn undecoded(genes: Vec<u32>) -> Plan {
        Plan { genes, seats: Vec::new(), decoded: false, resume: false }
    }
}

impl Problem for Search<'_> {
    type Chromosome = Plan;

    fn baseline(&self) -> Plan {
        let mut seats = self.greedy.clone();
        self.climb(&mut seats, &self.reduced.gain, true);
        Plan { genes: vec![0; self.classes.len()], seats, decoded: true, resume: false }
    }

    fn random(&self, rng: &mut Rng) -> Plan {
        let density = rng.unit();
        let gene = |classes: &[u32]| match rng.chance(density) {
            true => rng.pick(classes).copied().unwrap_or(0),
            false => 0,
        };
        Self::undecoded(self.classes.iter().map(gene).collect())
    }

    fn evaluate(&self, plan: &mut Plan) -> f64 {
        if !plan.decoded {
            if !plan.resume {
                plan.seats = self.reduced.start.clone();
            }
            self.climb(
                &mut plan.seats,
                &self.biased(&plan.genes),
                plan.resume || knob("FS", 0.0) > 0.0,
            );
            self.climb(&mut plan.seats, &self.reduced.gain, true);
            plan.decoded = true;
        }
        self.evaluations.fetch_add(1, Relaxed);
        self.reduced.worth(&plan.seats) as f64
    }

    fn crossover(&self, mother: &Plan, father: &Plan, rng: &mut Rng) -> [Plan; 2] {
        let (mut first, mut second) = (mother.genes.clone(), father.genes.clone());
        for (a, b) in first.iter_mut().zip(&mut second) {
            if a != b && rng.chance(0.5) {
                std::mem::swap(a, b);
            }
        }
        [first, second].map(|genes| match [mother, father].iter().find(|p| p.genes == genes) {
            Some(&parent) => parent.clone(),
            None => Self::undecoded(genes),
        })
    }

    fn mutate(&self, parent: &Plan, _: usize, rng: &mut Rng) -> Option<Plan> {
        let mut genes = parent.genes.clone();
        let mut raised = true;
        loop {
            let school = *rng.pick(&self.schools)? as usize;
            let classes = &self.classes[school];
            let class = classes[rng.below(classes.len())];
            let class = if class == genes[school] { 0 } else { class };
            raised &= class > genes[school];
            genes[school] = class;
            if !rng.chance(knob("MORE", 0.4)) {
                break;
            }
        }
        if raised && rng.chance(knob("RESUME", 0.0)) {
            return Some(Plan { genes, seats: parent.seats.clone(), decoded: false, resume: true });
        }
        Some(Self::undecoded(genes))
    }

    fn budget_spent(&self) -> Option<f64> {
        if self.schools.is_empty() {
            return Some(1.0);
        }
        let work = self.work.load(Relaxed) as f64 / self.budget;
        Some(work.max(self.evaluations.load(Relaxed) as f64 / self.most_evaluations))
    }
}
