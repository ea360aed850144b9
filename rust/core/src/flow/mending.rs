//! Keeps a flow the best one while its choices and links are narrowed, and takes such changes back.
//!
//! 1. Move a unit that loses its choice to its next best at the present prices, and cut the flow on
//!    a link to its new range. Some nodes are now *crowded*, and others *lacking*.
//! 2. Search from the crowded nodes to the nearest lacking one, by Dijkstra's algorithm. Raise prices
//!    so that the path becomes free, pass a unit along it, and repeat.
//!
//! Every unit is always on a best choice. So what the steps have cost so far is lost by any
//! solution, and the mending can be given up as soon as that is too much.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Choice;
use crate::NONE;
use crate::ragged::Ragged;

/// A link that passes `flow` units from one node to another, and may pass `least` to `most`.
#[derive(Clone, Copy)]
pub struct Carrier {
    pub from: u32,
    pub to: u32,
    pub flow: u32,
    pub least: u32,
    pub most: u32,
}

/// What a unit or a link had before it was changed.
#[derive(Clone, Copy)]
enum Change {
    Open(u32, u32),
    Held(u32, Choice),
    Link(u32, Carrier),
    Price(u32, i64),
}

/// A balanced state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    changes: usize,
    value: i64,
}

/// What passes one unit from a node to the next on a path.
#[derive(Clone, Copy)]
enum Step {
    Unit(u32, Choice),
    Link(u32),
}

#[derive(Default)]
struct Search {
    distance: Vec<i64>,
    came_by: Vec<Option<(u32, Step)>>,
    reached: Vec<u32>,
    /// The nodes whose distance is final, nearest first. Those at the present one skip the heap.
    settled: Vec<u32>,
    heap: BinaryHeap<Reverse<(i64, u32)>>,
    /// How many of the settled nodes have been looked at, the distance of the last, and the most.
    expanded: usize,
    reach: i64,
    farthest: i64,
}

impl Search {
    fn begin(&mut self, sources: &[u32], farthest: i64) {
        self.reached.drain(..).for_each(|node| self.distance[node as usize] = i64::MAX);
        for &node in sources {
            (self.distance[node as usize], self.came_by[node as usize]) = (0, None);
        }
        self.reached.extend(sources);
        self.settled.clone_from(&self.reached);
        self.heap.clear();
        (self.expanded, self.reach, self.farthest) = (0, 0, farthest);
    }

    fn next_nearest(&mut self) -> Option<u32> {
        while self.expanded == self.settled.len() {
            let Reverse((far, node)) = self.heap.pop().filter(|next| next.0.0 <= self.farthest)?;
            if far == self.distance[node as usize] {
                self.reach = far;
                self.settled.push(node);
            }
        }
        self.expanded += 1;
        Some(self.settled[self.expanded - 1])
    }

    /// Records a shorter way to a node, and says whether that settles it.
    fn note(&mut self, node: u32, far: i64, way: (u32, Step)) -> bool {
        self.reached.push(node);
        (self.distance[node as usize], self.came_by[node as usize]) = (far, Some(way));
        match far == self.reach {
            true => self.settled.push(node),
            false => self.heap.push(Reverse((far, node))),
        }
        far == self.reach
    }
}

pub struct MendedFlow {
    /// Each unit's choices, of which the first `open` are still allowed.
    choices: Ragged<Choice>,
    open: Vec<u32>,
    held: Vec<Choice>,
    /// The units at each node, and each unit's index among those of its node.
    members: Vec<Vec<u32>>,
    position: Vec<u32>,
    links: Vec<Carrier>,
    links_at: Ragged<u32>,
    prices: Vec<i64>,
    excess: Vec<i64>,
    /// Every crowded node, and perhaps others.
    crowded: Vec<u32>,
    value: i64,
    changes: Vec<Change>,
    search: Search,
    /// Arcs looked at: a measure of time that is the same on every machine.
    pub work: u64,
}

