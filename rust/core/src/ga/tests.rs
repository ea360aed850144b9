//! The engine on a problem whose optimum is known.

use super::*;
use crate::Control;

/// Count the ones among 32 bits.
struct OneMax {
    sites: usize,
}

impl Problem for OneMax {
    type Chromosome = u32;

    fn baseline(&self) -> u32 {
        1
    }

    fn random(&self, rng: &mut Rng) -> u32 {
        rng.bits() as u32 & 0xff
    }

    fn evaluate(&self, bits: &u32) -> f64 {
        f64::from(bits.count_ones())
    }

    fn crossover(&self, mother: &u32, father: &u32, rng: &mut Rng) -> [u32; 2] {
        let swapped = (mother ^ father) & rng.bits() as u32;
        [mother ^ swapped, father ^ swapped]
    }

    fn mutate(&self, parent: &u32, rng: &mut Rng) -> Option<u32> {
        Some(parent ^ (1 << rng.below(32)))
    }

    fn mutation_sites(&self) -> usize {
        self.sites
    }
}

fn settings() -> Settings {
    Settings {
        population: 40,
        baseline_copies: 10,
        generations: 60,
        crossover: 0.5,
        mutation: 0.5,
        selection: Selection::Tournament(3),
        elitism: 1,
        threshold: None,
        seed: 7,
    }
}

fn evolve(sites: usize, settings: &Settings, threads: usize) -> Outcome<u32> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| run(&OneMax { sites }, settings, &Control::default())).unwrap()
}

#[test]
fn reaches_the_optimum_whether_or_not_mutants_are_stored() {
    for sites in [1, 32] {
        let outcome = evolve(sites, &settings(), 2);
        assert_eq!((outcome.best, outcome.history.len()), (u32::MAX, 61));
    }
}

#[test]
fn thread_count_changes_nothing() {
    for (sites, elitism) in [(1, 0), (1, 3), (32, 1)] {
        let settings = Settings { selection: Selection::Roulette, elitism, ..settings() };
        let (one, many) = (evolve(sites, &settings, 1), evolve(sites, &settings, 5));
        assert_eq!((one.best, one.history), (many.best, many.history));
    }
}

#[test]
fn stops_at_the_first_generation_past_the_threshold() {
    let history = evolve(1, &Settings { threshold: Some(12.0), ..settings() }, 1).history;
    let (last, earlier) = history.split_last().unwrap();
    assert!(last.mean >= 12.0 && earlier.iter().all(|generation| generation.mean < 12.0));
}

#[test]
fn a_stopped_search_returns_the_baseline() {
    let control = Control::default();
    control.stop();
    let outcome = run(&OneMax { sites: 1 }, &settings(), &control).unwrap();
    assert_eq!((outcome.best, outcome.cut_short), (1, true));
}

#[test]
fn roulette_draws_in_proportion_to_fitness() {
    let drawn = selection::draw(&[1.0, 3.0], 40_000, Selection::Roulette, &mut Rng::new(1));
    let share = drawn.iter().sum::<usize>() as f64 / 40_000.0;
    assert!((share - 0.75).abs() < 0.01, "{share}");
}

#[test]
fn a_penalised_fitness_never_reaches_the_baseline() {
    assert_eq!(penalised(0.8, 0.5, 0.6), 0.4);
    assert!(penalised(0.8, 0.9, 0.6) < 0.6);
}

#[test]
fn progress_counts_generations() {
    let control = Control::default();
    run(&OneMax { sites: 1 }, &settings(), &control).unwrap();
    assert_eq!(control.progress(), (60, 60));
}

#[test]
fn settings_are_refused_just_outside_their_ranges() {
    let changes: [fn(&mut Settings, usize); 6] = [
        |s, past| (s.population, s.baseline_copies, s.elitism) = (1 - past, 0, 0),
        |s, past| s.baseline_copies = s.population + past,
        |s, past| s.elitism = s.population + past,
        |s, past| s.crossover = 1.0 + 0.01 * past as f64,
        |s, past| s.mutation = -0.01 * past as f64,
        |s, past| s.selection = Selection::Tournament(1 - past),
    ];
    for (index, change) in changes.iter().enumerate() {
        for past in [0, 1] {
            let mut settings = settings();
            change(&mut settings, past);
            assert_eq!(settings.validate().is_ok(), past == 0, "change {index}");
        }
    }
}
