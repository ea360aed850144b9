//! Method `exact`: best-first search over lists of coalition *shapes*.
//!
//! A shape fixes a coalition's size, its level, who may be a member, and what it offers outsiders.
//!
//! 1. List the shapes that enough players would accept, largest first, and queue the empty list.
//! 2. Take the queued list with the lowest bound on the rank sum.
//! 3. If that bound is only a quick one, seat the players in the list by a min-cost assignment. A
//!    list with a seat for everyone gives a partition. Any other is queued with the better bound.
//! 4. Otherwise extend the list by each shape that fits and does not come before its last one, and
//!    queue the results with quick bounds.
//! 5. Go back to 2, skipping lists that cannot beat the best partition so far. An empty queue
//!    proves that partition best.

mod seating;
mod shapes;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Game, Goal};
use crate::{Control, NONE};
use seating::Seating;
use shapes::{Shape, shapes};

/// The default budget, which takes some seconds. Work is counted in players and arcs looked at.
pub const WORK: f64 = 1e9;

/// The work that is charged for each queued node, so that the budget also limits memory.
const NODE_WORK: u64 = 100;

#[derive(Debug, Clone)]
pub struct Outcome {
    /// The best partition found that beats the one given, if any.
    pub better: Option<Vec<u16>>,
    /// The search ran to its end, so the answer is proven.
    pub complete: bool,
}

/// Which partitions are sought: only stable ones or any, and the worst rank that each player may
/// get.
struct Question<'a> {
    game: &'a Game,
    worst_ranks: Vec<u16>,
    stable: bool,
}

/// The individually stable partition of least rank sum that meets the goal against `baseline`.
///
/// Here two pairs give everyone level 2, so player 0 gains and nobody loses:
///
/// ```
/// use paretomatch_core::Control;
/// use paretomatch_core::hedonic::{Game, Goal, exact::best_stable};
///
/// let orders = [[2, 1, 3, 4], [2, 1, 3, 4], [3, 4, 2, 1], [4, 3, 2, 1]];
/// let game = Game::new(4, orders.as_flattened(), Some((2, 3)))?;
/// let found = best_stable(&game, &[1, 0, 0, 0], Goal::Pareto, 1_000_000, &Control::default());
/// let (levels, ranks) = game.outcomes(&found.better.unwrap());
/// assert_eq!((levels, ranks), (vec![2, 2, 2, 2], vec![1, 1, 3, 3]));
/// assert!(found.complete);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn best_stable(
    game: &Game,
    baseline: &[u16],
    goal: Goal,
    budget: u64,
    control: &Control,
) -> Outcome {
    let (_, ranks) = game.outcomes(baseline);
    let alone = game.ranks_of(1).iter().zip(&ranks);
    let worst_ranks =
        alone.map(|(&alone, &now)| if goal == Goal::Pareto { now.min(alone) } else { alone });
    Question { game, worst_ranks: worst_ranks.collect(), stable: true }
        .search(&ranks, budget, control)
}

/// The partition of least rank sum, stable or not, that is better than `labels` for some and worse
/// for none; if `strictly`, better for all.
pub fn dominating(
    game: &Game,
    labels: &[u16],
    strictly: bool,
    budget: u64,
    control: &Control,
) -> Outcome {
    let (_, ranks) = game.outcomes(labels);
    let worst_ranks = ranks.iter().map(|rank| rank - u16::from(strictly)).collect();
    Question { game, worst_ranks, stable: false }.search(&ranks, budget, control)
}

/// A list of shapes, as its last one and the list before it.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    shape: u32,
    /// The players whom the list has no room for.
    unseated: u16,
    /// Whether its bound comes from the assignment of step 3, and is not just the quick one.
    solved: bool,
}

/// A node in the queue. The greatest is taken first, so of equals the newest.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    /// Once the search is `diving`, lists with fewer unseated players come first. Until then this
    /// is 0.
    unseated: Reverse<u16>,
    bound: Reverse<u32>,
    index: u32,
}