impl MendedFlow {
    /// `held` must be a best solution, which `links` carry and `prices` prove.
    pub fn new(
        choices: Ragged<Choice>,
        held: Vec<Choice>,
        links: Vec<Carrier>,
        prices: Vec<i64>,
    ) -> Self {
        let (nodes, mut position) = (prices.len(), Vec::with_capacity(held.len()));
        let mut members = vec![Vec::new(); nodes];
        for (unit, choice) in (0..).zip(&held) {
            position.push(members[choice.node as usize].len() as u32);
            members[choice.node as usize].push(unit);
        }
        let ends = links.iter().zip(0..).flat_map(|(link, at)| [(link.from, at), (link.to, at)]);
        let (distance, came_by) = (vec![i64::MAX; nodes], vec![None; nodes]);
        let flow = Self {
            open: choices.iter().map(|own| own.len() as u32).collect(),
            value: held.iter().map(|choice| choice.value).sum(),
            links_at: Ragged::collect(nodes, ends),
            excess: vec![0; nodes],
            crowded: Vec::new(),
            changes: Vec::new(),
            search: Search { distance, came_by, ..Search::default() },
            work: 0,
            choices,
            held,
            members,
            position,
            links,
            prices,
        };
        assert!(flow.is_proven_best(), "a flow's prices must prove it the best");
        flow
    }

    /// The value of the best solution. Before the flow is mended, one that no solution exceeds.
    pub fn value(&self) -> i64 {
        self.value
    }

    pub fn labels(&self) -> Vec<u32> {
        self.held.iter().map(|choice| choice.label).collect()
    }

    /// Whether nothing has had to move since it was last mended.
    pub fn is_undisturbed(&self) -> bool {
        self.crowded.is_empty()
    }

    pub fn mark(&self) -> Mark {
        Mark { changes: self.changes.len(), value: self.value }
    }

    pub fn go_back(&mut self, mark: Mark) {
        while self.changes.len() > mark.changes {
            match self.changes.pop().expect("there are more changes") {
                Change::Open(unit, open) => self.open[unit as usize] = open,
                Change::Held(unit, choice) => self.place(unit, choice),
                Change::Link(index, link) => self.replace_link(index, link),
                Change::Price(node, price) => self.prices[node as usize] = price,
            }
        }
        self.value = mark.value;
        self.crowded.clear();
    }

    /// Step 1: leaves a unit the choices with these labels. False if no solution is then worth `aim`.
    pub fn keep_choices(&mut self, unit: u32, labels: &[u32], aim: i64) -> bool {
        let (at, before) = (unit as usize, self.open[unit as usize]);
        for index in (0..before as usize).rev() {
            if !labels.contains(&self.choices[at][index].label) {
                self.open[at] -= 1;
                self.choices[at].swap(index, self.open[at] as usize);
            }
        }
        if self.open[at] < before {
            self.changes.push(Change::Open(unit, before));
        }
        if labels.contains(&self.held[at].label) {
            return true;
        }
        let Some(best) = self.best_choice(at) else { return false };
        let loss = self.worth(self.held[at]) - self.worth(best);
        self.make(Step::Unit(unit, best), NONE);
        self.lose(loss, 1, aim)
    }

    /// Step 1: keeps a link's flow within a range. False if no solution is then worth `aim`.
    pub fn narrow_link(&mut self, index: u32, least: u32, most: u32, aim: i64) -> bool {
        let old = self.links[index as usize];
        let (least, most) = (least.max(old.least), most.min(old.most));
        if least > most {
            return false;
        }
        let flow = old.flow.clamp(least, most);
        self.changes.push(Change::Link(index, old));
        self.replace_link(index, Carrier { flow, least, most, ..old });
        self.lose(self.link_cost(old).abs(), flow.abs_diff(old.flow).into(), aim)
    }

    /// Step 2. False if no solution is worth `aim`; then go back to a mark.
    pub fn mend(&mut self, aim: i64) -> bool {
        while self.value >= aim {
            self.crowded.sort_unstable();
            self.crowded.dedup();
            self.crowded.retain(|&node| self.excess[node as usize] > 0);
            let surplus: i64 = self.crowded.iter().map(|&node| self.excess[node as usize]).sum();
            if surplus == 0 {
                debug_assert!(self.is_proven_best());
                return true;
            }
            let Some((mut node, reach)) = self.nearest_lacking((self.value - aim) / surplus) else {
                break;
            };
            self.value -= reach * surplus;
            for &near in &self.search.settled {
                let rise = reach - self.search.distance[near as usize];
                if rise > 0 {
                    self.changes.push(Change::Price(near, self.prices[near as usize]));
                    self.prices[near as usize] += rise;
                }
            }
            while let Some((previous, step)) = self.search.came_by[node as usize] {
                self.make(step, previous);
                node = previous;
            }
        }
        false
    }

