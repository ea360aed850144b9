//! Min-cost circulation in which every *unit* of flow, such as a student, chooses among a few
//! nodes.
//!
//! This file states the problem and `primal_dual.rs` solves it. A general solver needs a node per
//! unit. Here units are not nodes, so shortest paths run over a much smaller graph.

mod graph;
mod max_flow;
pub mod mending;
mod primal_dual;
#[cfg(test)]
mod tests;
mod turns;

pub use graph::{components, shortest_path};

use crate::ragged::Ragged;

/// A node that a unit may sit at, and what that is worth.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Choice {
    pub node: u32,
    /// The caller's name for this choice.
    pub label: u32,
    pub value: i64,
}

/// Lets one node hold more units than it began with, and another as many fewer, at no cost.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    /// The most that `from` may gain at the expense of `to`.
    pub forward: u32,
    /// The most that `to` may gain at the expense of `from`.
    pub backward: u32,
}

/// Units sit at nodes and may each move to another of their choices. A node must keep its number
/// of units, except for what it passes along links.
#[derive(Debug, Clone, Default)]
pub struct Circulation {
    pub nodes: usize,
    pub links: Vec<Link>,
    /// The choices of each unit, no two of which are at the same node.
    pub choices: Ragged<Choice>,
    /// Per unit, the node where it sits now, which is among its choices.
    pub origin: Vec<u32>,
    /// Per unit, the caller's name for it.
    pub owner: Vec<u32>,
}

#[derive(Debug, Clone)]
pub struct Solution {
    /// For each unit, the index of its choice among all the problem's choices.
    pub chosen: Vec<u32>,
    /// A price for each node. With these taken off the values, no unit prefers another of its
    /// choices.
    pub prices: Vec<i64>,
    /// Arcs looked at: a measure of time that is the same on every machine.
    pub work: u64,
    /// The links, with what they can still carry each way.
    arcs: Vec<primal_dual::Arc>,
}

pub enum Outcome {
    Solved(Solution),
    Infeasible { work: u64 },
    Stopped,
}

impl Circulation {
    /// Ends the unit whose choices were just pushed, dropping it if it has nowhere else to go.
    #[inline]
    pub fn close_unit(&mut self, owner: u32, origin: u32) {
        if self.choices.close(2) {
            self.owner.push(owner);
            self.origin.push(origin);
        }
    }

    pub fn moves_anyone(&self, chosen: &[u32]) -> bool {
        let nodes = chosen.iter().map(|&index| self.choices.items()[index as usize].node);
        nodes.ne(self.origin.iter().copied())
    }

    /// Every arc that can carry a unit, as its ends and, unless it is a link, the index of its
    /// choice.
    pub fn arcs(&self) -> impl Iterator<Item = (u32, u32, Option<usize>)> + Clone {
        let links = self.links.iter().flat_map(|link| {
            let forward = (link.forward > 0).then_some((link.from, link.to, None));
            forward.into_iter().chain((link.backward > 0).then_some((link.to, link.from, None)))
        });
        let moves = self.origin.iter().enumerate().flat_map(move |(unit, &origin)| {
            let target =
                move |index: usize| (origin, self.choices.items()[index].node, Some(index));
            self.choices.range(unit).map(target).filter(|(from, to, _)| from != to)
        });
        links.chain(moves)
    }

    /// Each node's strongly connected component. Only arcs within one can carry flow.
    pub fn components(&self) -> Vec<u32> {
        components(&Ragged::collect(self.nodes, self.arcs().map(|(from, to, _)| (from, to))))
    }

    /// The same problem without the arcs that lie on no cycle.
    pub fn pruned(&self) -> Self {
        let component = self.components();
        let together = |a: u32, b: u32| component[a as usize] == component[b as usize];
        let links = self.links.iter().copied().filter(|link| together(link.from, link.to));
        let mut pruned = Self { nodes: self.nodes, links: links.collect(), ..Self::default() };
        for (unit, choices) in self.choices.iter().enumerate() {
            let origin = self.origin[unit];
            for choice in choices.iter().filter(|choice| together(origin, choice.node)) {
                pruned.choices.push(*choice);
            }
            pruned.close_unit(self.owner[unit], origin);
        }
        pruned.trim_links();
        pruned
    }

    /// Cuts a node's only link down to the units that could arrive there or leave. This only saves
    /// time: starting from given prices fills some links to the limit, and the surplus must then be
    /// sent back unit by unit.
    fn trim_links(&mut self) {
        let (mut links, mut choices, mut origins) =
            (vec![0u32; self.nodes], vec![0; self.nodes], vec![0; self.nodes]);
        self.links
            .iter()
            .flat_map(|link| [link.from, link.to])
            .for_each(|v| links[v as usize] += 1);
        self.choices.items().iter().for_each(|choice| choices[choice.node as usize] += 1);
        self.origin.iter().for_each(|&node| origins[node as usize] += 1);
        for link in self.links.iter_mut().filter(|link| links[link.from as usize] == 1) {
            let node = link.from as usize;
            link.forward = link.forward.min(choices[node] - origins[node]);
            link.backward = link.backward.min(origins[node]);
        }
    }
}
