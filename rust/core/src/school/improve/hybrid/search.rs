//! Decodes the chromosomes of `hybrid` into matchings, as a problem for the genetic algorithm.
//!
//! 1. Begin with the matching after one pass, and add the chromosome's bonuses to the gains.
//! 2. Solve a flow in which students may give up what they have gained, to earn bonuses.
//! 3. Solve flows with the bonuses until their value stops rising.
//! 4. Drop the bonuses, and solve flows until the true gain stops rising. That is the fitness.
//!
//! The blank chromosome asks for nothing: it begins at step 4, with what `cycles` found.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::genome::{Genes, Genome};
use crate::Control;
use crate::ga::Problem;
use crate::random::Rng;
use crate::school::improve::budget::Budget;
use crate::school::improve::flows::{Cutoffs, State};
use crate::school::improve::reduction::Reduction;

/// The bonus in multiples of the greatest single gain: serving one request may take a chain of
/// students who each give something up.
const BONUS_FACTOR: i64 = 6;

/// The chance that a mutation goes on to one more school.
const FURTHER_MUTATION: f64 = 0.5;

struct Best {
    /// The gain, and then the genes. The lower genes win a tie, so the order in which threads
    /// finish has no effect.
    merit: (i64, Reverse<Genes>),
    seats: Option<Vec<u32>>,
}

pub(super) struct Search<'a> {
    reduced: &'a Reduction,
    genome: Genome<'a>,
    pub budget: Budget,
    control: &'a Control,
    /// What `cycles` found, which the blank chromosome stands for.
    greedy: Vec<u32>,
    /// A gain that nothing exceeds, so that reaching it ends the search.
    bound: Option<i64>,
    /// Where any other chromosome's decoding begins: the outcome of one pass.
    after_one_pass: State,
    bonus: i64,
    /// The gain of each chromosome seen. None is decoded twice, even by two threads at once, so the
    /// work counted is the same on any number of threads.
    gains: Mutex<HashMap<Genes, Arc<OnceLock<i64>>>>,
    best: Mutex<Best>,
    work: AtomicU64,
    trials: AtomicU64,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("no thread panicked")
}

impl<'a> Search<'a> {
    pub fn new(
        reduced: &'a Reduction,
        greedy: Vec<u32>,
        bound: Option<i64>,
        effort: f64,
        control: &'a Control,
    ) -> Self {
        let nodes = reduced.market.nodes();
        let mut after_one_pass = State { seats: reduced.baseline.clone(), prices: vec![0; nodes] };
        let merit = (reduced.total_gain(&greedy), Reverse(Genes::new()));
        let search = Self {
            reduced,
            genome: Genome::new(reduced),
            budget: Budget::new(0, 0, effort),
            control,
            greedy,
            bound,
            after_one_pass: after_one_pass.clone(),
            bonus: BONUS_FACTOR * reduced.gain.iter().max().unwrap_or(&0),
            gains: Mutex::default(),
            best: Mutex::new(Best { merit, seats: None }),
            work: AtomicU64::new(0),
            trials: AtomicU64::new(0),
        };
        search.solve_flow(&mut after_one_pass, &reduced.gain, Cutoffs::AtFronts);
        let budget = Budget::new(reduced.gain.len(), search.work.load(Relaxed), effort);
        Self { after_one_pass, budget, ..search }
    }

    /// The best matching decoded with its gain, if it beats `cycles`.
    pub fn into_best(self) -> Option<(i64, Vec<u32>)> {
        let mut best = lock(&self.best);
        Some((best.merit.0, best.seats.take()?))
    }

    /// Solves one flow and counts its work; true if the sum of `values` rose.
    pub fn solve_flow(&self, state: &mut State, values: &[i64], cutoffs: Cutoffs) -> bool {
        let (rose, work) = state.solve_flow(self.reduced, values, cutoffs, self.control);
        self.work.fetch_add(work, Relaxed);
        rose
    }

