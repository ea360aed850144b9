//! The reduction under shared limits. It rules seats out, but keeps every student, since a wait
//! cannot be charged to one node for good.
//!
//! 1. From the seats still *usable*, find which nodes could be full, and who sits in each whatever
//!    happens.
//! 2. A student waits for good above their best usable seat. Of the nodes that could excuse that
//!    wait, the innermost seats nobody worse. If it is the only one, it is full too.
//! 3. Rule out the seats that step 2 bars, and those that lie on no cycle of moves. Go back to 1.

use crate::flow::components;
use crate::ragged::Ragged;
use crate::school::Market;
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

impl Narrowed {
    pub fn new(market: &Market, baseline: &[u32], control: &Control) -> Self {
        let mut usable = vec![false; market.applications()];
        for (student, &seat) in baseline.iter().enumerate() {
            for index in market.no_worse_than(student, seat) {
                let open = market.application(index).priority != NONE && !market.is_extra(index);
                usable[index] = index == seat as usize || (open && !market.stays(student));
            }
        }
        let mut narrowed = Self { usable, shut: vec![NONE; market.forest_size()] };
        for _ in 0..MOST_SWEEPS {
            let admitted = narrowed.shut_nodes(market, baseline);
            if !narrowed.rule_out(market, baseline, &admitted) || control.stopped() {
                break;
            }
        }
        narrowed
    }

    /// Steps 1 and 2. Returns the worst priority that each node can seat.
    fn shut_nodes(&mut self, market: &Market, baseline: &[u32]) -> Vec<u32> {
        let (nodes, usable) = (market.forest_size(), &self.usable);
        let options = |student: usize| {
            market.no_worse_than(student, baseline[student]).filter(|&at| usable[at])
        };
        let (mut could_sit, mut counted, mut sure_worst) =
            (vec![0; nodes], vec![usize::MAX; nodes], vec![0; nodes]);
        // Per student, the innermost node that holds them whatever happens.
        let mut homes = Vec::with_capacity(baseline.len());
        for (student, &seat) in baseline.iter().enumerate() {
            let (mut home, mut priority) = (market.school_at(seat), NONE);
            for index in options(student) {
                home = market.meeting(home, market.school_of(index));
                priority = priority.min(market.application(index).priority);
                for node in market.around(market.school_of(index)) {
                    could_sit[node] +=
                        u32::from(std::mem::replace(&mut counted[node], student) != student);
                }
            }
            market.around(home).for_each(|node| sure_worst[node] = priority.max(sure_worst[node]));
            homes.push(home);
        }
        let mut admitted = vec![NONE; nodes];
        for (student, &home) in homes.iter().enumerate() {
            let best = options(student).next().map_or(NONE, |index| index as u32);
            let [better_levels, _] = market.waited_at(student, best);
            for index in better_levels.filter(|&at| market.application(at).priority != NONE) {
                let priority = market.application(index).priority;
                let mut excusing = market.around(market.school_of(index)).filter(|&node| {
                    let could_be_full = could_sit[node] >= market.seats_of(node);
                    could_be_full && sure_worst[node] <= priority && !market.holds(node, home)
                });
                let innermost = excusing.next().expect("the baseline excuses this wait");
                admitted[innermost] = priority.min(admitted[innermost]);
                if excusing.next().is_none() {
                    self.shut[innermost] = priority.min(self.shut[innermost]);
                }
            }
        }
        admitted
    }

    /// Step 3, which says whether it ruled anything out.
    fn rule_out(&mut self, market: &Market, baseline: &[u32], admitted: &[u32]) -> bool {
        let mut arcs = Vec::new();
        for (node, load) in market.loads(baseline).iter().enumerate() {
            let (inner, outer) = market.link_ends(node);
            arcs.extend((load.size < market.seats_of(node)).then_some((inner, outer)));
            arcs.extend((load.size > 0 && self.shut[node] == NONE).then_some((outer, inner)));
        }
        let (links, mut moves, mut changed) = (arcs.len(), Vec::new(), false);
        for (student, &seat) in baseline.iter().enumerate() {
            for index in market.no_worse_than(student, seat).filter(|&at| at != seat as usize) {
                let priority = market.application(index).priority;
                let admits = |node: usize| priority <= admitted[node];
                if self.usable[index] && market.around(market.school_of(index)).all(admits) {
                    arcs.push((market.node_at(seat), market.node_at(index as u32)));
                    moves.push(index);
                } else {
                    changed |= std::mem::take(&mut self.usable[index]);
                }
            }
        }
        let component = components(&Ragged::collect(market.nodes(), arcs.iter().copied()));
        for (&index, &(from, to)) in moves.iter().zip(&arcs[links..]) {
            self.usable[index] = component[from as usize] == component[to as usize];
            changed |= !self.usable[index];
        }
        changed
    }
}
