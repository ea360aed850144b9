//! The reduction under shared limits. It rules seats out, but keeps every student, since a wait
//! cannot be charged to one node for good.
//!
//! 1. From the seats still *usable*, find which nodes could be full, and who sits in each whatever
//!    happens.
//! 2. A student waits for good above their best usable seat. Of the nodes that could excuse that
//!    wait, the innermost seats nobody worse. If it is the only one, it is full too.
//! 3. Rule out the seats that step 2 bars, and those that lie on no cycle of moves. Go back to 1.

use std::mem::{replace, take};

use crate::flow::components;
use crate::ragged::Ragged;
use crate::school::Market;
use crate::school::shared_limits::Load;
use crate::{Control, NONE};

/// Later sweeps remove little, and stopping early only leaves a larger market.
pub(super) const MOST_SWEEPS: usize = 40;

#[derive(Default)]
pub struct Narrowed {
    /// Per application, whether a stable improvement might use it.
    pub usable: Vec<bool>,
    /// Per node that is full in every improvement, the worst priority that it can seat. Otherwise
    /// `NONE`.
    pub shut: Vec<u32>,
}

/// What is known of who sits within each node.
#[derive(Clone)]
struct Sitting {
    /// How many students could sit there.
    possible: Vec<u32>,
    /// A priority that its worst student is no better than.
    sure_worst: Vec<u32>,
}

struct Sweeper<'a> {
    market: &'a Market,
    baseline: &'a [u32],
    loads: Vec<Load>,
    narrowed: Narrowed,
    /// The students whom a sweep looks at. The others are *settled*: they cannot move, and wait at
    /// no school that shares a limit with their own.
    unsettled: Vec<usize>,
    settled: Sitting,
    /// For each school, the best priority of the settled who wait there. It bars all that theirs do.
    settled_front: Vec<u32>,
}

impl Narrowed {
    pub fn new(market: &Market, baseline: &[u32], control: &Control) -> Self {
        let mut usable = vec![false; market.applications()];
        for (student, &seat) in baseline.iter().enumerate() {
            for index in market.no_worse_than(student, seat) {
                let open = market.application(index).priority != NONE && !market.is_extra(index);
                usable[index] = index == seat as usize || (open && !market.stays(student));
            }
        }
        let nodes = market.forest_size();
        let mut sweeper = Sweeper {
            market,
            baseline,
            loads: market.loads(baseline),
            narrowed: Self { usable, shut: vec![NONE; nodes] },
            unsettled: (0..baseline.len()).collect(),
            settled: Sitting { possible: vec![0; nodes], sure_worst: vec![0; nodes] },
            settled_front: vec![NONE; market.schools()],
        };
        for _ in 0..MOST_SWEEPS {
            sweeper.unsettled = take(&mut sweeper.unsettled)
                .into_iter()
                .filter(|&student| !sweeper.settle(student))
                .collect();
            let admitted = sweeper.shut_nodes();
            if !sweeper.rule_out(&admitted) || control.stopped() {
                break;
            }
        }
        sweeper.narrowed
    }
}

impl Sweeper<'_> {
    fn options(&self, student: usize) -> impl Iterator<Item = usize> {
        let no_worse = self.market.no_worse_than(student, self.baseline[student]);
        no_worse.filter(|&index| self.narrowed.usable[index])
    }

    /// Counts a student among the settled if they are, and says so.
    fn settle(&mut self, student: usize) -> bool {
        let (market, seat) = (self.market, self.baseline[student]);
        if self.options(student).any(|index| index != seat as usize) {
            return false;
        }
        let (own, [waits, _]) = (market.school_at(seat), market.waited_at(student, seat));
        let outermost = |school: u32| market.around(school).last();
        if waits.clone().any(|index| outermost(market.school_of(index)) == outermost(own)) {
            return false;
        }
        for index in waits {
            let front = &mut self.settled_front[market.school_of(index) as usize];
            *front = market.application(index).priority.min(*front);
        }
        for node in market.around(own) {
            let worst = &mut self.settled.sure_worst[node];
            *worst = market.application(seat as usize).priority.max(*worst);
            self.settled.possible[node] += 1;
        }
        true
    }

    /// Steps 1 and 2. Returns the worst priority that each node can seat.
    fn shut_nodes(&mut self) -> Vec<u32> {
        let (market, nodes) = (self.market, self.market.forest_size());
        let Sitting { mut possible, mut sure_worst } = self.settled.clone();
        let mut counted = vec![usize::MAX; nodes];
        // Each wait for good, with the innermost node that holds its student whatever happens.
        let fronts = (0..).zip(&self.settled_front);
        let mut waits: Vec<_> = fronts.map(|(school, &front)| (school, front, NONE)).collect();
        for &student in &self.unsettled {
            let (mut home, mut priority) = (market.school_at(self.baseline[student]), NONE);
            for index in self.options(student) {
                home = market.meeting(home, market.school_of(index));
                priority = priority.min(market.application(index).priority);
                for node in market.around(market.school_of(index)) {
                    possible[node] += u32::from(replace(&mut counted[node], student) != student);
                }
            }
            market.around(home).for_each(|node| sure_worst[node] = priority.max(sure_worst[node]));
            let best = self.options(student).next().map_or(NONE, |index| index as u32);
            let [better_levels, _] = market.waited_at(student, best);
            let wait = |at: usize| (market.school_of(at), market.application(at).priority, home);
            waits.extend(better_levels.map(wait));
        }
        let (mut admitted, shut) = (vec![NONE; nodes], &mut self.narrowed.shut);
        for (school, priority, home) in waits.into_iter().filter(|wait| wait.1 != NONE) {
            let mut excusing = market.around(school).filter(|&node| {
                let could_be_full = possible[node] >= market.seats_of(node);
                could_be_full && sure_worst[node] <= priority && !market.holds(node, home)
            });
            let innermost = excusing.next().expect("the baseline excuses this wait");
            admitted[innermost] = priority.min(admitted[innermost]);
            if excusing.next().is_none() {
                shut[innermost] = priority.min(shut[innermost]);
            }
        }
        admitted
    }

    /// Step 3, which says whether it ruled anything out.
    fn rule_out(&mut self, admitted: &[u32]) -> bool {
        let (market, Narrowed { usable, shut }) = (self.market, &mut self.narrowed);
        let mut arcs = Vec::new();
        for (node, load) in self.loads.iter().enumerate() {
            let (inner, outer) = market.link_ends(node);
            arcs.extend((load.size < market.seats_of(node)).then_some((inner, outer)));
            arcs.extend((load.size > 0 && shut[node] == NONE).then_some((outer, inner)));
        }
        let at_school = |school| market.around(school).fold(NONE, |p, node| p.min(admitted[node]));
        let admitted: Vec<u32> = (0..market.schools() as u32).map(at_school).collect();
        let (links, mut moves, mut changed) = (arcs.len(), Vec::new(), false);
        for &student in &self.unsettled {
            let seat = self.baseline[student];
            for index in market.no_worse_than(student, seat).filter(|&at| at != seat as usize) {
                let worst = admitted[market.school_of(index) as usize];
                if usable[index] && market.application(index).priority <= worst {
                    arcs.push((market.node_at(seat), market.node_at(index as u32)));
                    moves.push(index);
                } else {
                    changed |= take(&mut usable[index]);
                }
            }
        }
        let component = components(&Ragged::collect(market.nodes(), arcs.iter().copied()));
        for (&index, &(from, to)) in moves.iter().zip(&arcs[links..]) {
            usable[index] = component[from as usize] == component[to as usize];
            changed |= !usable[index];
        }
        changed
    }
}
