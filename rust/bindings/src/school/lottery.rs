//! Lottery numbers, their order, and the mechanisms under it.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::ragged::Ragged;
use paretomatch_core::school::{self, Closable, draw_number, with_ties_broken};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use rayon::prelude::*;

use super::Market;
use crate::convert::{Array, Indices, copied, from_indices, to_indices, to_python_error};
use crate::runner::{Run, StopReason, on_threads, reported};
use crate::texts::Texts;

#[pyfunction]
pub fn draw_numbers<'py>(
    py: Python<'py>,
    seed: &str,
    students: &Texts,
    threads: usize,
) -> PyResult<Array<'py, u64>> {
    let (all, ids) = (0..students.texts.len(), &students.texts);
    let draw = |student| draw_number(&[seed, &ids[student]]);
    let numbers: PyResult<Vec<u64>> = py.detach(|| match threads {
        1 => Ok(all.map(draw).collect()),
        _ => on_threads(threads, || all.into_par_iter().map(draw).collect()),
    });
    Ok(numbers?.into_pyarray(py))
}

#[pyfunction]
pub fn draw_application_numbers<'py>(
    offsets: Indices<'py>,
    school: Indices<'py>,
    seed: &str,
    students: &Texts,
    schools: &Texts,
    threads: usize,
) -> PyResult<Array<'py, u64>> {
    let (py, students, schools) = (offsets.py(), &students.texts, &schools.texts);
    let known = |lists: &Ragged<u32>| lists.items().iter().all(|&c| (c as usize) < schools.len());
    let lists = Ragged::from_parts(from_indices(&offsets), from_indices(&school))
        .filter(|lists| lists.len() == students.len() && known(lists))
        .ok_or_else(|| PyValueError::new_err("each student and each school needs an id"))?;
    let draw = || {
        let numbers = (0..students.len()).into_par_iter().flat_map_iter(|student| {
            let id = &students[student];
            lists[student].iter().map(move |&c| draw_number(&[seed, id, &schools[c as usize]]))
        });
        numbers.collect::<Vec<_>>()
    };
    Ok(py.detach(|| on_threads(threads, draw))?.into_pyarray(py))
}

/// A market with its ties broken.
#[pyclass(frozen, module = "paretomatch._native")]
pub struct Lottery {
    pub market: Arc<school::Market>,
    pub order: school::Lottery,
    /// With tied lists, the number that orders each listed school within its level.
    pub list_keys: Vec<u64>,
}

impl Lottery {
    fn assign<'py>(
        &self,
        py: Python<'py>,
        mechanism: fn(&school::Market, &school::Lottery) -> Vec<u32>,
    ) -> PyResult<Array<'py, i32>> {
        let assign = |market: &_, order: &_| Ok(mechanism(market, order));
        let seats =
            py.detach(|| with_ties_broken(&self.market, &self.order, &self.list_keys, assign));
        Ok(to_indices(py, seats.map_err(to_python_error)?))
    }
}

#[pymethods]
impl Lottery {
    #[new]
    #[pyo3(signature = (market, numbers, per_application, threads, list_keys=None))]
    fn new(
        market: &Bound<'_, Market>,
        numbers: PyReadonlyArray1<'_, u64>,
        per_application: bool,
        threads: usize,
        list_keys: Option<PyReadonlyArray1<'_, u64>>,
    ) -> PyResult<Self> {
        let (py, market, numbers) = (market.py(), Arc::clone(&market.get().0), copied(&numbers));
        let rank = || school::Lottery::from_numbers(&market, &numbers, per_application);
        let order = py
            .detach(|| match numbers.len() < school::PARALLEL_FROM {
                true => Ok(rank()),
                false => on_threads(threads, rank),
            })?
            .map_err(to_python_error)?;
        Ok(Self { market, order, list_keys: list_keys.as_ref().map(copied).unwrap_or_default() })
    }

    fn ranks<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        to_indices(py, self.order.ranks().to_vec())
    }

    fn deferred_acceptance<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.assign(py, school::deferred_acceptance)
    }

    fn school_proposing<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.assign(py, school::school_proposing)
    }

    fn boston<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.assign(py, school::boston)
    }

    fn top_trading_cycles<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.assign(py, school::top_trading_cycles)
    }

    /// Which schools close, and why the search for them was cut short.
    fn close_small(
        &self,
        py: Python<'_>,
        run: Run,
        schools: Vec<(u32, bool, u32)>,
    ) -> PyResult<(Vec<bool>, StopReason)> {
        let closable =
            |(minimum, may_close, applicants)| Closable { minimum, may_close, applicants };
        let schools: Vec<Closable> = schools.into_iter().map(closable).collect();
        let close = |control: &_| school::close_small(&self.market, &self.order, &schools, control);
        let (found, reason) = run.execute(py, close)?;
        let (closed, ended) = found.map_err(to_python_error)?;
        Ok((closed, reported(reason, !ended)))
    }

    /// This mechanism has no result until it ends, so being stopped raises KeyboardInterrupt.
    fn least_ranks<'py>(
        &self,
        run: Run,
        minimums: Indices<'py>,
        held: Indices<'py>,
    ) -> PyResult<Array<'py, i32>> {
        let (py, minimums, held) = (held.py(), from_indices(&minimums), from_indices(&held));
        let (found, reason) = run.execute(py, |control| {
            // Being stopped leaves no seats, and gives a reason.
            with_ties_broken(&self.market, &self.order, &self.list_keys, |market, order| {
                Ok(school::least_ranks(market, order, &minimums, &held, control)?
                    .unwrap_or_default())
            })
        })?;
        let seats = Some(found.map_err(to_python_error)?).filter(|_| reason.is_none());
        Ok(to_indices(py, seats.ok_or_else(|| PyKeyboardInterrupt::new_err(()))?))
    }
}
