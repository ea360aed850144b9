//! The solutions of the integer program against the stable improvements found by brute force.

use super::*;
use crate::school::program::{Model, Program};

/// Sets the variables that the rows force; false if a row cannot be met.
fn propagate(model: &Model, values: &mut [Option<bool>]) -> bool {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (terms, &(lower, upper)) in model.rows.iter().zip(&model.bounds) {
            let (mut least, mut most) = (0.0, 0.0);
            for &(variable, weight) in terms {
                let known = values[variable as usize].map(|value| weight * f64::from(value));
                least += known.unwrap_or(weight.min(0.0));
                most += known.unwrap_or(weight.max(0.0));
            }
            if least > upper || most < lower {
                return false;
            }
            for &(variable, weight) in terms {
                if values[variable as usize].is_none() && least + weight.abs() > upper {
                    values[variable as usize] = Some(weight < 0.0);
                    changed = true;
                }
            }
        }
    }
    true
}

/// Completes `values` to one solution for each choice of applications that has any.
pub(super) fn solutions(model: &Model, mut values: Vec<Option<bool>>) -> Vec<Vec<bool>> {
    if !propagate(model, &mut values) {
        return Vec::new();
    }
    let Some(open) = values.iter().position(Option::is_none) else {
        return vec![values.into_iter().flatten().collect()];
    };
    let mut found = Vec::new();
    for value in [false, true] {
        if found.is_empty() || open < model.first_indicator {
            values[open] = Some(value);
            found.extend(solutions(model, values.clone()));
        }
    }
    found
}

#[test]
fn its_solutions_are_exactly_the_stable_improvements() {
    for seed in 0..3000 {
        let (input, market, lottery, mut rng) = draw(seed);
        let baseline = deferred_acceptance(&market, &lottery);
        let mut expected = stable_matchings(&input, &baseline);
        let incumbent = rng.pick(&expected).unwrap();
        let program =
            Program::new(&market, &baseline, incumbent, Objective::Ranks, &Control::default());
        let model = &program.model;
        let mut given: Vec<_> = model.incumbent.iter().copied().map(Some).collect();
        assert!(propagate(model, &mut given), "seed {seed}");
        assert_eq!(&program.seats(&model.incumbent).unwrap(), incumbent, "seed {seed}");

        let mut found = Vec::new();
        for solution in solutions(model, vec![None; model.gain.len()]) {
            let seats = program.seats(&solution).unwrap();
            let gain: i64 = model.gain.iter().zip(solution).map(|(g, x)| g * i64::from(x)).sum();
            assert_eq!(gain, places_gained(&baseline, &seats), "seed {seed}");
            found.push(seats);
        }
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
}
