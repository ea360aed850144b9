//! Single steps of the genetic algorithm, for differential tests against the Python reference.

use paretomatch_core::ga::Problem;
use paretomatch_core::random::Rng;
use paretomatch_core::school::genetic::{Permutation, SchoolGa};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::search::Start;
use crate::runner::on_threads;

#[pyclass(frozen, module = "paretomatch._native")]
pub struct GaProbe {
    start: Py<Start>,
    penalty: f64,
}

impl GaProbe {
    fn with<T: Send>(&self, step: impl FnOnce(&SchoolGa) -> T + Send) -> PyResult<T> {
        let start = self.start.get();
        on_threads(1, || {
            step(&SchoolGa::new(start.market(), &start.seats, start.objective(), self.penalty))
        })
    }

    fn permutation(&self, students: &[u32]) -> PyResult<Permutation> {
        let mut sorted = students.to_vec();
        sorted.sort_unstable();
        match sorted.into_iter().eq(0..self.start.get().seats.len() as u32) {
            true => Ok(Permutation::from_students(students)),
            false => Err(PyValueError::new_err("not a permutation of the students")),
        }
    }
}

#[pymethods]
impl GaProbe {
    #[new]
    fn new(start: Py<Start>, penalty: f64) -> Self {
        Self { start, penalty }
    }

    fn fitness(&self, students: Vec<u32>) -> PyResult<f64> {
        let chromosome = self.permutation(&students)?;
        self.with(|problem| problem.fitness(&chromosome))
    }

    fn pmx(&self, mother: Vec<u32>, donor: Vec<u32>, begin: u32, end: u32) -> PyResult<Vec<u32>> {
        let child = self.permutation(&mother)?.pmx(&self.permutation(&donor)?, begin..end);
        Ok(child.to_students(mother.len()))
    }

    fn mutate(&self, students: Vec<u32>, seed: u64) -> PyResult<Vec<u32>> {
        let parent = self.permutation(&students)?;
        let mutant = self.with(|problem| problem.mutate(&parent, &mut Rng::new(seed)))?;
        Ok(mutant.unwrap_or(parent).to_students(students.len()))
    }
}
