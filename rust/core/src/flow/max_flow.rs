//! Dinic's maximum flow, which moves units from crowded nodes to lacking ones at no loss of value.
//!
//! 1. Keep the moves that are free at the current prices: along a link between nodes of equal
//!    price, or of a unit between choices that it likes equally.
//! 2. Give each node a *depth*: its distance in such moves from the crowded nodes.
//! 3. Send one unit at a time to a lacking node, going one deeper with each move, until no such
//!    path is left.
//! 4. Go back to 2, until no lacking node can be reached.

use std::ops::Range;

use super::primal_dual::{Arc, State};
use crate::ragged::{Ragged, fetch};
use crate::{Control, NONE};

/// The search fetches the exits of this many nodes at once, so that the waits for memory overlap.
const NODES_FETCHED: usize = 64;

/// A unit that is indifferent between several nodes.
#[derive(Clone, Copy)]
struct Floater {
    unit: u32,
    node: u32,
}

/// A way out of a node: a link's arc, or a floater going to one of its nodes.
#[derive(Clone, Copy, Default)]
struct Exit {
    to: u32,
    /// The index of the floater, or `NONE` for a link.
    floater: u32,
    /// For a link, `start` is the index of its arc. For a floater, `start..end` is where its nodes
    /// lie in `Network::nodes`.
    start: u32,
    end: u32,
}

/// The moves that are free at the current prices.
struct Network {
    floaters: Vec<Floater>,
    /// Per floater, the nodes it likes equally.
    nodes: Ragged<u32>,
    exits: Ragged<Exit>,
    /// Per exit, where it leads now: back to its own node while a link is full or a floater is away.
    /// NONE for a floater with more than two nodes. Searches mostly read this alone, which saves
    /// waiting for scattered memory.
    leads_to: Vec<u32>,
    /// Per node of a floater, the index of its exit there.
    exit_at: Vec<u32>,
    /// Per arc that is free, the index of its exit.
    exit_of_arc: Vec<u32>,
    depth: Vec<u32>,
    /// Per node, the first exit not yet known to lead nowhere.
    cursor: Vec<u32>,
}

impl Network {
    fn next_exit(&mut self, node: usize) -> Option<Exit> {
        let deeper = self.depth[node] + 1;
        let leads_on = |to: &u32| self.depth[*to as usize] == deeper;
        for index in self.exits.range(node).skip(self.cursor[node] as usize) {
            let exit = &self.exits.items()[index];
            let to = if self.leads_to[index] != NONE {
                Some(self.leads_to[index]).filter(leads_on)
            } else if self.floaters[exit.floater as usize].node as usize == node {
                let range = exit.start as usize..exit.end as usize;
                self.nodes.items()[range].iter().copied().find(leads_on)
            } else {
                None
            };
            if let Some(to) = to {
                return Some(Exit { to, ..*exit });
            }
            self.cursor[node] += 1;
        }
        None
    }

    /// Brings `leads_to` up to date for a link's arc.
    fn note_spare(&mut self, arcs: &[Arc], arc: usize) {
        let end = if arcs[arc].spare > 0 { arc } else { arc ^ 1 };
        self.leads_to[self.exit_of_arc[arc] as usize] = arcs[end].to;
    }

    /// Brings `leads_to` up to date for a floater, whose nodes lie in `range`.
    fn note_seat(&mut self, floater: usize, range: Range<usize>) {
        if range.len() == 2 {
            let (ends, seat) = (&self.nodes.items()[range.clone()], self.floaters[floater].node);
            let away = if ends[0] == seat { ends[1] } else { ends[0] };
            self.exit_at[range].iter().for_each(|&exit| self.leads_to[exit as usize] = away);
        }
    }
}