    /// Solves flows until the sum of `values` stops rising.
    fn climb(&self, state: &mut State, values: &[i64]) {
        while self.solve_flow(state, values, Cutoffs::AtFronts) {}
    }

    /// The gain of the matching that `genes` lead to. The best such matching is kept.
    fn decode(&self, genes: &Genes) -> i64 {
        let mut state = self.after_one_pass.clone();
        if genes.iter().any(|&gene| gene > 0) {
            let values = self.genome.values(genes, self.bonus);
            self.solve_flow(&mut state, &values, Cutoffs::ForGivingBack);
            self.climb(&mut state, &values);
            state.prices.clone_from(&self.after_one_pass.prices);
        } else {
            state.seats.clone_from(&self.greedy);
        }
        self.climb_and_keep(state, genes)
    }

    pub fn state_at(&self, seats: &[u32]) -> State {
        State { seats: seats.to_vec(), prices: self.after_one_pass.prices.clone() }
    }

    pub fn best_gain(&self) -> i64 {
        lock(&self.best).merit.0
    }

    /// Whether a search without chromosomes must end, after so many `climbs`.
    pub fn is_spent(&self, climbs: usize) -> bool {
        let spent = self.budget.spent_alone(self.work.load(Relaxed), climbs);
        self.control.report((spent.min(1.0) * 1000.0) as u64, 1000);
        spent >= 1.0 || self.control.stopped()
    }

    /// Step 4, which returns the gain.
    pub fn climb_and_keep(&self, mut state: State, genes: &Genes) -> i64 {
        let gain = &self.reduced.gain;
        self.climb(&mut state, gain);
        while self.solve_flow(&mut state, gain, Cutoffs::ForGivingBack) {
            self.climb(&mut state, gain);
        }
        let worth = self.reduced.total_gain(&state.seats);
        let (merit, mut best) = ((worth, Reverse(genes.clone())), lock(&self.best));
        if merit > best.merit {
            *best = Best { merit, seats: Some(state.seats) };
        }
        worth
    }
}

impl Problem for Search<'_> {
    type Chromosome = Genes;

    fn baseline(&self) -> Genes {
        self.genome.blank()
    }

    fn random(&self, rng: &mut Rng) -> Genes {
        // A request that cannot be met is harmless, so most chromosomes begin by asking for much.
        let (mut genes, density) = (self.genome.blank(), rng.unit().sqrt());
        for school in self.genome.schools() {
            if rng.chance(density) {
                self.genome.unlock(&mut genes, school.clone(), rng);
            }
            if rng.chance(0.25) {
                self.genome.redraw(&mut genes, school.clone(), rng);
            }
        }
        genes
    }

    fn evaluate(&self, genes: &Genes) -> f64 {
        self.trials.fetch_add(1, Relaxed);
        let gain = Arc::clone(lock(&self.gains).entry(genes.clone()).or_default());
        *gain.get_or_init(|| self.decode(genes)) as f64
    }

    fn crossover(&self, mother: &Genes, father: &Genes, rng: &mut Rng) -> [Genes; 2] {
        let (mut first, mut second) = (mother.clone(), father.clone());
        for school in self.genome.schools().iter().filter(|_| rng.chance(0.5)) {
            first[school.clone()].swap_with_slice(&mut second[school.clone()]);
        }
        [first, second]
    }

    fn mutate(&self, parent: &Genes, rng: &mut Rng) -> Option<Genes> {
        let mut genes = parent.clone();
        loop {
            let school = rng.pick(self.genome.schools())?.clone();
            self.genome.redraw(&mut genes, school, rng);
            if !rng.chance(FURTHER_MUTATION) {
                return Some(genes);
            }
        }
    }

    fn budget_spent(&self) -> Option<f64> {
        if Some(self.best_gain()) == self.bound {
            return Some(1.0);
        }
        let decoded = lock(&self.gains).len();
        let spent = self.budget.spent(self.work.load(Relaxed), self.trials.load(Relaxed), decoded);
        Some(spent.max(decoded as f64 / self.genome.size()))
    }
}