struct Search<'a> {
    question: &'a Question<'a>,
    shapes: Vec<Shape>,
    nodes: Vec<Node>,
    queue: BinaryHeap<Queued>,
    /// Whether half the budget is spent, after which lists that are nearly whole come first.
    diving: bool,
    /// The rank sum to beat.
    best: u32,
    better: Option<Vec<u16>>,
    work: u64,
}

impl Question<'_> {
    fn search(&self, ranks: &[u16], budget: u64, control: &Control) -> Outcome {
        let best: u32 = ranks.iter().map(|&rank| u32::from(rank)).sum();
        if best as usize == ranks.len() || self.worst_ranks.contains(&0) {
            return Outcome { better: None, complete: true };
        }
        let mut work = 0;
        let Some(shapes) = shapes(self, |spent| {
            work += spent;
            work < budget && !control.stopped()
        }) else {
            return Outcome { better: None, complete: false };
        };
        let root = Node { parent: NONE, shape: 0, unseated: ranks.len() as u16, solved: true };
        let (nodes, queue) = (vec![root], BinaryHeap::from([Queued::default()]));
        Search { question: self, shapes, nodes, queue, diving: false, best, better: None, work }
            .run(budget, control)
    }
}

impl Search<'_> {
    fn run(mut self, budget: u64, control: &Control) -> Outcome {
        while let Some(Queued { bound: Reverse(bound), index, .. }) = self.queue.pop() {
            if bound >= self.best {
                continue;
            }
            if self.work >= budget || control.stopped() {
                return Outcome { better: self.better, complete: false };
            }
            control.report(self.work, budget);
            self.visit(index, control);
            // Best-first order finds whole partitions late. If time is short, go for them.
            if !self.diving && self.work > budget / 2 {
                self.diving = true;
                for Queued { bound: Reverse(bound), index, .. } in std::mem::take(&mut self.queue) {
                    self.enqueue(index, bound);
                }
            }
        }
        Outcome { better: self.better, complete: !control.stopped() }
    }

    fn enqueue(&mut self, index: u32, bound: u32) {
        let unseated = if self.diving { self.nodes[index as usize].unseated } else { 0 };
        self.queue.push(Queued { unseated: Reverse(unseated), bound: Reverse(bound), index });
    }

    fn visit(&mut self, index: u32, control: &Control) {
        let node = self.nodes[index as usize];
        let mut list = Vec::new();
        let mut link = node;
        while link.parent != NONE {
            list.push(self.shapes[link.shape as usize]);
            link = self.nodes[link.parent as usize];
        }
        list.reverse();
        let seating = Seating::new(self.question, &list, node.unseated);
        let players = self.question.game.players() as u64;
        self.work += players * (list.len() as u64 + 1);
        if !node.solved {
            match seating.solve(&mut self.work, control) {
                Some((cost, labels)) if cost < self.best && node.unseated == 0 => {
                    (self.best, self.better) = (cost, Some(labels));
                }
                Some((cost, _)) if cost < self.best => {
                    self.nodes[index as usize].solved = true;
                    self.enqueue(index, cost);
                }
                _ => {}
            }
            return;
        }
        let best_seats = seating.best_seats();
        let fitting = self.shapes.partition_point(|shape| shape.size > node.unseated);
        for shape in fitting.max(node.shape as usize)..self.shapes.len() {
            if control.stopped() {
                return;
            }
            self.work += players;
            let bound = seating.bound_with(&best_seats, &self.shapes[shape]);
            if let Some(bound) = bound.filter(|&bound| bound < self.best) {
                let unseated = node.unseated - self.shapes[shape].size;
                self.nodes.push(Node {
                    parent: index,
                    shape: shape as u32,
                    unseated,
                    solved: false,
                });
                self.enqueue(self.nodes.len() as u32 - 1, bound);
                self.work += NODE_WORK;
            }
        }
    }
}