impl State<'_> {
    pub(super) fn move_at_no_cost(&mut self, control: &Control) {
        let mut network = self.free_network();
        let mut path = Vec::new();
        while !control.stopped() && self.assign_depths(&mut network) {
            for source in 0..self.excess.len() {
                while self.excess[source] > 0 && self.find_path(&mut network, source, &mut path) {
                    self.augment(&mut network, source, &path);
                }
            }
        }
        let all = self.choices.items();
        for Floater { unit, node } in network.floaters {
            let index = self.choices.range(unit as usize).find(|&index| all[index].node == node);
            self.chosen[unit as usize] = index.expect("a floater stays on its choices") as u32;
        }
    }

    fn free_network(&mut self) -> Network {
        let count = self.excess.len();
        let (mut floaters, mut nodes, mut exits) = (Vec::new(), Ragged::default(), Vec::new());
        for (index, arc) in self.arcs.iter().enumerate() {
            let from = self.arcs[index ^ 1].to;
            if self.price[from as usize] == self.price[arc.to as usize] {
                exits.push((from, Exit { to: arc.to, floater: NONE, start: index as u32, end: 0 }));
            }
        }
        for (unit, choices) in self.choices.iter().enumerate() {
            let held = self.choices.items()[self.chosen[unit] as usize];
            let worth = held.value - self.price[held.node as usize];
            for choice in choices {
                if choice.value - self.price[choice.node as usize] == worth {
                    nodes.push(choice.node);
                }
            }
            if nodes.close(2) {
                let floater = floaters.len();
                let range = nodes.range(floater);
                let (start, end) = (range.start as u32, range.end as u32);
                let exit = Exit { to: NONE, floater: floater as u32, start, end };
                exits.extend(nodes[floater].iter().map(|&node| (node, exit)));
                floaters.push(Floater { unit: unit as u32, node: held.node });
            }
        }
        self.work += self.choices.items().len() as u64;
        let (listed, exits) = (&exits, Ragged::collect(count, exits.iter().copied()));
        let (mut next, mut exit_at) = (exits.starts().to_vec(), Vec::new());
        let mut exit_of_arc = vec![NONE; self.arcs.len()];
        for &(node, exit) in listed {
            match exit.floater {
                NONE => exit_of_arc[exit.start as usize] = next[node as usize],
                _ => exit_at.push(next[node as usize]),
            }
            next[node as usize] += 1;
        }
        let (leads_to, depth, cursor) =
            (vec![NONE; listed.len()], vec![NONE; count], vec![0; count]);
        let mut network =
            Network { floaters, nodes, exits, leads_to, exit_at, exit_of_arc, depth, cursor };
        for (_, exit) in listed.iter().filter(|(_, exit)| exit.floater == NONE) {
            network.note_spare(&self.arcs, exit.start as usize);
        }
        for floater in 0..network.floaters.len() {
            network.note_seat(floater, network.nodes.range(floater));
        }
        network
    }

    /// Numbers nodes by their distance from the crowded ones; true if a lacking one is reached.
    fn assign_depths(&mut self, network: &mut Network) -> bool {
        let Network { floaters, nodes, exits, leads_to, depth, cursor, .. } = network;
        let mut queue = Vec::new();
        for (node, &excess) in self.excess.iter().enumerate() {
            depth[node] = if excess > 0 { 0 } else { NONE };
            cursor[node] = 0;
            queue.extend((excess > 0).then_some(node as u32));
        }
        self.work += depth.len() as u64;
        let (mut next, mut fetched, mut reached) = (0, 0, false);
        while let Some(&node) = queue.get(next) {
            if next == fetched {
                fetched = queue.len().min(next + NODES_FETCHED);
                let ahead = queue[next..fetched].iter().map(|&node| exits.range(node as usize));
                fetch(
                    ahead
                        .filter(|own| !own.is_empty())
                        .map(|own| leads_to[own.start] ^ leads_to[own.end - 1]),
                );
            }
            next += 1;
            reached = reached || self.excess[node as usize] < 0;
            let deeper = depth[node as usize] + 1;
            let mut visit = |to: u32| {
                if depth[to as usize] == NONE {
                    depth[to as usize] = deeper;
                    queue.push(to);
                }
            };
            for (exit, &to) in
                exits[node as usize].iter().zip(&leads_to[exits.range(node as usize)])
            {
                if to != NONE {
                    visit(to);
                } else if floaters[exit.floater as usize].node == node {
                    let range = exit.start as usize..exit.end as usize;
                    nodes.items()[range].iter().for_each(|&to| visit(to));
                }
            }
            self.work += 2 * exits[node as usize].len() as u64;
        }
        reached
    }

    /// Walks ever deeper from `source` to a lacking node. A dead end loses its depth, so that no
    /// later walk tries it.
    fn find_path(&self, network: &mut Network, source: usize, path: &mut Vec<Exit>) -> bool {
        path.clear();
        let mut node = source;
        while self.excess[node] >= 0 {
            if let Some(exit) = network.next_exit(node) {
                path.push(exit);
            } else if path.pop().is_some() {
                network.depth[node] = NONE;
            } else {
                return false;
            }
            node = path.last().map_or(source, |exit| exit.to as usize);
        }
        true
    }

    /// Sends one unit along `path`.
    fn augment(&mut self, network: &mut Network, source: usize, path: &[Exit]) {
        for exit in path {
            if exit.floater == NONE {
                self.arcs[exit.start as usize].spare -= 1;
                self.arcs[exit.start as usize ^ 1].spare += 1;
                network.note_spare(&self.arcs, exit.start as usize);
                network.note_spare(&self.arcs, exit.start as usize ^ 1);
            } else {
                network.floaters[exit.floater as usize].node = exit.to;
                network.note_seat(exit.floater as usize, exit.start as usize..exit.end as usize);
            }
        }
        self.excess[source] -= 1;
        self.excess[path.last().map_or(source, |exit| exit.to as usize)] += 1;
        self.work += path.len() as u64;
    }
}
