//! The native hedonic game. Partitions cross the boundary as lists of labels.

use paretomatch_core::hedonic::genetic::HedonicGa;
use paretomatch_core::hedonic::{self, Goal, exact, stability};
use paretomatch_core::{Control, ga};
use pyo3::prelude::*;

use crate::convert::{Indices, from_indices, to_python_error};
use crate::ga::{GaParameters, History, history};
use crate::runner::{Run, StopReason, reported};

#[pyclass(frozen, module = "paretomatch._native")]
pub struct Game(hedonic::Game);

/// A better partition if one was found, whether that answer is proven, and why it was stopped.
type Searched = (Option<Vec<u16>>, bool, StopReason);

fn goal(pareto: bool) -> Goal {
    if pareto { Goal::Pareto } else { Goal::Welfare }
}

fn searched(
    py: Python<'_>,
    run: &Run,
    effort: f64,
    search: impl FnOnce(u64, &Control) -> exact::Outcome + Send,
) -> PyResult<Searched> {
    let (found, reason) =
        run.execute(py, |control| search((effort * exact::WORK) as u64, control))?;
    Ok((found.better, found.complete, reported(reason, !found.complete)))
}

impl Game {
    fn labels(&self, labels: &[u32]) -> PyResult<Vec<u16>> {
        self.0.labels(labels).map_err(to_python_error)
    }
}

#[pymethods]
impl Game {
    #[new]
    fn new(players: usize, orders: Indices<'_>, window: Option<(usize, usize)>) -> PyResult<Self> {
        hedonic::Game::new(players, &from_indices(&orders), window)
            .map(Self)
            .map_err(to_python_error)
    }

    fn baseline(&self, py: Python<'_>) -> Vec<u16> {
        py.detach(|| hedonic::bogomolnaia_jackson(&self.0))
    }

    /// Each player's level, and their rank of it.
    fn outcomes(&self, labels: Vec<u32>) -> PyResult<(Vec<u16>, Vec<u16>)> {
        Ok(self.0.outcomes(&self.labels(&labels)?))
    }

    /// (player, target label or None, level) for each player who would move.
    fn deviations(
        &self,
        labels: Vec<u32>,
        consent: bool,
    ) -> PyResult<Vec<(usize, Option<u16>, u16)>> {
        let found = stability::deviations(&self.0, &self.labels(&labels)?, consent);
        Ok(found.iter().map(|each| (each.player, each.target, each.level)).collect())
    }

    fn fitness(
        &self,
        labels: Vec<u32>,
        baseline: Vec<u32>,
        pareto: bool,
        penalty: f64,
    ) -> PyResult<f64> {
        let (labels, baseline) = (self.labels(&labels)?, self.labels(&baseline)?);
        Ok(HedonicGa::new(&self.0, &baseline, goal(pareto), penalty).fitness(&labels))
    }

    fn ga(
        &self,
        py: Python<'_>,
        run: Run,
        baseline: Vec<u32>,
        pareto: bool,
        parameters: GaParameters,
        seed: u64,
    ) -> PyResult<(Vec<u16>, History, StopReason)> {
        let baseline = self.labels(&baseline)?;
        let problem = HedonicGa::new(&self.0, &baseline, goal(pareto), parameters.penalty);
        let settings = parameters.settings(seed);
        let (found, reason) = run.execute(py, |control| ga::run(&problem, &settings, control))?;
        let found = found.map_err(to_python_error)?;
        Ok((found.best.labels, history(&found.history), reported(reason, found.cut_short)))
    }

    fn best_stable(
        &self,
        py: Python<'_>,
        run: Run,
        baseline: Vec<u32>,
        pareto: bool,
        effort: f64,
    ) -> PyResult<Searched> {
        let baseline = self.labels(&baseline)?;
        searched(py, &run, effort, |budget, control| {
            exact::best_stable(&self.0, &baseline, goal(pareto), budget, control)
        })
    }

    fn dominating(
        &self,
        py: Python<'_>,
        run: Run,
        labels: Vec<u32>,
        strictly: bool,
        effort: f64,
    ) -> PyResult<Searched> {
        let labels = self.labels(&labels)?;
        searched(py, &run, effort, |budget, control| {
            exact::dominating(&self.0, &labels, strictly, budget, control)
        })
    }
}
