//! Strongly connected components and shortest paths, on a graph given as each node's successors.
//!
//! Components come from Tarjan's algorithm:
//!
//! 1. Search depth first, numbering the nodes as they are entered.
//! 2. Track each node's *reach*: the lowest number of an unfinished node that the search from it
//!    meets.
//! 3. On leaving a node whose reach is its own number, finish it and the unfinished nodes entered
//!    after it. They are one component.
//!
//! Paths come from a breadth-first search. Neither recurses, so a long path cannot overflow the
//! stack.

use std::collections::VecDeque;

use crate::NONE;
use crate::ragged::Ragged;

/// Each node's strongly connected component, by Tarjan's algorithm.
pub fn components(successors: &Ragged<u32>) -> Vec<u32> {
    let nodes = successors.len();
    let mut component = vec![NONE; nodes];
    // A finished node's number becomes NONE, so that it lowers nobody's reach.
    let mut number = vec![0u32; nodes];
    let mut visited = 0;
    let mut unfinished = Vec::new();
    let mut path = Vec::new();
    for root in 0..nodes {
        let mut entering = (number[root] == 0).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                visited += 1;
                number[node] = visited;
                unfinished.push(node);
                path.push((node, visited, successors[node].iter()));
            }
            let Some((node, reach, rest)) = path.last_mut() else { break };
            for &next in rest {
                if number[next as usize] == 0 {
                    entering = Some(next as usize);
                    break;
                }
                *reach = number[next as usize].min(*reach);
            }
            if entering.is_some() {
                continue;
            }
            let (node, reach) = (*node, *reach);
            path.pop();
            if reach == number[node] {
                while let Some(member) = unfinished.pop() {
                    (component[member], number[member]) = (node as u32, NONE);
                    if member == node {
                        break;
                    }
                }
            } else if let Some((_, parent_reach, _)) = path.last_mut() {
                *parent_reach = reach.min(*parent_reach);
            }
        }
    }
    component
}

/// The labels on a path with fewest arcs, where each arc is `(successor, label)`.
pub fn shortest_path<T: Copy>(arcs: &Ragged<(u32, T)>, from: u32, to: u32) -> Option<Vec<T>> {
    let mut reached_by: Vec<Option<(u32, T)>> = vec![None; arcs.len()];
    let mut queue = VecDeque::from([from]);
    while let Some(mut node) = queue.pop_front() {
        if node == to {
            let mut labels = Vec::new();
            while let Some((previous, label)) = reached_by[node as usize] {
                labels.push(label);
                node = previous;
            }
            labels.reverse();
            return Some(labels);
        }
        for &(next, label) in &arcs[node as usize] {
            if next != from && reached_by[next as usize].is_none() {
                reached_by[next as usize] = Some((node, label));
                queue.push_back(next);
            }
        }
    }
    None
}
