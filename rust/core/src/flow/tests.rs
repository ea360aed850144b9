//! The flow and the graph searches against brute force and known answers.

use super::*;
use crate::Control;
use crate::random::Rng;

/// Nodes 0 to 3 hold units; each is linked to the hub, node 4.
fn random_problem(rng: &mut Rng) -> Circulation {
    let mut problem = Circulation { nodes: 5, ..Circulation::default() };
    for from in 0..4 {
        let (forward, backward) = (rng.below(2) as u32, rng.below(2) as u32);
        problem.links.push(Link { from, to: 4, forward, backward });
    }
    for owner in 0..6 {
        let mut nodes = [0, 1, 2, 3];
        rng.shuffle(&mut nodes);
        for &node in &nodes[..2 + rng.below(2)] {
            problem.choices.push(Choice { node, label: 0, value: rng.below(9) as i64 });
        }
        problem.close_unit(owner, nodes[rng.below(2)]);
    }
    problem
}

/// The gain over the origins, or `None` if the nodes are out of balance.
fn gain(problem: &Circulation, chosen: &[u32]) -> Option<i64> {
    let (mut change, mut total) = ([0i64; 4], 0);
    for (unit, &index) in chosen.iter().enumerate() {
        let (origin, choice) = (problem.origin[unit], problem.choices.items()[index as usize]);
        change[origin as usize] -= 1;
        change[choice.node as usize] += 1;
        total += choice.value - problem.choices[unit].iter().find(|c| c.node == origin)?.value;
    }
    let fits = |node: usize| match problem.links.iter().find(|link| link.from as usize == node) {
        Some(link) => (-i64::from(link.backward)..=i64::from(link.forward)).contains(&change[node]),
        None => change[node] == 0,
    };
    (0..4).all(fits).then_some(total)
}

fn brute_force(problem: &Circulation, chosen: &mut Vec<u32>) -> Option<i64> {
    if chosen.len() == problem.choices.len() {
        return gain(problem, chosen);
    }
    let indices = problem.choices.range(chosen.len());
    let attempt = |index| {
        chosen.push(index as u32);
        let best = brute_force(problem, chosen);
        chosen.pop();
        best
    };
    indices.filter_map(attempt).max()
}

#[test]
fn equals_brute_force_pruned_or_not_and_from_any_prices() {
    let mut rng = Rng::new(1);
    for _ in 0..3000 {
        let problem = random_problem(&mut rng);
        let best = brute_force(&problem, &mut Vec::new());
        for problem in [problem.pruned(), problem] {
            for prices in [vec![0; 5], (0..5).map(|_| rng.below(9) as i64).collect()] {
                let solution = problem.solve_from(prices, &Control::default()).unwrap();
                assert_eq!(gain(&problem, &solution.chosen), best);
            }
        }
    }
}

#[test]
fn a_ring_of_a_million_nodes_is_one_component() {
    let size = 1_000_000;
    let ring = Ragged::collect(size as usize, (0..size).map(|node| (node, (node + 1) % size)));
    assert!(components(&ring).iter().all(|&component| component == 0));
}
