//! Crossover, mutation and fitness of method `ga`.

use super::*;

#[test]
fn pmx_equals_swapping_the_donors_segment_into_place() {
    let mut rng = Rng::new(1);
    for _ in 0..1000 {
        let [mother, donor] = [(); 2].map(|()| {
            let mut students: Vec<u32> = (0..8).collect();
            rng.shuffle(&mut students);
            students
        });
        let begin = rng.below(9);
        let end = begin + rng.below(9 - begin);
        let mut expected = mother.clone();
        for (position, wanted) in donor.iter().enumerate().take(end).skip(begin) {
            let found = expected.iter().position(|student| student == wanted).unwrap();
            expected.swap(position, found);
        }
        let [mother, donor] = [mother, donor].map(|each| Permutation::from_students(&each));
        assert_eq!(mother.pmx(&donor, begin as u32..end as u32).to_students(8), expected);
    }
}

#[test]
fn a_mutation_helps_all_who_move_and_keeps_within_the_quotas() {
    let mut mutated = 0;
    for seed in 0..3000 {
        let (input, market, lottery, mut rng) = draw(seed);
        let baseline = deferred_acceptance(&market, &lottery);
        let problem = SchoolGa::new(&market, &baseline, Objective::Ranks, 0.1);
        let Some(mutant) = problem.mutate(&problem.baseline(), &mut rng) else { continue };
        let seats = problem.decode(&mutant).unwrap();
        assert!(
            seats != baseline && seats.iter().zip(&baseline).all(|(new, old)| new <= old),
            "seed {seed}"
        );
        let counts =
            |quota: &Quota| [&baseline, &seats].map(|s| count(&input, s, quota.school, quota.kind));
        for floor in &input.floors {
            let [before, after] = counts(floor);
            assert!(after >= before.min(floor.seats), "seed {seed}");
        }
        for ceiling in &input.ceilings {
            let [before, after] = counts(ceiling);
            assert!(after <= before.max(ceiling.seats), "seed {seed}");
        }
        mutated += 1;
    }
    assert!(mutated > 600, "only {mutated} mutations found a trade");
}

#[test]
fn fitness_from_differences_equals_full_evaluation() {
    for seed in 0..3000 {
        let (_, market, lottery, mut rng) = draw(seed);
        let baseline = deferred_acceptance(&market, &lottery);
        let problem = SchoolGa::new(&market, &baseline, OBJECTIVES[rng.below(3)], 0.1);
        let mut chromosome = problem.baseline();
        for _ in 0..12 {
            let mut students = chromosome.to_students(baseline.len());
            let child = match rng.below(3) {
                0 if !students.is_empty() => {
                    students.swap(rng.below(baseline.len()), rng.below(baseline.len()));
                    Permutation::from_students(&students)
                }
                1 => problem.crossover(&chromosome, &problem.random(&mut rng), &mut rng)[0].clone(),
                _ => problem.mutate(&chromosome, &mut rng).unwrap_or_default(),
            };
            let full = problem.decode(&child).map_or(0.0, |seats| problem.full_fitness(&seats));
            assert_eq!(problem.fitness(&child), full, "seed {seed}");
            if full > 0.0 {
                chromosome = child;
            }
        }
    }
}
