//! The searches for an improvement.

use numpy::PyReadonlyArray1;
use paretomatch_core::ga::Generation;
use paretomatch_core::school::genetic::SchoolGa;
use paretomatch_core::school::hybrid::{Effort, hybrid};
use paretomatch_core::school::passes::{self, Improvement};
use paretomatch_core::school::{self, Objective, Worth, program, stability};
use paretomatch_core::{Control, Error, Result};
use pyo3::prelude::*;

use super::lottery::Lottery;
use super::parse_objective;
use super::program::Program;
use crate::convert::{Array, Indices, copied, from_indices, to_indices, to_python_error};
use crate::ga::{GaParameters, History, history};
use crate::runner::{Run, StopReason, reported};

/// The seats, the history, and why the search was cut short.
type Found<'py> = (Array<'py, i32>, History, StopReason);

/// The gain, its bound if one was sought, and the whole number that stands for one unit of them.
type Bounded = (i64, i64, i64);

/// A stable matching to improve on. The searches rely on its stability, so it is checked here.
#[pyclass(frozen, module = "paretomatch._native")]
pub struct Start {
    lottery: Py<Lottery>,
    pub seats: Vec<u32>,
    named: Objective<'static>,
    worth: Option<Worth>,
}

fn stable_seats(market: &school::Market, seats: &Indices<'_>) -> PyResult<Vec<u32>> {
    let seats = from_indices(seats);
    market.validate_seats(&seats).map_err(to_python_error)?;
    match stability::audit(market, &seats).stable() {
        true => Ok(seats),
        false => Err(to_python_error(Error::Input("the matching is not stable".into()))),
    }
}

impl Start {
    pub fn market(&self) -> &school::Market {
        &self.lottery.get().market
    }

    pub fn objective(&self) -> Objective<'_> {
        self.worth.as_ref().map_or(self.named, Objective::Given)
    }

    fn require_strict_lists(&self) -> PyResult<()> {
        match self.market().school_sizes_can_change() {
            true => Err(to_python_error(Error::Input("this search needs strict lists".into()))),
            false => Ok(()),
        }
    }

    fn order(&self) -> &school::Lottery {
        &self.lottery.get().order
    }

    fn improvement(&self, seats: &Indices<'_>) -> PyResult<Vec<u32>> {
        let seats = stable_seats(self.market(), seats)?;
        match self.market().harms_nobody(&self.seats, &seats) {
            true => Ok(seats),
            false => Err(to_python_error(Error::Input("the matching harms a student".into()))),
        }
    }
}

fn search<'py>(
    py: Python<'py>,
    run: &Run,
    method: impl FnOnce(&Control) -> Result<(Improvement, Vec<Generation>)> + Send,
) -> PyResult<Found<'py>> {
    let (found, reason) = run.execute(py, method)?;
    let (improvement, generations) = found.map_err(to_python_error)?;
    let reason = reported(reason, improvement.cut_short);
    Ok((to_indices(py, improvement.seats), history(&generations), reason))
}

#[pymethods]
impl Start {
    #[new]
    #[pyo3(signature = (lottery, seats, objective, worth=None))]
    fn new(
        lottery: Py<Lottery>,
        seats: Indices<'_>,
        objective: &str,
        worth: Option<(Indices<'_>, PyReadonlyArray1<'_, i64>, i64)>,
    ) -> PyResult<Self> {
        let market = &lottery.get().market;
        let (seats, named) =
            (stable_seats(market, &seats)?, parse_objective(objective)?.on(market));
        let worth = worth.map(|(starts, by_place, unit)| {
            Worth::new(market, from_indices(&starts), copied(&by_place), unit)
        });
        let worth = worth.transpose().map_err(to_python_error)?;
        Ok(Self { lottery, seats, named, worth })
    }

    #[pyo3(signature = (run, passes=None))]
    fn cycles<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        passes: Option<usize>,
    ) -> PyResult<Found<'py>> {
        let (market, limit) = (self.market(), passes.unwrap_or(usize::MAX));
        search(py, &run, |control| {
            let found =
                passes::cycles(market, &self.seats, self.order(), self.objective(), limit, control);
            Ok((found, Vec::new()))
        })
    }

    /// Also returns the gain, its bound and their unit.
    fn hybrid<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        effort: f64,
        proof_effort: f64,
        seed: u64,
    ) -> PyResult<(Found<'py>, Bounded)> {
        let (effort, mut bounded) = (Effort { proof: proof_effort, evolution: effort }, (0, 0, 1));
        let found = search(py, &run, |control| {
            let (market, order) = (self.market(), self.order());
            let found =
                hybrid(market, &self.seats, order, self.objective(), effort, seed, control)?;
            bounded = (found.gain, found.bound, found.unit);
            Ok((found.improvement, found.history))
        })?;
        Ok((found, bounded))
    }

    /// Seats as many as possible, from the result of deferred acceptance. Also returns the bound.
    fn most_seated<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        effort: f64,
        seed: u64,
    ) -> PyResult<(Array<'py, i32>, usize, StopReason)> {
        let (market, order) = (self.market(), self.order());
        let (found, reason) = run.execute(py, |control| {
            school::most_seated(market, order, &self.seats, effort, seed, control)
        })?;
        let found = found.map_err(to_python_error)?;
        Ok((to_indices(py, found.seats), found.bound, reported(reason, found.cut_short)))
    }

    fn ga<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        parameters: GaParameters,
        seed: u64,
    ) -> PyResult<Found<'py>> {
        self.require_strict_lists()?;
        search(py, &run, |control| {
            SchoolGa::new(self.market(), &self.seats, self.objective(), parameters.penalty)
                .run(&parameters.settings(seed), control)
        })
    }

    fn finish<'py>(&self, py: Python<'py>, run: Run, seats: Indices<'_>) -> PyResult<Found<'py>> {
        let seats = self.improvement(&seats)?;
        search(py, &run, |control| {
            let (market, order) = (self.market(), self.order());
            let found =
                passes::finish(market, &self.seats, seats, order, self.objective(), control);
            Ok((found, Vec::new()))
        })
    }

    fn consent<'py>(&self, consents: PyReadonlyArray1<'py, bool>) -> PyResult<Array<'py, i32>> {
        self.require_strict_lists()?;
        let (py, consents) = (consents.py(), copied(&consents));
        if consents.len() != self.seats.len() {
            return Err(to_python_error(Error::Input("each student needs an answer".into())));
        }
        let (market, order) = (self.market(), self.order());
        let improve = || school::improve_by_consent(market, &self.seats, order, &consents);
        Ok(to_indices(py, py.detach(improve)))
    }

    fn program(&self, run: Run, incumbent: Indices<'_>) -> PyResult<(Program, StopReason)> {
        self.require_strict_lists()?;
        let (py, incumbent) = (incumbent.py(), self.improvement(&incumbent)?);
        let (program, reason) = run.execute(py, |control| {
            program::Program::new(self.market(), &self.seats, &incumbent, self.objective(), control)
        })?;
        Ok((Program(program), reason))
    }
}
