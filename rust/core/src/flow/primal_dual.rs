//! Solves a [`Circulation`] by putting prices on nodes.
//!
//! 1. Put each unit on the choice whose value less its node's price is greatest. A node may now be
//!    *crowded*, with too many units, or *lacking*, with too few.
//! 2. Find by Dijkstra's algorithm what it costs to pass a unit from a crowded node to each other
//!    node. Raise prices so that the cheapest paths to the lacking nodes become free.
//! 3. Move as many units as possible along free paths (`max_flow.rs`).
//! 4. Go back to 2 while a node is crowded.
//!
//! Every unit is always on a best choice at the current prices, so the first balanced state is
//! optimal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Choice, Circulation, Outcome, Solution};
use crate::Control;
use crate::ragged::{Ragged, fetch};

/// A link in one direction. The other direction has the index `^ 1`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arc {
    pub to: u32,
    pub spare: u32,
}

pub(super) struct State<'a> {
    pub choices: &'a Ragged<Choice>,
    pub chosen: Vec<u32>,
    pub arcs: Vec<Arc>,
    /// Per node, the indices of the arcs that leave it.
    pub arcs_from: Ragged<u32>,
    /// For each node, how many units it has too many. That is above 0 if it is crowded, and below 0
    /// if it is lacking.
    pub excess: Vec<i32>,
    pub price: Vec<i64>,
    pub work: u64,
}

impl Circulation {
    /// The choices of greatest total value, or `None` if asked to stop.
    ///
    /// Units 0 and 1 sit at node 0 and would gain 2 and 5 at node 1. Unit 2 loses 1 by making spare:
    ///
    /// ```
    /// use paretomatch_core::Control;
    /// use paretomatch_core::flow::{Choice, Circulation};
    ///
    /// let mut problem = Circulation { nodes: 2, ..Circulation::default() };
    /// for (owner, origin, gain) in [(0, 0, 2), (1, 0, 5), (2, 1, -1)] {
    ///     problem.choices.push(Choice { node: origin, label: 0, value: 0 });
    ///     problem.choices.push(Choice { node: 1 - origin, label: 0, value: gain });
    ///     problem.close_unit(owner, origin);
    /// }
    /// let chosen = problem.solve(&Control::default()).unwrap().chosen;
    /// let choices = problem.choices.items();
    /// let nodes: Vec<_> = chosen.iter().map(|&index| choices[index as usize].node).collect();
    /// assert_eq!(nodes, [0, 1, 0]);
    /// ```
    pub fn solve(&self, control: &Control) -> Option<Solution> {
        self.solve_from(vec![0; self.nodes], control)
    }

    /// Any starting prices lead to an optimum; those of a similar problem lead there soon.
    pub fn solve_from(&self, prices: Vec<i64>, control: &Control) -> Option<Solution> {
        match self.solve_with_surplus(&[], prices, control) {
            Outcome::Solved(solution) => Some(solution),
            Outcome::Stopped => None,
            Outcome::Infeasible { .. } => unreachable!("every unit may stay where it is"),
        }
    }

    /// Like [`Self::solve_from`], but each node must also get rid of its `surplus` of units, or
    /// make up for a negative one. A unit's origin need not be among its choices.
    pub fn solve_with_surplus(
        &self,
        surplus: &[i32],
        prices: Vec<i64>,
        control: &Control,
    ) -> Outcome {
        let mut state = State::new(self, prices);
        state.excess.iter_mut().zip(surplus).for_each(|(excess, surplus)| *excess += surplus);
        while state.excess.iter().any(|&excess| excess > 0) {
            if control.stopped() {
                return Outcome::Stopped;
            }
            if !state.reprice() {
                return Outcome::Infeasible { work: state.work };
            }
            state.move_at_no_cost(control);
        }
        let State { chosen, price, work, arcs, .. } = state;
        Outcome::Solved(Solution { chosen, prices: price, work, arcs })
    }
}