    /// The nearest lacking node and its distance, unless that is more than `farthest`.
    fn nearest_lacking(&mut self, farthest: i64) -> Option<(u32, i64)> {
        let search = &mut self.search;
        search.begin(&self.crowded, farthest);
        loop {
            let node = search.next_nearest()?;
            if self.excess[node as usize] < 0 {
                return Some((node, search.reach));
            }
            let base = search.reach - self.prices[node as usize];
            self.work += self.links_at[node as usize].len() as u64;
            for &index in &self.links_at[node as usize] {
                let Carrier { from, to, flow, least, most } = self.links[index as usize];
                let (to, has_room) =
                    if from == node { (to, flow < most) } else { (from, flow > least) };
                let far = base + self.prices[to as usize];
                if has_room
                    && far < search.distance[to as usize]
                    && search.note(to, far, (node, Step::Link(index)))
                    && self.excess[to as usize] < 0
                {
                    return Some((to, far));
                }
            }
            for &unit in &self.members[node as usize] {
                let (held, open) = (self.held[unit as usize].value, self.open[unit as usize]);
                self.work += 1 + u64::from(open);
                for &choice in &self.choices[unit as usize][..open as usize] {
                    let to = choice.node;
                    let far = base + held - choice.value + self.prices[to as usize];
                    if far < search.distance[to as usize]
                        && search.note(to, far, (node, Step::Unit(unit, choice)))
                        && self.excess[to as usize] < 0
                    {
                        return Some((to, far));
                    }
                }
            }
        }
    }

    /// Counts a loss so many times. False if the value falls below `aim`.
    fn lose(&mut self, loss: i64, times: i64, aim: i64) -> bool {
        self.value = self.value.saturating_sub(loss.saturating_mul(times));
        self.value >= aim
    }

    /// Takes a step. On a link, it leads away from the node `start`.
    fn make(&mut self, step: Step, start: u32) {
        match step {
            Step::Unit(unit, choice) => {
                self.changes.push(Change::Held(unit, self.held[unit as usize]));
                self.place(unit, choice);
            }
            Step::Link(index) => {
                let old = self.links[index as usize];
                let flow = if old.from == start { old.flow + 1 } else { old.flow - 1 };
                self.changes.push(Change::Link(index, old));
                self.replace_link(index, Carrier { flow, ..old });
            }
        }
    }

    fn place(&mut self, unit: u32, choice: Choice) {
        let old = std::mem::replace(&mut self.held[unit as usize], choice);
        let (others, at) = (&mut self.members[old.node as usize], self.position[unit as usize]);
        self.position[others[others.len() - 1] as usize] = at;
        others.swap_remove(at as usize);
        self.position[unit as usize] = self.members[choice.node as usize].len() as u32;
        self.members[choice.node as usize].push(unit);
        self.pass(old.node, choice.node, 1);
    }

    fn replace_link(&mut self, index: u32, link: Carrier) {
        let old = std::mem::replace(&mut self.links[index as usize], link);
        self.pass(link.from, link.to, i64::from(link.flow) - i64::from(old.flow));
    }

    fn pass(&mut self, from: u32, to: u32, units: i64) {
        self.excess[from as usize] -= units;
        self.excess[to as usize] += units;
        if units != 0 {
            self.crowded.push(if units > 0 { to } else { from });
        }
    }

    fn worth(&self, choice: Choice) -> i64 {
        choice.value - self.prices[choice.node as usize]
    }

    /// What it costs to pass one more unit along a link.
    fn link_cost(&self, link: Carrier) -> i64 {
        self.prices[link.to as usize] - self.prices[link.from as usize]
    }

    fn best_choice(&self, unit: usize) -> Option<Choice> {
        let open = &self.choices[unit][..self.open[unit] as usize];
        open.iter().copied().max_by_key(|&choice| self.worth(choice))
    }

    /// Whether the prices prove the value of a balanced flow. Every bound rests on it.
    fn is_proven_best(&self) -> bool {
        let is_best = |(unit, &held): (usize, &Choice)| {
            self.best_choice(unit).is_some_and(|best| self.worth(best) == self.worth(held))
        };
        let is_at_rest = |&link: &Carrier| {
            let cost = self.link_cost(link);
            (link.least..=link.most).contains(&link.flow)
                && (cost >= 0 || link.flow == link.most)
                && (cost <= 0 || link.flow == link.least)
        };
        self.held.iter().enumerate().all(is_best)
            && self.links.iter().all(is_at_rest)
            && self.value == self.held.iter().map(|choice| choice.value).sum::<i64>()
    }
}
