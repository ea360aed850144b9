//! Siblings' seats, and the lists that follow from them.

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::school::siblings::{self, FixedLists, Lists, SiblingSeats};
use pyo3::prelude::*;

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
        unless_brief(py, school.len(), fix).map_err(to_python_error)?;
    Ok([offsets, applications, offered, places, moved].map(|each| to_indices(py, each)))
}
