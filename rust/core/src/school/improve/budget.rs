//! How long the search goes on. It counts work and not time, so that a seed always gives the same
//! result.

/// The work grows with the square root of the applications in play, between two limits: about a
/// second of two cores for a town, and twenty for a country.
const WORK_PER_ROOT: f64 = 2.8e6;
const LEAST_WORK: f64 = 6e7;
const MOST_WORK: f64 = 1e9;

/// The most chromosomes to try, repeats included. A repeat costs no work, so a small market would
/// otherwise never spend its budget.
const TRIALS: f64 = 3000.0;

/// How many passes it usually takes to decode a chromosome. This only serves to size the
/// population.
const PASSES_PER_DECODING: f64 = 6.0;

/// A climb in `walk.rs` costs about as much as this many chromosomes, repeats included.
const TRIALS_PER_CLIMB: f64 = 30.0;

/// With tied lists, branching finds better matchings than evolution does, and gets this much more.
pub(super) const BRANCHING_WITH_TIES: f64 = 2.0;

/// Looking ahead is only begun if the budget pays for this many flows like the first.
pub(super) const FLOWS_TO_LOOK_AHEAD: u64 = 4;

const LEAST_POPULATION: usize = 3;

/// The work that a search may do on a reduced market.
pub fn work(applications: usize, effort: f64) -> f64 {
    effort * (WORK_PER_ROOT * (applications as f64).sqrt()).clamp(LEAST_WORK, MOST_WORK)
}

/// Whether the budget pays for one generation of the smallest population, if one flow takes
/// `flow_work`.
pub(super) fn affords_a_generation(applications: usize, flow_work: u64, effort: f64) -> bool {
    LEAST_POPULATION as f64 * PASSES_PER_DECODING * flow_work as f64 <= work(applications, effort)
}

pub(super) struct Budget {
    work: f64,
    trials: f64,
    pub population: usize,
}

impl Budget {
    /// `pass_work` is the work that the first pass took.
    pub fn new(applications: usize, pass_work: u64, effort: f64) -> Self {
        let work = work(applications, effort);
        let affordable = work / (PASSES_PER_DECODING * pass_work as f64);
        Self {
            work,
            trials: effort * TRIALS,
            population: ((affordable / 4.0) as usize).clamp(LEAST_POPULATION, 48),
        }
    }

    /// The share of the budget that a search without a population has spent.
    pub fn spent_alone(&self, work: u64, climbs: usize) -> f64 {
        (work as f64 / self.work).max(TRIALS_PER_CLIMB * climbs as f64 / self.trials)
    }

    /// The share of the budget that will be spent after one more generation.
    pub fn spent(&self, work: u64, trials: u64, decoded: usize) -> f64 {
        let next = work as f64 / decoded.max(1) as f64 * self.population as f64;
        ((work as f64 + next) / self.work).max(trials as f64 / self.trials)
    }
}
