//! The algorithm of Bogomolnaia and Jackson (2002), which gives an individually stable baseline.
//!
//! 1. Queue the players by falling peak.
//! 2. The first in the queue founds a coalition.
//! 3. It takes the next player while it is open to them and its level stays within their peak.
//! 4. If a member prefers an earlier coalition that is open to them, they move there: go back to 3.
//! 5. Otherwise the coalition is done. Go back to 2 until the queue is empty.

use super::Game;
use super::game::Coalition;

/// The baseline partition, with the coalitions labelled in the order that they form.
///
/// Here players 3, 2 and 1 form a coalition at level 2, and player 0 is left alone:
///
/// ```
/// use paretomatch_core::hedonic::{Game, bogomolnaia_jackson, stability::deviations};
///
/// let orders = [[2, 1, 3, 4], [2, 1, 3, 4], [3, 4, 2, 1], [4, 3, 2, 1]];
/// let game = Game::new(4, orders.as_flattened(), Some((2, 3)))?;
/// let labels = bogomolnaia_jackson(&game);
/// assert_eq!(labels, [1, 0, 0, 0]);
/// assert_eq!(deviations(&game, &labels, true), []);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn bogomolnaia_jackson(game: &Game) -> Vec<u16> {
    // Popped from the back: the highest peak first, and of equal peaks the highest index.
    let mut queue: Vec<usize> = (0..game.players()).collect();
    queue.sort_by_key(|&player| game.peaks[player]);
    let mut labels = vec![0; game.players()];
    let mut done: Vec<Coalition> = Vec::new();
    while let Some(founder) = queue.pop() {
        let mut members = vec![founder];
        while !members.is_empty() {
            let mut forming = members.iter().fold(Coalition::EMPTY, |all, &i| game.joined(all, i));
            while let Some(&next) = queue.last() {
                let peak = game.peaks[next];
                if game.offer(forming).and_then(|offer| offer.to(peak)).is_none_or(|l| l > peak) {
                    break;
                }
                forming = game.joined(forming, next);
                members.extend(queue.pop());
            }
            let Some((label, index)) = first_leaver(game, &done, &members, game.level(forming))
            else {
                members.iter().for_each(|&player| labels[player] = done.len() as u16);
                done.push(forming);
                break;
            };
            let player = members.remove(index);
            (labels[player], done[label]) = (label as u16, game.joined(done[label], player));
        }
    }
    labels
}

/// An earlier coalition, and the index of a member who would rather be in it and is welcome.
/// The newest is asked first: the other way round, the result can be unstable.
fn first_leaver(
    game: &Game,
    done: &[Coalition],
    members: &[usize],
    level: u16,
) -> Option<(usize, usize)> {
    done.iter().enumerate().rev().find_map(|(label, &coalition)| {
        let offer = game.offer(coalition)?;
        let gains = |&player: &usize| {
            offer
                .to(game.peaks[player])
                .is_some_and(|l| game.rank(player, l) < game.rank(player, level))
        };
        Some((label, members.iter().position(gains)?))
    })
}
