//! Steps on long arrays of indices, which NumPy would first widen to twice the size. The arrays are
//! read in place, so they must be contiguous, and nothing may write to them meanwhile.

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::pairs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{Array, Indices, borrowed, out_of_range, to_indices, unless_brief};

type Unsigned<'py> = PyReadonlyArray1<'py, u32>;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(find_in_lists, module)?)?;
    module.add_function(wrap_pyfunction!(count_each, module)?)?;
    module.add_function(wrap_pyfunction!(pair_order, module)?)?;
    module.add_function(wrap_pyfunction!(any_pair_twice, module)?)
}

/// For each list `items[offsets[i]..offsets[i + 1]]`, where `wanted[i]` is in `items`, or -1.
#[pyfunction]
fn find_in_lists<'py>(
    offsets: Indices<'py>,
    items: Indices<'py>,
    wanted: Indices<'py>,
) -> PyResult<Array<'py, i32>> {
    let (py, [offsets, items, wanted]) = (items.py(), [&offsets, &items, &wanted].map(borrowed));
    let spans = offsets.last() == Some(&(items.len() as u32)) && offsets.is_sorted();
    if !spans || offsets.len() != wanted.len() + 1 {
        return Err(out_of_range());
    }
    let find = |(ends, wanted): (&[u32], &u32)| {
        let list = &items[ends[0] as usize..ends[1] as usize];
        list.iter().position(|item| item == wanted).map_or(-1, |at| ends[0] as i32 + at as i32)
    };
    let all = || offsets.windows(2).zip(&*wanted).map(find).collect::<Vec<_>>();
    Ok(unless_brief(py, items.len(), all).into_pyarray(py))
}

#[pyfunction]
fn count_each<'py>(indices: Indices<'py>, length: usize) -> PyResult<Array<'py, i64>> {
    let (py, indices, mut counts) = (indices.py(), indices.as_slice()?, vec![0; length]);
    let count = |&index: &i32| counts.get_mut(index as usize).map(|count| *count += 1);
    unless_brief(py, indices.len(), || indices.iter().try_for_each(count))
        .ok_or_else(out_of_range)?;
    Ok(counts.into_pyarray(py))
}

fn checked<'a>(groups: &'a Unsigned, keys: &'a Unsigned) -> PyResult<(&'a [u32], &'a [u32])> {
    let (groups, keys) = (groups.as_slice()?, keys.as_slice()?);
    let negative = groups.iter().fold(0, |all, group| all | group) > i32::MAX as u32;
    match groups.len() == keys.len() && !negative {
        true => Ok((groups, keys)),
        false => Err(PyValueError::new_err("each key needs a group, from 0")),
    }
}

#[pyfunction]
fn pair_order<'py>(
    groups: Unsigned<'py>,
    keys: Unsigned<'py>,
) -> PyResult<Option<Array<'py, i32>>> {
    let (py, (groups, keys)) = (groups.py(), checked(&groups, &keys)?);
    Ok(py.detach(|| pairs::order(groups, keys)).map(|order| to_indices(py, order)))
}

#[pyfunction]
fn any_pair_twice(groups: Unsigned<'_>, keys: Unsigned<'_>) -> PyResult<bool> {
    let (py, (groups, keys)) = (groups.py(), checked(&groups, &keys)?);
    Ok(py.detach(|| pairs::any_twice(groups, keys)))
}
