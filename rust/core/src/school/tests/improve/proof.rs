//! Every bound and proof against the stable improvements that brute force finds.

use super::*;
use crate::school::hybrid::{Effort, hybrid};
use crate::school::improve::proof::{Root, Tree};

/// Grows a tree to its end from a `known` gain, and checks its bound after every split and dive.
pub(super) fn whole_tree<'a>(
    reduced: &'a Reduction,
    known: i64,
    looks_ahead: bool,
    greatest: i64,
    control: &'a Control,
    seed: u64,
) -> Tree<'a> {
    let mut tree = Tree::new(reduced, Root::solve(reduced, control).unwrap(), known, control);
    if looks_ahead {
        tree.look_ahead();
    }
    let mut steps = seed..seed + 20_000;
    while tree.bound() > tree.gain {
        assert!((tree.gain..=tree.bound()).contains(&greatest), "seed {seed}");
        match steps.next().unwrap_or_else(|| panic!("seed {seed}: the splits go on")) % 4 {
            0 => tree.dive(u64::MAX),
            _ => assert!(tree.split_best(), "seed {seed}"),
        }
    }
    assert_eq!(tree.gain, greatest, "seed {seed}");
    tree
}

/// Checks the bounds of both kinds of tree and under each mix of efforts, and returns the results.
pub(super) fn check_bounds(
    market: &Market,
    baseline: &[u32],
    lottery: &Lottery,
    objective: Objective,
    improvements: &[Vec<u32>],
    seed: u64,
) -> [Vec<u32>; 3] {
    let (gains, control) = (Gains::new(market, baseline, objective), Control::default());
    let greatest = improvements.iter().map(|seats| gains.total(seats)).max().unwrap();
    let reduced = Reduction::new(market, baseline, &gains, &control);
    assert!(reduced.gain_if_all_got_their_wish() >= greatest, "seed {seed}");

    // They begin without what `cycles` finds, which would hide a branch that is wrongly dropped.
    for looks_ahead in [false, true] {
        let tree = whole_tree(&reduced, 0, looks_ahead, greatest, &control, seed);
        let seats = tree.seats.map_or(baseline.to_vec(), |seats| reduced.expand(baseline, &seats));
        assert!(improvements.contains(&seats) && gains.total(&seats) == greatest, "seed {seed}");
    }

    [(1.0, 0.0), (0.0, 0.02), (0.0, 0.0)].map(|(proof, evolution)| {
        let effort = Effort { proof, evolution };
        let found = hybrid(market, baseline, lottery, objective, effort, seed, &control).unwrap();
        assert_eq!(found.gain, gains.total(&found.improvement.seats), "seed {seed}");
        assert!(found.bound >= greatest, "seed {seed}");
        assert!(proof == 0.0 || found.bound == found.gain, "seed {seed}");
        found.improvement.seats
    })
}

fn needs_branching(&seed: &u64) -> bool {
    let ((_, market, lottery, _), control) = (draw(seed), Control::default());
    let baseline = deferred_acceptance(&market, &lottery);
    let gains = Gains::new(&market, &baseline, Objective::Ranks);
    let reduced = Reduction::new(&market, &baseline, &gains, &control);
    let tree = Tree::new(&reduced, Root::solve(&reduced, &control).unwrap(), 0, &control);
    tree.bound() > tree.gain
}

#[test]
fn enough_tiny_markets_need_branching() {
    let count = (0..5000).filter(needs_branching).count();
    assert!(count > 250, "{count}");
}

#[test]
fn a_search_that_is_stopped_proves_nothing() {
    let (_, market, lottery, _) = draw((0..).find(needs_branching).unwrap());
    let (baseline, control) = (deferred_acceptance(&market, &lottery), Control::default());
    let run = || hybrid(&market, &baseline, &lottery, Objective::Ranks, 1.0.into(), 1, &control);
    let greatest = run().unwrap().gain;
    let gains = Gains::new(&market, &baseline, Objective::Ranks);
    let reduced = Reduction::new(&market, &baseline, &gains, &control);
    let mut tree = Tree::new(&reduced, Root::solve(&reduced, &control).unwrap(), 0, &control);
    let (before, root) = (tree.bound(), Root::solve(&reduced, &control).unwrap());

    control.stop();
    tree.grow(u64::MAX);
    assert!(tree.bound() == before && before >= greatest && before > tree.gain);
    tree = Tree::new(&reduced, root, 0, &control);
    tree.look_ahead();
    tree.grow(u64::MAX);
    assert!(tree.bound() == before && before > tree.gain);
    let stopped = run().unwrap();
    assert!(stopped.improvement.cut_short && stopped.bound >= greatest);
}