impl<'a> State<'a> {
    fn new(problem: &'a Circulation, price: Vec<i64>) -> Self {
        let choices = &problem.choices;
        let mut excess = vec![0; problem.nodes];
        let best = |(unit, &origin): (usize, &u32)| {
            let merit = |&index: &usize| {
                let choice = choices.items()[index];
                (choice.value - price[choice.node as usize], choice.node == origin)
            };
            let index = choices.range(unit).max_by_key(merit).expect("a unit has choices");
            excess[origin as usize] -= 1;
            excess[choices.items()[index].node as usize] += 1;
            index as u32
        };
        let chosen = problem.origin.iter().enumerate().map(best).collect();
        let both_ways = |link: &super::Link| {
            [Arc { to: link.to, spare: link.forward }, Arc { to: link.from, spare: link.backward }]
        };
        let mut arcs: Vec<Arc> = problem.links.iter().flat_map(both_ways).collect();
        for index in 0..arcs.len() {
            let (from, to) = (arcs[index ^ 1].to as usize, arcs[index].to as usize);
            // An arc to a cheaper node must start full, or using it would still be a gain.
            if price[to] < price[from] {
                let flow = std::mem::take(&mut arcs[index].spare);
                arcs[index ^ 1].spare += flow;
                excess[from] -= flow as i32;
                excess[to] += flow as i32;
            }
        }
        let tails = (0..arcs.len()).map(|index| (arcs[index ^ 1].to, index as u32));
        let arcs_from = Ragged::collect(problem.nodes, tails);
        let work = choices.items().len() as u64;
        Self { choices, chosen, arcs, arcs_from, excess, price, work }
    }

    /// Step 2. The nearer a node is to a crowded one, the more its price rises, which opens a free
    /// path to every lacking node. False if no path at all leads to one of them.
    fn reprice(&mut self) -> bool {
        let nodes = self.excess.len();
        let all = self.choices.items();
        let seat = |(unit, &index): (usize, &u32)| {
            let range = self.choices.range(unit);
            let choice = all[index as usize];
            (choice.node, (range.start as u32, range.end as u32, choice.value))
        };
        let seated = Ragged::collect(nodes, self.chosen.iter().enumerate().map(seat));

        let mut distance = vec![i64::MAX; nodes];
        let mut queue = BinaryHeap::new();
        // Nodes at the current distance skip the heap; with small whole values most do.
        let mut at_reach: Vec<u32> =
            (0..nodes as u32).filter(|&v| self.excess[v as usize] > 0).collect();
        at_reach.iter().for_each(|&node| distance[node as usize] = 0);
        let mut lacking = self.excess.iter().filter(|&&excess| excess < 0).count();
        // The distance that the search has got to.
        let mut reach = 0;
        loop {
            let nearest = || {
                let current =
                    |Reverse((far, node)): &Reverse<(i64, u32)>| *far == distance[*node as usize];
                let Reverse((far, node)) = std::iter::from_fn(|| queue.pop()).find(current)?;
                reach = far;
                Some(node)
            };
            let Some(node) = at_reach.pop().or_else(nearest) else { return false };
            let node = node as usize;
            lacking -= usize::from(self.excess[node] < 0);
            if lacking == 0 {
                break;
            }
            let mut relax = |to: u32, far: i64| {
                if far < distance[to as usize] {
                    distance[to as usize] = far;
                    if far == reach { at_reach.push(to) } else { queue.push(Reverse((far, to))) }
                }
            };
            let base = reach - self.price[node];
            for arc in self.arcs_from[node].iter().map(|&index| self.arcs[index as usize]) {
                if arc.spare > 0 {
                    relax(arc.to, base + self.price[arc.to as usize]);
                }
            }
            fetch(
                seated[node]
                    .iter()
                    .map(|&(start, end, _)| all[start as usize].node ^ all[end as usize - 1].node),
            );
            for &(start, end, value) in &seated[node] {
                for choice in &all[start as usize..end as usize] {
                    let loss = value - choice.value + self.price[choice.node as usize];
                    relax(choice.node, base + loss);
                }
            }
        }
        for (price, far) in self.price.iter_mut().zip(distance) {
            *price += reach - far.min(reach);
        }
        self.work += (all.len() + self.arcs.len() + nodes) as u64;
        true
    }
}
