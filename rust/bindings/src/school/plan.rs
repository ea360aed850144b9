//! Where to add seats.

use paretomatch_core::school::plan;
use pyo3::prelude::*;

use super::lottery::Lottery;
use crate::convert::to_python_error;
use crate::runner::{Run, StopReason, on_threads, reported};

/// Who waits where after deferred acceptance, under one lottery.
#[pyclass(frozen, module = "paretomatch._native")]
pub struct Waitlists(plan::Waitlists);

#[pymethods]
impl Waitlists {
    #[new]
    fn new(py: Python<'_>, lottery: &Lottery, unassigned: Option<u32>) -> PyResult<Self> {
        let Lottery { market, order, list_keys } = lottery;
        let lists = py.detach(|| plan::Waitlists::new(market, order, list_keys, unassigned));
        Ok(Self(lists.map_err(to_python_error)?))
    }
}

/// The attributes of Python's `Budget`.
#[derive(FromPyObject)]
pub struct Budget {
    money: u64,
    unit: u32,
    cost: Vec<u64>,
    most: Vec<u32>,
}

impl From<Budget> for plan::Budget {
    fn from(Budget { money, unit, cost, most }: Budget) -> Self {
        Self { money, unit, cost, most }
    }
}

fn borrowed(lotteries: &[Py<Waitlists>]) -> Vec<&plan::Waitlists> {
    lotteries.iter().map(|each| &each.get().0).collect()
}

/// Each school's blocks, their gain over all lotteries, its bound, and why it was cut short.
#[pyfunction]
pub fn plan_seats(
    py: Python<'_>,
    run: Run,
    lotteries: Vec<Py<Waitlists>>,
    budget: Budget,
    rivals: Vec<Vec<u32>>,
    effort: f64,
    seed: u64,
) -> PyResult<(Vec<u32>, i64, Option<i64>, StopReason)> {
    let (lists, budget) = (borrowed(&lotteries), budget.into());
    let (found, reason) =
        run.execute(py, |control| plan::plan(&lists, &budget, &rivals, effort, seed, control))?;
    let found = found.map_err(to_python_error)?;
    Ok((found.blocks, found.gain, found.bound, reported(reason, found.cut_short)))
}

/// A plan for each sum of money, and why that was cut short.
#[pyfunction]
pub fn plans_for_other_budgets(
    py: Python<'_>,
    run: Run,
    lotteries: Vec<Py<Waitlists>>,
    budget: Budget,
    blocks: Vec<u32>,
    money: Vec<u64>,
) -> PyResult<(Vec<Vec<u32>>, StopReason)> {
    let (lists, budget) = (borrowed(&lotteries), budget.into());
    let (found, reason) = run.execute(py, |control| {
        plan::for_other_budgets(&lists, &budget, &blocks, &money, control)
    })?;
    Ok((found.map_err(to_python_error)?, reason))
}

/// For each lottery, the gain of each plan.
#[pyfunction]
pub fn plan_gains(
    py: Python<'_>,
    lotteries: Vec<Py<Waitlists>>,
    plans: Vec<Vec<u32>>,
    threads: usize,
) -> PyResult<Vec<Vec<i64>>> {
    let lists = borrowed(&lotteries);
    py.detach(|| on_threads(threads, || plan::gains(&lists, &plans)))?.map_err(to_python_error)
}
