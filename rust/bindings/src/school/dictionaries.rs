//! The inner loops of `Market.from_dicts`, which touch every application.

use std::collections::HashMap;

use foldhash::fast::RandomState;
use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::NONE;
use paretomatch_core::ragged::Ragged;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyString};

use crate::convert::{Array, Indices, from_indices, to_indices};

/// Finds the index of an id. Python hashes and compares integers slowly, so those are kept apart.
#[pyclass(frozen, module = "paretomatch._native")]
pub struct IdIndex {
    integers: HashMap<i64, u32, RandomState>,
    others: Py<PyDict>,
}

/// The integer that an id is equal to as a dictionary key, if any. NumPy's integers and 1.0 count
/// too.
fn integer(id: &Bound<'_, PyAny>) -> Option<i64> {
    if id.is_exact_instance_of::<PyInt>() {
        return id.extract().ok();
    }
    if id.is_exact_instance_of::<PyString>() || id.is_exact_instance_of::<PyList>() {
        return None;
    }
    let whole =
        |number: f64| (number.fract() == 0.0 && number.abs() < 1e15).then_some(number as i64);
    id.extract().ok().or_else(|| whole(id.extract().ok()?))
}

#[pymethods]
impl IdIndex {
    #[new]
    fn new(ids: Bound<'_, PyList>) -> PyResult<Self> {
        let mut integers = HashMap::with_capacity_and_hasher(ids.len(), RandomState::default());
        let others = PyDict::new(ids.py());
        for (id, index) in ids.iter().zip(0..) {
            match integer(&id) {
                Some(number) => drop(integers.insert(number, index)),
                None => others.set_item(id, index)?,
            }
        }
        Ok(Self { integers, others: others.unbind() })
    }

    /// The index of every id in some lists, one list after another; -1 for anything unknown.
    fn find<'py>(&self, py: Python<'py>, lists: Vec<Bound<'py, PyList>>) -> Array<'py, i32> {
        let others = self.others.bind(py);
        let find = |id: Bound<'py, PyAny>| match integer(&id) {
            Some(number) => self.integers.get(&number).copied(),
            None => others.get_item(&id).ok()??.extract().ok(),
        };
        let find = |id| find(id).unwrap_or(NONE);
        let mut found = Vec::with_capacity(lists.iter().map(|list| list.len()).sum());
        lists.iter().for_each(|list| found.extend(list.iter().map(find)));
        to_indices(py, found)
    }
}

/// Each application's priority, NaN if its school does not name the student; the applications
/// that repeat a school; and the entries that repeat a student.
type Joined<'py> = (Array<'py, f64>, Array<'py, i32>, Array<'py, i32>);

/// School `c` names the students `named[starts[c]..starts[c + 1]]`, each with a class.
#[pyfunction]
pub fn join_priorities<'py>(
    students: usize,
    applicant: Indices<'py>,
    school: Indices<'py>,
    starts: Indices<'py>,
    named: Indices<'py>,
    classes: PyReadonlyArray1<'py, f64>,
) -> PyResult<Joined<'py>> {
    let (py, classes) = (classes.py(), classes.as_slice()?);
    let (applicant, school) = (applicant.as_slice()?, school.as_slice()?);
    let named = Ragged::from_parts(from_indices(&starts), from_indices(&named))
        .ok_or_else(|| PyValueError::new_err("the starts do not span the names"))?;
    let known = school.iter().zip(0..).filter(|(school, _)| **school >= 0);
    let by_school =
        Ragged::collect(named.len(), known.map(|(&school, index)| (school as u32, index)));
    let mut priority = vec![f64::NAN; school.len()];
    let (mut listed_twice, mut named_twice) = (Vec::new(), Vec::new());
    // For each student: the last school that named them, the entry in which it did, and the last
    // school that they were found to apply to.
    let mut seen = vec![(NONE, 0, NONE); students];
    for school in 0..named.len() {
        for (entry, &student) in named.range(school).zip(&named[school]) {
            if let Some(seen) = seen.get_mut(student as usize) {
                if seen.0 == school as u32 {
                    named_twice.push(entry as u32);
                }
                (seen.0, seen.1) = (school as u32, entry as u32);
            }
        }
        for &index in &by_school[school] {
            let seen = &mut seen[applicant[index as usize] as usize];
            if std::mem::replace(&mut seen.2, school as u32) == school as u32 {
                listed_twice.push(index);
            }
            if seen.0 == school as u32 {
                priority[index as usize] = classes[seen.1 as usize];
            }
        }
    }
    Ok((priority.into_pyarray(py), to_indices(py, listed_twice), to_indices(py, named_twice)))
}
