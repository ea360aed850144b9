//! The native market: construction and checks. Searches are in `search`.

mod dictionaries;
mod lottery;
mod plan;
mod probes;
mod program;
mod search;
mod siblings;

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::school::stability::{self, Audit};
use paretomatch_core::school::{self, MarketColumns, Objective, Optimality, Quota, passes};
use paretomatch_core::{Error, NONE};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{
    Array, Indices, borrowed, copied, from_indices, out_of_range, to_indices, to_python_error,
};
use crate::runner::on_threads;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Market>()?;
    module.add_function(wrap_pyfunction!(exchanges, module)?)?;
    module.add_class::<dictionaries::IdIndex>()?;
    module.add_function(wrap_pyfunction!(dictionaries::join_priorities, module)?)?;
    module.add_function(wrap_pyfunction!(siblings::sibling_offers, module)?)?;
    module.add_function(wrap_pyfunction!(siblings::fixed_lists, module)?)?;
    module.add_class::<siblings::Turns>()?;
    module.add_class::<lottery::Lottery>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<search::Start>()?;
    module.add_class::<probes::GaProbe>()?;
    module.add_class::<plan::Waitlists>()?;
    module.add_function(wrap_pyfunction!(plan::plan_seats, module)?)?;
    module.add_function(wrap_pyfunction!(plan::plans_for_other_budgets, module)?)?;
    module.add_function(wrap_pyfunction!(plan::plan_gains, module)?)?;
    module.add_function(wrap_pyfunction!(lottery::draw_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(lottery::draw_application_numbers, module)?)
}

#[pyfunction]
fn exchanges<'py>(
    origin: Indices<'py>,
    target: Indices<'py>,
) -> PyResult<(Array<'py, i32>, Array<'py, i32>)> {
    let (py, origin, target) = (origin.py(), from_indices(&origin), from_indices(&target));
    let (moves, lengths) = py
        .detach(|| school::exchanges(&origin, &target))
        .ok_or_else(|| PyValueError::new_err("the moves change a school's size"))?;
    Ok((to_indices(py, moves), to_indices(py, lengths)))
}

fn parse_objective(name: &str) -> PyResult<Objective<'static>> {
    match name {
        "ranks" => Ok(Objective::Ranks),
        "utility" => Ok(Objective::Utility),
        "students" => Ok(Objective::Students),
        "seated" => Ok(Objective::Seated),
        _ => Err(PyValueError::new_err(format!("unknown objective {name}"))),
    }
}

/// Reads floors or ceilings from flat (school, type, seats) triples.
fn quotas(triples: &Indices<'_>) -> PyResult<Vec<Quota>> {
    let quota = |&[school, kind, seats]: &[u32; 3]| Quota { school, kind, seats };
    match from_indices(triples).as_chunks() {
        (triples, []) => Ok(triples.iter().map(quota).collect()),
        _ => Err(to_python_error(Error::Input("a quota needs a school, a type and seats".into()))),
    }
}

/// Misplaced students, flat (school, size) pairs, and flat (student, school, reason, rival) rows.
type Evidence<'py> = (Array<'py, i32>, Array<'py, i32>, Array<'py, i32>);

fn evidence(py: Python<'_>, audit: Audit) -> Evidence<'_> {
    let overfull = audit.overfull.iter().flat_map(|&(school, size)| [school, size]);
    let blocking =
        audit.blocking.iter().flat_map(|b| [b.student, b.school, b.reason as u32, b.rival]);
    let (overfull, blocking) = (overfull.collect(), blocking.collect());
    (to_indices(py, audit.misplaced), to_indices(py, overfull), to_indices(py, blocking))
}

/// The attributes of Python's `CoreReserves`.
#[derive(FromPyObject)]
struct Reserves<'py> {
    exclusive: Vec<bool>,
    open: usize,
    seats: Indices<'py>,
    qualifies: Indices<'py>,
    guaranteed: Indices<'py>,
    offered: Indices<'py>,
    held: Indices<'py>,
    fallback: Indices<'py>,
    staying: PyReadonlyArray1<'py, bool>,
}

/// (student, new seat) pairs.
type Moves = Vec<(u32, u32)>;

#[pyclass(frozen, module = "paretomatch._native")]
pub struct Market(Arc<school::Market>);

impl Market {
    fn seats(&self, seats: &Indices<'_>) -> PyResult<Vec<u32>> {
        let seats = from_indices(seats);
        self.0.validate_seats(&seats).map_err(to_python_error)?;
        Ok(seats)
    }
}

#[pymethods]
impl Market {
    #[new]
    #[pyo3(signature = (capacity, floors, ceilings, offsets, school, kind, priority, reserves=None, level=None, limits=None))]
    #[expect(clippy::too_many_arguments, reason = "an array each")]
    fn new(
        capacity: Indices<'_>,
        floors: Indices<'_>,
        ceilings: Indices<'_>,
        offsets: Indices<'_>,
        school: Indices<'_>,
        kind: Indices<'_>,
        priority: Indices<'_>,
        reserves: Option<Reserves<'_>>,
        level: Option<Indices<'_>>,
        limits: Option<(Indices<'_>, Indices<'_>)>,
    ) -> PyResult<Self> {
        let input = MarketColumns {
            capacity: from_indices(&capacity),
            floors: quotas(&floors)?,
            ceilings: quotas(&ceilings)?,
            offsets: from_indices(&offsets),
            school: borrowed(&school),
            kind: borrowed(&kind),
            priority: borrowed(&priority),
            level: level.as_ref().map(from_indices).unwrap_or_default(),
        };
        let reserves = reserves.map(|given| school::Reserves {
            exclusive: given.exclusive,
            open: given.open,
            seats: from_indices(&given.seats),
            qualifies: from_indices(&given.qualifies),
            guaranteed: from_indices(&given.guaranteed),
            offered: from_indices(&given.offered),
            held: from_indices(&given.held),
            fallback: from_indices(&given.fallback),
            staying: copied(&given.staying),
        });
        let limits = limits.map(|(seats, within)| (from_indices(&seats), from_indices(&within)));
        let build = || {
            let mut market = school::Market::new(input)?;
            if let Some((seats, within)) = limits {
                market = market.with_shared_limits(seats, &within)?;
            }
            reserves.into_iter().try_fold(market, school::Market::with_reserves)
        };
        Ok(Self(Arc::new(capacity.py().detach(build).map_err(to_python_error)?)))
    }

