//! Runs a search off the GIL while the calling thread watches the clock and Ctrl-C.
//!
//! Python only sees signals on the main thread, so that thread polls while a pool does the work.
//! Each call has a pool of its own, because rayon's global pool hangs after a fork.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use paretomatch_core::Control;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

const POLL_INTERVAL: Duration = Duration::from_millis(40);

/// The attributes of Python's `Run`.
#[derive(FromPyObject)]
pub struct Run {
    threads: usize,
    time_limit: Option<f64>,
    progress: Option<Py<PyAny>>,
}

/// Why the search was asked to stop: `"time_limit"` or `"interrupt"`.
pub type StopReason = Option<&'static str>;

/// Each call gets a thread pool of its own, since rayon's global one hangs in a forked child.
pub fn new_pool(threads: usize) -> PyResult<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start {threads} threads: {error}"))
    })
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    Ok(new_pool(threads)?.install(work))
}

/// The reason to report. A time limit only counts if it cut the search short; Ctrl-C always does.
pub fn reported(reason: StopReason, cut_short: bool) -> StopReason {
    reason.filter(|&reason| cut_short || reason == "interrupt")
}

impl Run {
    /// Runs `search` to its end. The time limit and Ctrl-C ask it to stop and are returned as the
    /// reason; any other exception, from a signal handler or the progress callback, is raised.
    pub fn execute<T: Send>(
        &self,
        py: Python<'_>,
        search: impl FnOnce(&Control) -> T + Send,
    ) -> PyResult<(T, StopReason)> {
        let control = &Control::default();
        let limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let started = Instant::now();
        let time_left = || limit.map(|limit| limit.saturating_sub(started.elapsed()));
        let (mut reason, mut failure) = (None, None);
        let mut watch = || {
            match Python::attach(|py| self.poll(py, control)) {
                Ok(false) if time_left() == Some(Duration::ZERO) => {
                    reason = reason.or(Some("time_limit"));
                }
                Ok(false) => return,
                Ok(true) => reason = Some("interrupt"),
                Err(error) => drop(failure.get_or_insert(error)),
            }
            control.stop();
        };
        let pool = new_pool(self.threads)?;
        let found = py.detach(|| {
            pool.in_place_scope(|scope| {
                watch();
                let (sender, outcome) = channel();
                scope.spawn(move |_| drop(sender.send(search(control))));
                loop {
                    let left = time_left().filter(|_| !control.stopped());
                    let wait = left.map_or(POLL_INTERVAL, |left| left.min(POLL_INTERVAL));
                    let received = outcome.recv_timeout(wait);
                    watch();
                    if !matches!(received, Err(RecvTimeoutError::Timeout)) {
                        break received;
                    }
                }
            })
        });
        let found = found.expect("a search that sends nothing has panicked, and its scope with it");
        failure.map_or(Ok((found, reason)), Err)
    }

    /// Reports progress and says whether Ctrl-C was pressed.
    fn poll(&self, py: Python<'_>, control: &Control) -> PyResult<bool> {
        let polled = py.check_signals().and_then(|()| match &self.progress {
            Some(progress) => progress.call1(py, control.progress()).map(drop),
            None => Ok(()),
        });
        match polled {
            Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => Ok(true),
            other => other.map(|()| false),
        }
    }
}
