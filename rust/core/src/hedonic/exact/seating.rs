//! Seats the players in a list of shapes, which bounds every partition that extends the list.
//!
//! 1. For each player, find the best offer of the listed coalitions. They would leave any seat that
//!    is worse, so such seats are barred.
//! 2. Add a *wildcard* seat for each player whom the list has no room for. It is worth the best
//!    that they could get in a coalition added later.
//! 3. Find the assignment of players to seats with the least rank sum, as a circulation.

use super::Question;
use super::shapes::{Profile, Shape};
use crate::Control;
use crate::flow::{Choice, Circulation};

/// In place of a rank: the seat is not allowed.
const BARRED: u16 = u16::MAX;

/// Seats that are all alike: those for players of one profile, in all the coalitions of one shape.
struct Block {
    shape: Shape,
    profile: Profile,
    /// The labels of those coalitions.
    labels: std::ops::Range<u16>,
    seats_each: u16,
}

/// The listed coalition that makes a player the best offer.
#[derive(Clone, Copy)]
struct Tempter {
    /// That coalition's label, or `BARRED` if no offer beats the worst rank that the question
    /// allows.
    label: u16,
    /// The worst rank that the player would stay for without this offer.
    otherwise: u16,
}

pub(super) struct Seating<'a> {
    question: &'a Question<'a>,
    blocks: Vec<Block>,
    unseated: u16,
    /// No later coalition is larger than this.
    largest_left: u16,
    /// Per player, the worst rank they would stay for, given the offers of the listed coalitions.
    stays_for: Vec<u16>,
    /// Per player, the coalition whose offer sets that.
    tempter: Vec<Tempter>,
}

impl<'a> Seating<'a> {
    pub fn new(question: &'a Question<'a>, list: &[Shape], unseated: u16) -> Self {
        let mut stays_for = question.worst_ranks.clone();
        let mut tempter: Vec<_> =
            stays_for.iter().map(|&worst| Tempter { label: BARRED, otherwise: worst }).collect();
        for (label, shape) in (0..).zip(list).filter(|(_, shape)| shape.offer.is_some()) {
            for (player, stays_for) in stays_for.iter_mut().enumerate() {
                let offered = offered_rank(question, shape, player);
                if offered < *stays_for {
                    tempter[player] =
                        Tempter { label, otherwise: std::mem::replace(stays_for, offered) };
                } else {
                    tempter[player].otherwise = tempter[player].otherwise.min(offered);
                }
            }
        }
        let (mut blocks, mut first) = (Vec::new(), 0);
        for same in list.chunk_by(|a, b| a == b) {
            let (shape, labels) = (same[0], first..first + same.len() as u16);
            let block =
                |profile, seats_each| Block { shape, profile, labels: labels.clone(), seats_each };
            let others = shape.size - shape.witnesses.iter().flatten().count() as u16;
            blocks.extend(shape.witnesses.iter().flatten().map(|&profile| block(profile, 1)));
            blocks.extend((others > 0).then(|| block(shape.members, others)));
            first = labels.end;
        }
        let largest_left = list.last().map_or(unseated, |shape| shape.size.min(unseated));
        Self { question, blocks, unseated, largest_left, stays_for, tempter }
    }

    #[inline]
    fn rank_in(&self, block: &Block, player: usize) -> u16 {
        let game = self.question.game;
        let rank = game.rank(player, block.shape.level);
        // A coalition's own offer does not tempt its members.
        let Tempter { label, otherwise } = self.tempter[player];
        let stays_for =
            if label == block.labels.start { otherwise } else { self.stays_for[player] };
        if rank <= stays_for && block.profile.includes(game, player) { rank } else { BARRED }
    }

    /// The best that a player could get in a coalition of at most `size`.
    #[inline]
    fn wildcard_rank(&self, player: usize, size: u16) -> u16 {
        let game = self.question.game;
        let rank = game.rank(player, game.peaks[player].min(size));
        if rank <= self.stays_for[player] { rank } else { BARRED }
    }

    /// Each player's best rank in the listed coalitions.
    pub fn best_seats(&self) -> Vec<u16> {
        let best = |player| self.blocks.iter().map(|block| self.rank_in(block, player)).min();
        (0..self.stays_for.len()).map(|player| best(player).unwrap_or(BARRED)).collect()
    }

