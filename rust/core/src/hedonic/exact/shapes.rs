//! Lists the shapes that a coalition can have. Every coalition fits at least one.
//!
//! 1. For each size, make a shape whose members all have peaks above that size.
//! 2. Add shapes for the other coalitions: within the window, one per lowest peak, which is then
//!    the level. Outside it, one is enough.
//! 3. At size `a - 1` a newcomer can lower the level, so whom the members let in depends on their
//!    lowest peak and highest low (see [`Game`]). Add shapes for each such pair.
//! 4. Keep the shapes that enough players would accept.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::Question;
use crate::hedonic::Game;
use crate::hedonic::game::{Coalition, Offer};

const ANY: RangeInclusive<u16> = 0..=u16::MAX;

/// Describes some of the players, by a range for their peak and a range for their low.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Profile {
    least_peak: u16,
    most_peak: u16,
    least_low: u16,
    most_low: u16,
}

impl Profile {
    fn new(peak: RangeInclusive<u16>, low: RangeInclusive<u16>) -> Self {
        let ((least_peak, most_peak), (least_low, most_low)) =
            (peak.into_inner(), low.into_inner());
        Self { least_peak, most_peak, least_low, most_low }
    }

    #[inline]
    pub fn includes(self, game: &Game, player: usize) -> bool {
        let (peak, low) = (game.peaks[player], game.lows[player]);
        (self.least_peak <= peak)
            & (peak <= self.most_peak)
            & (self.least_low <= low)
            & (low <= self.most_low)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape {
    pub size: u16,
    pub level: u16,
    /// The profile that every member must have.
    pub members: Profile,
    /// Narrower profiles, each of which a different member must have. That fixes the lowest peak
    /// and the highest low, and so the level and the offer.
    pub witnesses: [Option<Profile>; 2],
    pub offer: Option<Offer>,
}

/// The shapes that enough players would accept, largest first. `spend` is told the work done, and
/// if it returns false the result is `None`.
pub(super) fn shapes(
    question: &Question,
    mut spend: impl FnMut(u64) -> bool,
) -> Option<Vec<Shape>> {
    let game = question.game;
    let mut counts = HashMap::new();
    let mut kept = Vec::new();
    for size in (1..=game.players() as u16).rev() {
        for shape in of_size(question, size) {
            let mut work = 20;
            let mut count = |profile: Profile| {
                *counts.entry((shape.level, profile)).or_insert_with(|| {
                    work += game.players() as u64;
                    let willing = game.ranks_of(shape.level).iter().zip(&question.worst_ranks);
                    let willing = willing.enumerate().filter(|(_, (rank, worst))| rank <= worst);
                    willing.filter(|&(player, _)| profile.includes(game, player)).count()
                })
            };
            let witnesses = || shape.witnesses.iter().flatten();
            if witnesses().count() <= size.into()
                && count(shape.members) >= size.into()
                && witnesses().all(|&profile| count(profile) > 0)
            {
                kept.push(shape);
                work += super::NODE_WORK;
            }
            if !spend(work) {
                return None;
            }
        }
    }
    Some(kept)
}

fn of_size<'a>(question: &'a Question, size: u16) -> impl Iterator<Item = Shape> + 'a {
    let game = question.game;
    // The level and offer are those of any coalition with this lowest peak and highest low.
    let shape = move |members, witnesses, lowest_peak, highest_low| {
        let coalition = Coalition { size, lowest_peak, highest_low };
        let offer = game.offer(coalition).filter(|_| question.stable);
        Shape { size, level: game.level(coalition), members, witnesses, offer }
    };
    let at_least = |peak: u16| Profile::new(peak..=u16::MAX, ANY);
    let exactly = |peak: u16| Profile::new(peak..=peak, ANY);
    let mut simple = vec![shape(at_least(size + 1), [None; 2], size + 1, 0)];
    // Just below the window, a newcomer lowers the level to the lowest peak, if all agree.
    let just_below_window = size + 1 == game.a && question.stable;
    if game.in_window(size) || just_below_window {
        let peaks = if just_below_window { size } else { 1 }..=size;
        simple
            .extend(peaks.map(|peak| shape(at_least(peak), [Some(exactly(peak)), None], peak, 0)));
    } else {
        let witness = Profile::new(0..=size, ANY);
        simple.push(shape(at_least(0), [Some(witness), None], size, 0));
    }

    let lowest_peaks = (1..size).filter(move |peak| just_below_window && game.peaks.contains(peak));
    simple.into_iter().chain(lowest_peaks.flat_map(move |peak| {
        let objector = Profile::new(peak..=u16::MAX, peak + 1..=u16::MAX);
        let closed = shape(at_least(peak), [Some(exactly(peak)), Some(objector)], peak, peak + 1);
        let open = (1..=peak).flat_map(move |low| {
            let members = Profile::new(peak..=u16::MAX, 0..=low);
            let both = Profile::new(peak..=peak, low..=low);
            let each = [
                Profile::new(peak..=peak, 0..=low - 1),
                Profile::new(peak + 1..=u16::MAX, low..=low),
            ];
            [[Some(both), None], each.map(Some)].map(|seats| shape(members, seats, peak, low))
        });
        [closed].into_iter().chain(open)
    }))
}
