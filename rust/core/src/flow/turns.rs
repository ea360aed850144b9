//! Picks among the best solutions of a circulation by letting units choose in turn.
//!
//! 1. Keep the moves that are free at the solution's prices. Every best solution is reached from
//!    any other by cycles of such moves.
//! 2. The unit whose turn it is tries its free choices, first to last. It gets one if a path of free
//!    moves by other units leads from there back to its own node. Then it never moves again.
//! 3. A search that fails has found a set of nodes that no move leaves. No later cycle can cross
//!    into it either, so it becomes a *region* of its own, and searches stay within one region.

use std::collections::HashMap;

use super::primal_dual::Arc;
use super::{Circulation, Solution};
use crate::{Control, NONE};

/// The free moves from one node to another.
#[derive(Default)]
struct Route {
    from: u32,
    to: u32,
    /// If the route is a link, the index of its arc. `NONE` if it is units that move.
    arc: u32,
    /// Each unit with the choice that it would take. Some may have left, or had their turn.
    moves: Vec<(u32, u32)>,
    /// Whether the route is among the `exits` of the node that it leaves.
    listed: bool,
}

struct Turns<'a> {
    problem: &'a Circulation,
    prices: Vec<i64>,
    chosen: Vec<u32>,
    arcs: Vec<Arc>,
    /// Per unit, the node that it sits at; NONE once it has had its turn.
    nodes: Vec<u32>,
    routes: Vec<Route>,
    between: HashMap<(u32, u32), usize>,
    /// For each node, the routes that leave it.
    exits: Vec<Vec<usize>>,
    region: Vec<u32>,
    regions: u32,
    /// Per node, the route by which the present search came there.
    came_by: Vec<usize>,
}

const UNSEEN: usize = usize::MAX;

impl Circulation {
    /// Of all solutions as good as `best`, the one in which the first of `turns` has its earliest
    /// choice, then the second, and so on. `None` if asked to stop.
    pub fn choose_in_turn(
        &self,
        best: Solution,
        turns: &[usize],
        control: &Control,
    ) -> Option<Vec<u32>> {
        let mut state = Turns::new(self, best, turns);
        for &unit in turns {
            if control.stopped() {
                return None;
            }
            state.choose(unit);
        }
        Some(state.chosen)
    }
}

impl<'a> Turns<'a> {
    fn new(problem: &'a Circulation, best: Solution, turns: &[usize]) -> Self {
        let mut state = Self {
            problem,
            nodes: vec![NONE; best.chosen.len()],
            prices: best.prices,
            chosen: best.chosen,
            arcs: best.arcs,
            routes: Vec::new(),
            between: HashMap::new(),
            exits: vec![Vec::new(); problem.nodes],
            region: vec![0; problem.nodes],
            regions: 1,
            came_by: vec![UNSEEN; problem.nodes],
        };
        for arc in 0..state.arcs.len() {
            let (from, to) = (state.arcs[arc ^ 1].to, state.arcs[arc].to);
            if state.prices[from as usize] == state.prices[to as usize] {
                state.exits[from as usize].push(state.routes.len());
                state.routes.push(Route { from, to, arc: arc as u32, ..Route::default() });
            }
        }
        // A route gives up its last unit first. That should be one whose turn comes late.
        for unit in turns.iter().copied().chain(0..state.chosen.len()) {
            if state.nodes[unit] == NONE {
                state.seat(unit, state.chosen[unit]);
            }
        }
        state
    }

    /// The index and the node of each choice that a unit likes as much as its own.
    fn free_choices(&self, unit: usize) -> Vec<(u32, u32)> {
        let choices = self.problem.choices.items();
        let worth = |at: usize| choices[at].value - self.prices[choices[at].node as usize];
        let own = worth(self.chosen[unit] as usize);
        let free = self.problem.choices.range(unit).filter(|&at| worth(at) == own);
        free.map(|at| (at as u32, choices[at].node)).collect()
    }

    /// Puts a unit on a choice, and on the routes from there.
    fn seat(&mut self, unit: usize, choice: u32) {
        let from = self.problem.choices.items()[choice as usize].node;
        (self.chosen[unit], self.nodes[unit]) = (choice, from);
        for (index, to) in self.free_choices(unit).into_iter().filter(|&(_, to)| to != from) {
            let at = *self.between.entry((from, to)).or_insert(self.routes.len());
            if at == self.routes.len() {
                self.routes.push(Route { from, to, arc: NONE, ..Route::default() });
            }
            self.routes[at].moves.push((unit as u32, index));
            if !std::mem::replace(&mut self.routes[at].listed, true) {
                self.exits[from as usize].push(at);
            }
        }
    }

    fn choose(&mut self, unit: usize) {
        let own = std::mem::replace(&mut self.nodes[unit], NONE);
        for (index, node) in self.free_choices(unit) {
            let near = self.region[node as usize] == self.region[own as usize];
            if node == own || (near && self.make_room(node as usize, own as usize)) {
                self.chosen[unit] = index;
                return;
            }
        }
    }

    /// Passes one unit of flow from `start` to `goal` along a shortest path, if there is one.
    fn make_room(&mut self, start: usize, goal: usize) -> bool {
        let (mut seen, mut next) = (vec![start], 0);
        while next < seen.len() && self.came_by[goal] == UNSEEN {
            self.visit(seen[next], start, &mut seen);
            next += 1;
        }
        let found = self.came_by[goal] != UNSEEN;
        let mut path = Vec::new();
        let mut node = goal;
        while found && node != start {
            let route = &mut self.routes[self.came_by[node]];
            path.push((route.arc as usize, route.moves.pop()));
            node = route.from as usize;
        }
        for step in path {
            match step {
                (_, Some((unit, choice))) => self.seat(unit as usize, choice),
                (arc, None) => {
                    self.arcs[arc].spare -= 1;
                    self.arcs[arc ^ 1].spare += 1;
                }
            }
        }
        for node in seen {
            self.came_by[node] = UNSEEN;
            if !found {
                self.region[node] = self.regions;
            }
        }
        self.regions += u32::from(!found);
        found
    }

    /// Adds the nodes that one move leads to, and drops the exits that are of no more use.
    fn visit(&mut self, node: usize, start: usize, seen: &mut Vec<usize>) {
        self.exits[node].retain(|&at| {
            let route = &mut self.routes[at];
            let to = route.to as usize;
            if self.region[to] != self.region[node] {
                return false;
            }
            if to == start || self.came_by[to] != UNSEEN {
                return true;
            }
            let gone = |&(unit, _): &(u32, u32)| self.nodes[unit as usize] != route.from;
            while route.moves.last().is_some_and(gone) {
                route.moves.pop();
            }
            let link = self.arcs.get(route.arc as usize);
            if link.map_or(!route.moves.is_empty(), |arc| arc.spare > 0) {
                self.came_by[to] = at;
                seen.push(to);
            }
            route.listed = link.is_some() || !route.moves.is_empty();
            route.listed
        });
    }
}