    /// A quick bound for the list with `shape` added: everyone gets their best allowed seat.
    pub fn bound_with(&self, best_seats: &[u16], shape: &Shape) -> Option<u32> {
        let game = self.question.game;
        let unseated = self.unseated - shape.size;
        let (mut sum, mut willing, mut must_join, mut must_sit_later) = (0, 0, 0, 0);
        for (player, &rank) in game.ranks_of(shape.level).iter().enumerate() {
            let allowed = rank <= self.stays_for[player] && shape.members.includes(game, player);
            let joining = if allowed { rank } else { BARRED };
            let offered = offered_rank(self.question, shape, player);
            let unless_tempted = |rank: u16| if rank <= offered { rank } else { BARRED };
            let earlier = unless_tempted(best_seats[player]);
            let later = unless_tempted(self.wildcard_rank(player, unseated.min(shape.size)));
            let best = joining.min(earlier).min(later);
            if best == BARRED {
                return None;
            }
            sum += u32::from(best);
            willing += u16::from(allowed);
            must_join += u16::from(earlier.min(later) == BARRED);
            must_sit_later += u16::from(earlier.min(joining) == BARRED);
        }
        (must_join <= shape.size && shape.size <= willing && must_sit_later <= unseated)
            .then_some(sum)
    }

    /// The least rank sum, and its labels if no seat is a wildcard. `None` if there is no seating.
    pub fn solve(&self, work: &mut u64, control: &Control) -> Option<(u32, Vec<u16>)> {
        let (players, wildcard) = (self.stays_for.len(), self.blocks.len());
        let rank = |player, node: usize| match self.blocks.get(node) {
            Some(block) => self.rank_in(block, player),
            None => self.wildcard_rank(player, self.largest_left),
        };
        // The flow starts from any seating; a barred seat costs more than all others together.
        let sizes = self.blocks.iter().map(|block| block.labels.len() * block.seats_each as usize);
        let sizes = sizes.chain([self.unseated as usize]).enumerate();
        let mut nodes: Vec<usize> =
            sizes.flat_map(|(node, n)| std::iter::repeat_n(node, n)).collect();
        let mut problem = Circulation { nodes: wildcard + 1, ..Circulation::default() };
        for (player, &origin) in nodes.iter().enumerate() {
            for node in 0..=wildcard {
                let cost = match rank(player, node) {
                    BARRED if node == origin => (players * players) as i64 + 1,
                    BARRED => continue,
                    rank => rank.into(),
                };
                problem.choices.push(Choice { node: node as u32, label: 0, value: -cost });
            }
            problem.close_unit(player as u32, origin as u32);
        }
        let solution = problem.solve(control)?;
        *work += 2 * solution.work + (players * problem.nodes) as u64;
        for (&player, &index) in problem.owner.iter().zip(&solution.chosen) {
            nodes[player as usize] = problem.choices.items()[index as usize].node as usize;
        }

        let (mut sum, mut labels, mut taken) = (0, Vec::new(), vec![0; wildcard]);
        for (player, &node) in nodes.iter().enumerate() {
            sum += u32::from(Some(rank(player, node)).filter(|&rank| rank != BARRED)?);
            if let Some(block) = self.blocks.get(node) {
                labels.push(block.labels.start + taken[node] / block.seats_each);
                taken[node] += 1;
            }
        }
        Some((sum, labels))
    }
}

/// A player's rank of the level they would get by joining a coalition of this shape; `BARRED` if it
/// is not open to them.
#[inline]
fn offered_rank(question: &Question, shape: &Shape, player: usize) -> u16 {
    let level = shape.offer.and_then(|offer| offer.to(question.game.peaks[player]));
    level.map_or(BARRED, |level| question.game.rank(player, level))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hedonic::Game;
    use crate::hedonic::exact::shapes::shapes;

    #[test]
    fn a_barred_seat_is_avoided_however_much_that_costs() {
        // Nine players begin at their peaks in coalitions of 4, 3 and 2. The tenth begins alone
        // and accepts only 4, so one member of each must move down, to rank 8, 9 and 10.
        let peaks = [4, 4, 4, 4, 3, 3, 3, 2, 2, 4];
        let order = |&peak: &u32| (peak..=10).chain((1..peak).rev());
        let game = Game::new(10, &peaks.iter().flat_map(order).collect::<Vec<_>>(), None).unwrap();
        let question = Question {
            game: &game,
            worst_ranks: vec![8, 8, 8, 8, 9, 9, 9, 10, 10, 1],
            stable: false,
        };
        let all = shapes(&question, |_| true).unwrap();
        let list = [4, 3, 2, 1].map(|size| *all.iter().rfind(|shape| shape.size == size).unwrap());
        let (rank_sum, _) =
            Seating::new(&question, &list, 0).solve(&mut 0, &Control::default()).unwrap();
        assert_eq!(rank_sum, 7 + 8 + 9 + 10);
    }
}
