//! The search for an arrangement. Timetables cross the boundary as lists of meetings, by party.

use numpy::{IntoPyArray, PyReadonlyArray2};
use paretomatch_core::groups::{self, AIMS, Cell, Cohort, Input, Meeting, Seats, Student, Values};
use pyo3::prelude::*;

use crate::convert::{Array, out_of_range, to_python_error};
use crate::runner::{Run, StopReason, on_threads};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Arranger>()?;
    module.add_function(wrap_pyfunction!(helpful_swaps, module)?)
}

/// The fields of `Student`, in their order.
type StudentRow = (u32, i64, i64, bool, i64, i64, Vec<(u16, i64)>, i32, Vec<u32>);

/// The attributes of Python's `Packed`.
#[derive(FromPyObject)]
struct Packed<'py> {
    students: Vec<StudentRow>,
    meetings: Vec<(u32, u64, i32, i32)>,
    ranks: PyReadonlyArray2<'py, u16>,
    flags: PyReadonlyArray2<'py, u8>,
    limits: Vec<(i32, Vec<u32>)>,
    all_run: bool,
    apart: Vec<(u32, u32)>,
    wishes: Vec<(u32, u32)>,
    friend_worth: i64,
    balance_slack: i32,
    most_imbalance: Option<i64>,
}

impl Packed<'_> {
    fn cohort(self) -> PyResult<Cohort> {
        let student = |row: StudentRow| {
            let (party, takes, weight, has_list, fixed, had, promised, promised_friends, traits) =
                row;
            Student {
                party,
                takes,
                weight,
                has_list,
                fixed,
                had,
                promised,
                promised_friends,
                traits,
            }
        };
        let meeting =
            |(group, periods, capacity, minimum)| Meeting { group, periods, capacity, minimum };
        let (ranks, flags) = (self.ranks.as_array(), self.flags.as_array());
        let input = Input {
            students: self.students.into_iter().map(student).collect(),
            meetings: self.meetings.into_iter().map(meeting).collect(),
            cells: ranks.iter().zip(flags).map(|(&rank, &flags)| Cell { rank, flags }).collect(),
            limits: self.limits,
            all_run: self.all_run,
            apart: self.apart,
            wishes: self.wishes,
            friend_worth: self.friend_worth,
            balance_slack: self.balance_slack,
            most_imbalance: self.most_imbalance,
        };
        Cohort::new(input).map_err(to_python_error)
    }
}

#[pyclass(module = "paretomatch._native")]
struct Arranger(groups::Search);

#[pymethods]
impl Arranger {
    #[new]
    fn new(
        py: Python<'_>,
        packed: Packed<'_>,
        start: Seats,
        seed: u64,
        effort: f64,
    ) -> PyResult<Self> {
        let cohort = packed.cohort()?;
        let search = py.detach(|| groups::Search::new(cohort, &start, seed, effort));
        search.map(Self).map_err(to_python_error)
    }

    fn run(&mut self, py: Python<'_>, run: Run, rounds: usize) -> PyResult<StopReason> {
        Ok(run.execute(py, |control| self.0.run(rounds, control))?.1)
    }

    fn seats(&self) -> Seats {
        self.0.seats().clone()
    }

    fn values(&self) -> Values {
        self.0.values()
    }

    fn bounds(&self) -> Values {
        self.0.bounds()
    }

    fn raise_bound(&mut self, aim: usize, bound: i64) {
        self.0.raise_bound(aim, bound);
    }

    fn offer(&mut self, seats: Seats) -> PyResult<()> {
        self.0.offer(&seats).map_err(to_python_error)
    }

    fn regrets<'py>(
        &mut self,
        py: Python<'py>,
        aim: usize,
        ceiling: f64,
        threads: usize,
    ) -> PyResult<(f64, Array<'py, f32>)> {
        if aim >= AIMS {
            return Err(out_of_range());
        }
        let (bound, regrets) =
            py.detach(|| on_threads(threads, || self.0.regrets(aim, ceiling)))?;
        Ok((bound, regrets.into_pyarray(py)))
    }
}

#[pyfunction]
fn helpful_swaps(
    py: Python<'_>,
    packed: Packed<'_>,
    seats: Seats,
    only: Option<usize>,
    most: usize,
) -> PyResult<Vec<[(usize, u32); 2]>> {
    let cohort = packed.cohort()?;
    // This only checks the indices: a draft may break rules, and is taken as it is.
    cohort.timetables_within(&seats).map_err(to_python_error)?;
    Ok(py.detach(|| groups::helpful_swaps(&cohort, &seats, only, most)))
}
