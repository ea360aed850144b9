//! A sequence of texts that makes a Python string only for one that is asked for.

use std::sync::OnceLock;

use numpy::{IntoPyArray, PyReadonlyArray1};
use paretomatch_core::ids;
use paretomatch_tables::{self as tables, ByteSet, Index};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyList, PySlice, PyString};

use crate::convert::{
    Array, Indices, copied, from_indices, out_of_range, to_indices, unless_brief,
};

#[pyclass(frozen, sequence, module = "paretomatch._native")]
pub struct Texts {
    pub texts: tables::Texts,
    /// True if it is known that no text comes twice.
    distinct: bool,
    /// The index for `find`, made on first use. To save memory, a large one is not kept if the
    /// search took about as long as making it.
    index: OnceLock<Index>,
}

/// The texts end to end, and their lengths.
type Pickled<'py> = (String, Array<'py, i32>);

/// The index of up to this many texts is always kept.
const ALWAYS_KEPT: usize = 1 << 17;

impl From<tables::Texts> for Texts {
    fn from(texts: tables::Texts) -> Self {
        Self { texts, distinct: false, index: OnceLock::new() }
    }
}

impl Texts {
    /// Wraps texts that are known to be distinct, such as those of a dictionary.
    pub fn distinct(texts: tables::Texts) -> Self {
        Self { distinct: true, ..texts.into() }
    }

    fn marked<'py>(&self, py: Python<'py>, test: impl Fn(&str) -> bool + Sync) -> Array<'py, bool> {
        py.detach(|| self.texts.iter().map(&test).collect::<Vec<_>>()).into_pyarray(py)
    }

    fn position(&self, value: &Bound<'_, PyAny>) -> Option<usize> {
        let wanted = value.extract::<&str>().ok()?;
        self.texts.iter().position(|text| text == wanted)
    }
}

#[pymethods]
impl Texts {
    #[new]
    fn new(texts: &Bound<'_, PyAny>) -> PyResult<Self> {
        let each = texts.try_iter()?.map(|text| text?.extract::<PyBackedStr>());
        each.collect::<PyResult<tables::Texts>>().map(Self::from)
    }

    /// Cuts `joined` into texts of these lengths, in bytes of UTF-8.
    #[staticmethod]
    fn of_lengths(joined: String, lengths: Indices<'_>) -> PyResult<Self> {
        let lengths = from_indices(&lengths).into_iter().map(|length| length as usize);
        let texts = tables::Texts::from_lengths(joined, lengths);
        texts.map(Self::from).ok_or_else(|| PyValueError::new_err("the lengths do not fit"))
    }

    #[staticmethod]
    fn of_numbers(numbers: PyReadonlyArray1<'_, i64>) -> Self {
        let (py, numbers, mut texts) = (numbers.py(), copied(&numbers), tables::Texts::default());
        let mut digits = itoa::Buffer::new();
        py.detach(|| numbers.iter().for_each(|&number| texts.push(digits.format(number))));
        texts.into()
    }

    fn __len__(&self) -> usize {
        self.texts.len()
    }

