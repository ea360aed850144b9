//! Method `hybrid`: the genetic algorithm chooses where to invest, and exact flows do the rest.
//!
//! Rounds are greedy: they never give up a little to move all of a pool's front class away, or to
//! bring its count to a floor or a ceiling, though that would let another class trade. Genes ask
//! for such things, and decoding pays a bonus for them.

mod budget;
mod genome;
mod search;

use super::objective::Gains;
use super::reduction::Reduction;
use super::rounds::{self, Improvement};
use super::{Lottery, Market, Objective};
use crate::ga::{self, Generation, Selection, Settings};
use crate::{Control, Error, Result};
use search::Search;

/// Improves `start`, which must be stable, at least as much as `cycles` does. `effort` multiplies
/// the budget of work. Fitness in the history is the gain, in the objective's own unit.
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
    if greedy.cut_short || greedy.seats == start || effort == 0.0 {
        return Ok((greedy, Vec::new()));
    }
    let search = Search::new(&reduced, reduced.restrict(&greedy.seats), effort, control);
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
    let found = ga::run(&search, &settings, control)?;
    let mut improvement = match search.into_better_seats() {
        Some(seats) => {
            let seats = reduced.expand(start, &seats);
            rounds::finish(market, start, seats, lottery, objective, control)
        }
        None => greedy,
    };
    improvement.cut_short |= found.cut_short;
    let unit = gains.unit as f64;
    let in_units = |g: &Generation| Generation { best: g.best / unit, mean: g.mean / unit };
    Ok((improvement, found.history.iter().map(in_units).collect()))
}
