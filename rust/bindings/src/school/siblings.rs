//! Siblings' seats, and the lists that follow from them.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::school::siblings::{self, FixedLists, Lists, SiblingSeats};
use paretomatch_core::school::{self, FollowerPriorities, deferred_acceptance_by_turns};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::Market;
use super::lottery::Lottery;
use crate::convert::{
    Array, Indices, borrowed, out_of_range, to_indices, to_python_error, unless_brief,
};

/// Attributes of Python's `Families`.
#[derive(FromPyObject)]
pub struct Families<'py> {
    family: Indices<'py>,
    turn: Indices<'py>,
    site: Indices<'py>,
    followers: Indices<'py>,
    together: PyReadonlyArray1<'py, bool>,
}

/// Whether a sibling of an earlier grade has the site of each student's `wanted` school.
#[pyfunction]
pub fn sibling_offers<'py>(
    families: Families<'py>,
    schools: Indices<'py>,
    students: Indices<'py>,
    wanted: Indices<'py>,
) -> PyResult<Array<'py, bool>> {
    let py = schools.py();
    let [family, turn, site, schools, students, wanted] =
        [&families.family, &families.turn, &families.site, &schools, &students, &wanted]
            .map(borrowed);
    if students.len() != wanted.len() || students.iter().any(|&s| s as usize >= schools.len()) {
        return Err(out_of_range());
    }
    let families = siblings::Families { family: &family, turn: &turn, site: &site };
    let found = unless_brief(py, schools.len() + students.len(), || {
        let seats = SiblingSeats::new(families, &schools)?;
        Ok(students.iter().zip(&*wanted).map(|(&s, &c)| seats.offered(s as usize, c)).collect())
    });
    found.map(|found: Vec<_>| found.into_pyarray(py)).map_err(to_python_error)
}

/// The fields of [`FixedLists`], in their order.
#[pyfunction]
pub fn fixed_lists<'py>(
    families: Families<'py>,
    schools: Indices<'py>,
    students: Indices<'py>,
    offsets: Indices<'py>,
    school: Indices<'py>,
    last_stays: PyReadonlyArray1<'py, bool>,
) -> PyResult<[Array<'py, i32>; 5]> {
    let py = schools.py();
    let [family, turn, site, followers] =
        [&families.family, &families.turn, &families.site, &families.followers].map(borrowed);
    let [schools, students, offsets, school] =
        [&schools, &students, &offsets, &school].map(borrowed);
    let (together, last_stays) = (families.together.as_slice()?, last_stays.as_slice()?);
    let families = siblings::Families { family: &family, turn: &turn, site: &site };
    let lists =
        Lists { offsets: &offsets, school: &school, followers: &followers, together, last_stays };
    let fix = || SiblingSeats::new(families, &schools)?.fixed_lists(lists, &students);
    let FixedLists { offsets, applications, offered, places, moved } =
        py.detach(fix).map_err(to_python_error)?;
    Ok([offsets, applications, offered, places, moved].map(|each| to_indices(py, each)))
}

/// A market and its lottery, for one run of deferred acceptance grade by grade.
///
/// The run is a step of its own so that the caller can let go of the market first. Its lists are
/// then amended without a copy.
#[pyclass(module = "paretomatch._native")]
pub struct Turns(Option<(school::Market, school::Lottery)>);

#[pymethods]
impl Turns {
    #[new]
    fn new(lottery: &Lottery) -> Self {
        Self(Some((school::Market::clone(&lottery.market), lottery.order.clone())))
    }

    /// The market with its lists fixed, the seats in it, and its lottery if each student has one
    /// number. The arguments are as for `fixed_lists`.
    fn run<'py>(
        &mut self,
        families: Families<'py>,
        offsets: Indices<'py>,
        school: Indices<'py>,
        last_stays: PyReadonlyArray1<'py, bool>,
        otherwise: Indices<'py>,
        if_offered: Indices<'py>,
    ) -> PyResult<(Market, Array<'py, i32>, Option<Lottery>)> {
        let py = offsets.py();
        let (market, order) =
            self.0.take().ok_or_else(|| PyRuntimeError::new_err("the turns have been run"))?;
        let [family, turn, site, followers] =
            [&families.family, &families.turn, &families.site, &families.followers].map(borrowed);
        let [offsets, school, otherwise, if_offered] =
            [&offsets, &school, &otherwise, &if_offered].map(borrowed);
        let (together, last_stays) = (families.together.as_slice()?, last_stays.as_slice()?);
        let families = siblings::Families { family: &family, turn: &turn, site: &site };
        let lists = Lists {
            offsets: &offsets,
            school: &school,
            followers: &followers,
            together,
            last_stays,
        };
        let priorities = FollowerPriorities { otherwise: &otherwise, if_offered: &if_offered };
        let kept = (!order.is_per_application()).then(|| order.clone());
        let run = || deferred_acceptance_by_turns(market, order, families, lists, priorities);
        let (market, seats) = py.detach(run).map_err(to_python_error)?;
        let market = Arc::new(market);
        let lottery = |order| Lottery { market: Arc::clone(&market), order, list_keys: Vec::new() };
        let lottery = kept.map(lottery);
        Ok((Market(market), to_indices(py, seats), lottery))
    }
}