    fn __getitem__<'py>(&self, index: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, length) = (index.py(), self.texts.len() as isize);
        if let Ok(slice) = index.cast::<PySlice>() {
            let span = slice.indices(length)?;
            let at = |step: usize| (span.start + step as isize * span.step) as usize;
            let texts = (0..span.slicelength).map(|step| self.texts.get(at(step)));
            return Ok(PyList::new(py, texts)?.into_any());
        }
        let at = index.extract::<isize>()?;
        let text = self.texts.get(if at < 0 { at + length } else { at } as usize);
        Ok(PyString::new(py, text.ok_or_else(out_of_range)?).into_any())
    }

    fn __iter__(this: Py<Self>) -> Each {
        Each { texts: this, next: 0 }
    }

    fn __contains__(&self, value: &Bound<'_, PyAny>) -> bool {
        self.position(value).is_some()
    }

    fn index(&self, value: &Bound<'_, PyAny>) -> PyResult<usize> {
        self.position(value).ok_or_else(|| PyValueError::new_err("not among the texts"))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.texts == other.texts
    }

    fn __add__(&self, other: &Self) -> Self {
        self.texts.iter().chain(other.texts.iter()).collect::<tables::Texts>().into()
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, Pickled<'py>)> {
        let parts = (this.get().texts.joined().into(), this.get().lengths(this.py()));
        Ok((this.get_type().getattr("of_lengths")?, parts))
    }

    fn take(&self, indices: Indices<'_>) -> PyResult<Self> {
        let (py, indices) = (indices.py(), from_indices(&indices));
        let take = || indices.iter().map(|&at| self.texts.get(at as usize)).collect();
        let taken: Option<tables::Texts> = unless_brief(py, indices.len(), take);
        taken.map(Self::from).ok_or_else(out_of_range)
    }

    /// The first place of each of `wanted` among these, or -1.
    fn find<'py>(&self, py: Python<'py>, wanted: &Self) -> Array<'py, i32> {
        let (texts, new) = (&self.texts, || Index::new(&self.texts));
        let find = || match wanted.texts.len() {
            0 => Vec::new(),
            count if self.distinct && *texts == wanted.texts => (0..count as u32).collect(),
            count if 8 * count > texts.len() && texts.len() > ALWAYS_KEPT => {
                new().find(texts, &wanted.texts)
            }
            _ => self.index.get_or_init(new).find(texts, &wanted.texts),
        };
        to_indices(py, py.detach(find))
    }

    /// The length of each text, in bytes of UTF-8.
    fn lengths<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        let length = |text: &str| i32::try_from(text.len()).unwrap_or(i32::MAX);
        self.texts.iter().map(length).collect::<Vec<_>>().into_pyarray(py)
    }

    fn having<'py>(&self, py: Python<'py>, bytes: &[u8]) -> Array<'py, bool> {
        py.detach(|| self.texts.having(&ByteSet::of(bytes))).into_pyarray(py)
    }

    fn containing<'py>(&self, py: Python<'py>, part: &str) -> Array<'py, bool> {
        let anywhere = self.texts.joined().contains(part);
        self.marked(py, |text| anywhere && text.contains(part))
    }

    fn beginning_with<'py>(&self, py: Python<'py>, bytes: &[u8]) -> Array<'py, bool> {
        let set = ByteSet::of(bytes);
        self.marked(py, |text| text.bytes().next().is_some_and(|byte| set.has(byte)))
    }

    fn ending_with<'py>(&self, py: Python<'py>, bytes: &[u8]) -> Array<'py, bool> {
        let set = ByteSet::of(bytes);
        self.marked(py, |text| text.bytes().next_back().is_some_and(|byte| set.has(byte)))
    }

    /// Each text's value, or NaN where it is not just digits with a point or a minus sign.
    fn numbers<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        let plain = |text: &&str| text.bytes().all(|b| matches!(b, b'0'..=b'9' | b'.' | b'-'));
        let value = |text| Some(text).filter(plain).and_then(|text| text.parse().ok());
        let values = || self.texts.iter().map(|text| value(text).unwrap_or(f64::NAN)).collect();
        Vec::into_pyarray(py.detach(values), py)
    }

    /// The texts with the quotes that they need as cells of a CSV file.
    fn quoted(this: Bound<'_, Self>) -> PyResult<Bound<'_, Self>> {
        let (py, texts) = (this.py(), &this.get().texts);
        match py.detach(|| tables::quoted(texts)) {
            Some(quoted) => Bound::new(py, Self::from(quoted)),
            None => Ok(this),
        }
    }

    fn natural_order<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        to_indices(py, py.detach(|| ids::natural_order(&self.texts.iter().collect::<Vec<_>>())))
    }
}

#[pyclass(module = "paretomatch._native")]
struct Each {
    texts: Py<Texts>,
    next: usize,
}

#[pymethods]
impl Each {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> Option<Bound<'py, PyString>> {
        let text = self.texts.get().texts.get(self.next)?;
        self.next += 1;
        Some(PyString::new(py, text))
    }
}
