//! Method `hybrid`: a proof where one is within reach, and otherwise a genetic algorithm.
//!
//! Passes are greedy. They never give up a little to move a pool's whole front away, or to bring
//! its count to a floor or a ceiling, though that may let the next class trade.
//!
//! 1. Run `cycles`, and reduce the market to what an improvement can change.
//! 2. Bound the gain, and branch until the best is proven or the budget is spent (`proof/`).
//!    If looking ahead brings the gap to 1%, branching also gets the budget of steps 3 to 5. With
//!    tied lists, those are left out if branching has come within one unit of the bound.
//! 3. Without a proof, list the requests that could let another class trade. A chromosome picks
//!    some (`genome.rs`).
//! 4. Decode a chromosome by solving flows, first with a bonus for its requests and then without.
//!    Its fitness is the gain of the resulting matching (`search.rs`).
//! 5. Evolve chromosomes until one reaches the bound, or the budget is spent again (`budget.rs`).
//!    Where even one generation costs more than that, it only runs if the gap is above 1%.
//! 6. If the best matching beats `cycles`, make it student-optimal and let the lottery decide among
//!    equals. Otherwise return what `cycles` found.
//!
//! Where tied lists may let more students be seated, `walk.rs` takes the place of steps 3 to 5.

mod genome;
mod search;
mod walk;

use super::budget;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::objective::Gains;
use super::passes::{self, Improvement};
use super::proof::{Descent, Root, Tree};
use super::reduction::Reduction;
use crate::ga::{self, Generation, Selection, Settings};
use crate::school::{Lottery, Market, Objective};
use crate::{Control, Error, Result};
use search::Search;

/// Multiples of the usual budget of work.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The effort for branch and bound. Even 0 gives a bound.
    pub proof: f64,
    /// The effort for the genetic algorithm.
    pub evolution: f64,
}

impl From<f64> for Effort {
    fn from(effort: f64) -> Self {
        Self { proof: effort, evolution: effort }
    }
}

#[derive(Debug, Clone)]
pub struct Found {
    pub improvement: Improvement,
    /// The course of the search, with the gain in the objective's own unit as fitness. A proof by
    /// branching counts as one generation.
    pub history: Vec<Generation>,
    /// The improvement's gain, and a gain that no stable improvement exceeds, as whole numbers.
    pub gain: i64,
    pub bound: i64,
    /// The whole number that stands for one place, one unit of utility, or one student.
    pub unit: i64,
}

/// Improves `baseline`, which must be stable, at least as much as `cycles` does.
///
/// Here the best first pass gains four places and leaves nothing to trade. A pass that gains only
/// three ends the wait of student 2 at school 0, which lets students 0 and 3 gain two more.
///
/// ```
/// use paretomatch_core::Control;
/// use paretomatch_core::school::{Lottery, Market, MarketInput, Objective, compare};
/// use paretomatch_core::school::{hybrid::hybrid, passes::cycles};
///
/// let market = Market::new(MarketInput {
///     capacity: vec![1, 2, 1],
///     offsets: vec![0, 2, 4, 7, 10],
///     school: vec![1, 0, 2, 1, 1, 0, 2, 2, 0, 1],
///     kind: vec![0; 10],
///     priority: vec![1, 0, 1, 0, 1, 0, 0, 1, 1, 0],
///     ..MarketInput::default()
/// })?;
/// let lottery = Lottery::from_numbers(&market, &[1, 2, 3, 4], false)?;
/// let (baseline, control) = ([1, 3, 6, 9], Control::default());
///
/// let greedy = cycles(&market, &baseline, &lottery, Objective::Ranks, usize::MAX, &control);
/// assert_eq!(compare(&market, &baseline, &greedy.seats).places_gained, 4);
/// let found = hybrid(&market, &baseline, &lottery, Objective::Ranks, 1.0.into(), 1, &control)?;
/// assert_eq!((found.gain, found.bound), (5, 5));
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn hybrid(
    market: &Market,
    baseline: &[u32],
    lottery: &Lottery,
    objective: Objective,
    effort: Effort,
    seed: u64,
    control: &Control,
) -> Result<Found> {
    if ![effort.proof, effort.evolution].iter().all(|e| *e >= 0.0 && e.is_finite()) {
        return Err(Error::Parameter("effort must be a number, at least 0".into()));
    }
    let gains = Gains::new(market, baseline, objective);
    // If `cycles` finds nothing, no improvement exists, and whatever of the reduction and the first
    // bound has not begun by then is skipped. The result is the same either way.
    let improvable = AtomicBool::new(true);
    let (greedy, prepared) = rayon::join(
        || {
            let greedy = passes::cycles(market, baseline, lottery, objective, usize::MAX, control);
            let unsure = greedy.cut_short || market.needs_branching();
            improvable.store(unsure || greedy.seats != baseline, Relaxed);
            greedy
        },
        || {
            let needed = || improvable.load(Relaxed);
            let reduced = needed().then(|| Reduction::new(market, baseline, &gains, control))?;
            let root = if needed() { Root::solve(&reduced, control) } else { None };
            Some((reduced, root))
        },
    );
    let (gain, unit) = (gains.total(&greedy.seats), gains.unit);
    let Some((reduced, root)) = prepared.filter(|_| improvable.into_inner()) else {
        return Ok(Found { improvement: greedy, history: Vec::new(), gain, bound: gain, unit });
    };
    let mut best = Best { gain, seats: None, bound: i64::MAX, cut_short: greedy.cut_short };
    let affords_a_generation = root.as_ref().is_none_or(|root| {
        budget::affords_a_generation(reduced.gain.len(), root.work, effort.evolution)
    });
    let effort_is_left = best.branch(&reduced, root, unit, effort, control);
    let close = is_close(best.gain, best.bound);
    let worth_evolving =
        effort_is_left && effort.evolution > 0.0 && (affords_a_generation || !close);
    let mut history = Vec::new();
    if best.bound == best.gain {
        let proven = Generation { best: best.gain as f64, mean: best.gain as f64 };
        history.extend((best.gain > 0).then_some(proven));
    } else if !best.cut_short && worth_evolving {
        let from_descent = best.seats.clone().filter(|_| market.school_sizes_can_change());
        let start = from_descent.unwrap_or_else(|| reduced.restrict(&greedy.seats));
        let search = Search::new(&reduced, start, Some(best.bound), effort.evolution, control);
        let most_seated = best.bound / unit;
        let stopped;
        (history, stopped) = match objective.on(market) {
            Objective::Seated if best.gain / unit < most_seated => {
                (walk::walk(&search, &reduced, unit, most_seated, seed), control.stopped())
            }
            _ => evolve(&search, seed, control)?,
        };
        best.cut_short |= stopped;
        best.take(search);
    }
    let mut improvement = match best.seats {
        Some(seats) => {
            let seats = reduced.expand(baseline, &seats);
            passes::finish(market, baseline, seats, lottery, objective, control)
        }
        None => greedy,
    };
    improvement.cut_short |= best.cut_short;
    for generation in &mut history {
        generation.best /= unit as f64;
        generation.mean /= unit as f64;
    }
    Ok(Found {
        gain: gains.total(&improvement.seats),
        improvement,
        history,
        bound: best.bound,
        unit,
    })
}