    /// The same market with other seats, floors and ceilings. It shares the students' lists.
    fn with_capacities(
        &self,
        seats: Indices<'_>,
        floors: Indices<'_>,
        ceilings: Indices<'_>,
    ) -> PyResult<Self> {
        let (floors, ceilings) = (quotas(&floors)?, quotas(&ceilings)?);
        let market = self.0.with_capacities(&from_indices(&seats), &floors, &ceilings);
        Ok(Self(Arc::new(market.map_err(to_python_error)?)))
    }

    /// The school of each seat, or -1.
    fn schools_at<'py>(&self, py: Python<'py>, seats: Indices<'_>) -> PyResult<Array<'py, i32>> {
        let school = |seat| self.0.school_at(seat);
        Ok(to_indices(py, self.seats(&seats)?.into_iter().map(school).collect()))
    }

    /// Each student's seat at the given school, or -1 if they may not sit there.
    fn seats_at<'py>(&self, py: Python<'py>, schools: Indices<'_>) -> PyResult<Array<'py, i32>> {
        let schools = from_indices(&schools);
        if schools.len() != self.0.students() {
            return Err(out_of_range());
        }
        let seat = |(student, &school)| self.0.seat_at(student, school).unwrap_or(NONE);
        Ok(to_indices(py, py.detach(|| schools.iter().enumerate().map(seat).collect())))
    }

    fn audit<'py>(&self, py: Python<'py>, seats: Indices<'_>) -> PyResult<Evidence<'py>> {
        let seats = self.seats(&seats)?;
        Ok(evidence(py, py.detach(|| stability::audit(&self.0, &seats))))
    }

    fn audit_schools<'py>(
        &self,
        py: Python<'py>,
        schools: Indices<'_>,
    ) -> PyResult<(Array<'py, i32>, Evidence<'py>)> {
        let schools = from_indices(&schools);
        let audited = py.detach(|| stability::audit_schools(&self.0, &schools));
        let (seats, audit) = audited.map_err(to_python_error)?;
        Ok((to_indices(py, seats), evidence(py, audit)))
    }

    /// Who is better off, who is worse off, and the places gained.
    fn compare<'py>(
        &self,
        py: Python<'py>,
        before: Indices<'_>,
        after: Indices<'_>,
    ) -> PyResult<(Array<'py, i32>, Array<'py, i32>, i64)> {
        let change = school::compare(&self.0, &self.seats(&before)?, &self.seats(&after)?);
        let (better, worse) = (to_indices(py, change.better_off), to_indices(py, change.worse_off));
        Ok((better, worse, change.places_gained))
    }

    fn is_pareto_efficient(&self, seats: Indices<'_>) -> PyResult<bool> {
        let (py, seats) = (seats.py(), self.seats(&seats)?);
        Ok(py.detach(|| school::is_pareto_efficient(&self.0, &seats)))
    }

    /// An exchange that helps some and harms nobody, if one was found, and whether the search for
    /// one was complete. `seats` must be stable.
    fn helpful_exchange(&self, seats: Indices<'_>) -> PyResult<(Option<Moves>, bool)> {
        let (py, seats) = (seats.py(), self.seats(&seats)?);
        let decide = || school::optimality(&self.0, &seats);
        let found = py.detach(|| match self.0.needs_branching() {
            true => on_threads(1, decide),
            false => Ok(decide()),
        });
        Ok(match found? {
            Optimality::Optimal => (None, true),
            Optimality::Improvable(moves) => (Some(moves), true),
            Optimality::Undecided => (None, false),
        })
    }

    /// The problem that one pass of `cycles` solves from stable `seats`, for timing another solver:
    /// the number of nodes, flat (from, to, forward, backward) links, and flat (student, origin,
    /// target, gain) moves.
    fn pass_problem<'py>(
        &self,
        py: Python<'py>,
        seats: Indices<'_>,
    ) -> PyResult<(usize, Array<'py, i32>, Array<'py, i64>)> {
        let problem = passes::pass_problem(&self.0, &self.seats(&seats)?);
        let links = problem.links.iter().flat_map(|l| [l.from, l.to, l.forward, l.backward]);
        let mut moves = Vec::new();
        for (unit, choices) in problem.choices.iter().enumerate() {
            let (student, origin) = (problem.owner[unit], problem.origin[unit]);
            for choice in choices.iter().filter(|choice| choice.node != origin) {
                moves.extend([student.into(), origin.into(), choice.node.into(), choice.value]);
            }
        }
        Ok((problem.nodes, to_indices(py, links.collect()), moves.into_pyarray(py)))
    }
}