/// Whether a gain is within 1% of its bound.
fn is_close(gain: i64, bound: i64) -> bool {
    bound - gain <= bound / 100
}

/// The best result so far. `seats` are in the reduced market, and `None` until something beats
/// `cycles`.
struct Best {
    gain: i64,
    seats: Option<Vec<u32>>,
    bound: i64,
    cut_short: bool,
}

impl Best {
    /// Step 2. False if it has also spent the effort for evolution.
    fn branch(
        &mut self,
        reduced: &Reduction,
        root: Option<Root>,
        unit: i64,
        effort: Effort,
        control: &Control,
    ) -> bool {
        let Some(root) = root else {
            (self.bound, self.cut_short) = (reduced.gain_if_all_got_their_wish(), true);
            return true;
        };
        let work = |effort: f64| budget::work(reduced.gain.len(), effort) as u64;
        let proof = effort.proof;
        if reduced.market.school_sizes_can_change() {
            let mut descent = Descent::new(reduced, root, self.gain, control);
            descent.lower_the_bound(unit, work(budget::BRANCHING_WITH_TIES * proof));
            self.cut_short |= control.stopped() && descent.bound > descent.gain;
            (self.bound, self.gain, self.seats) = (descent.bound, descent.gain, descent.seats);
            return self.seats.is_none() || self.gain / unit < self.bound / unit;
        }
        let looks_ahead = budget::FLOWS_TO_LOOK_AHEAD * root.work <= work(proof);
        let mut tree = Tree::new(reduced, root, self.gain, control);
        if looks_ahead {
            tree.look_ahead();
        }
        tree.grow(work(proof));
        let nearly_proven = looks_ahead && is_close(tree.gain, tree.bound());
        if nearly_proven && tree.was_split() {
            tree.grow(work(proof + effort.evolution));
        }
        self.cut_short |= control.stopped() && tree.bound() > tree.gain;
        (self.bound, self.gain, self.seats) = (tree.bound(), tree.gain, tree.seats);
        !nearly_proven
    }

    /// Takes a search's best result, if that is better.
    fn take(&mut self, search: Search) {
        if let Some((gain, seats)) = search.into_best().filter(|&(gain, _)| gain > self.gain) {
            (self.gain, self.seats) = (gain, Some(seats));
        }
    }
}

/// Steps 3 to 5, which return the history and whether they were cut short.
fn evolve(search: &Search, seed: u64, control: &Control) -> Result<(Vec<Generation>, bool)> {
    let settings = Settings {
        population: search.budget.population,
        baseline_copies: search.budget.population / 3,
        generations: usize::MAX,
        crossover: 0.5,
        mutation: 1.0,
        selection: Selection::Tournament(3),
        elitism: 1,
        threshold: None,
        seed,
    };
    ga::run(search, &settings, control).map(|found| (found.history, found.cut_short))
}
