//! The game: players' preferences, the level that a coalition produces, and whom it lets in.

use crate::{Error, Result};

/// The most players that a game may have, since the table of ranks grows with their square.
pub const MAX_PLAYERS: usize = 5000;

/// Players with single-peaked orders over the levels 1 to n.
///
/// A player's *peak* is their favourite level. Their *low* is the lowest level that they like at
/// least as much as `a - 1`. It matters in a coalition of that size, where a newcomer takes the
/// size into the window and so may lower the level.
#[derive(Debug, Clone)]
pub struct Game {
    /// Coalitions of a size from `a` to `b` produce no more than their lowest peak.
    pub(super) a: u16,
    pub(super) b: u16,
    pub(super) peaks: Vec<u16>,
    /// Per player, their low.
    pub(super) lows: Vec<u16>,
    /// Each player's rank of each level, stored by level; 1 is best. The levels 0 and n + 1 are
    /// there too, ranked last, so that a look-up needs no range check.
    ranks: Vec<u16>,
}

/// All that a coalition's level and openness depend on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coalition {
    pub size: u16,
    pub lowest_peak: u16,
    pub highest_low: u16,
}

impl Coalition {
    pub const EMPTY: Self = Self { size: 0, lowest_peak: u16::MAX, highest_low: 0 };

    #[inline]
    pub fn merged(self, other: Self) -> Self {
        Self {
            size: self.size + other.size,
            lowest_peak: self.lowest_peak.min(other.lowest_peak),
            highest_low: self.highest_low.max(other.highest_low),
        }
    }
}

/// What an outsider would get by joining a coalition with its members' consent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Offer {
    /// Those with a lower peak are refused.
    least_peak: u16,
    level: u16,
    /// Whether a newcomer whose peak is below `level` would bring the level down to that peak.
    capped: bool,
}

impl Offer {
    /// What anyone can have by leaving.
    pub const ALONE: Self = Self { least_peak: 0, level: 1, capped: false };

    /// The level that a newcomer with this peak would get, or `None` if they are refused.
    #[inline]
    pub fn to(self, peak: u16) -> Option<u16> {
        let level = if self.capped { self.level.min(peak) } else { self.level };
        (peak >= self.least_peak).then_some(level)
    }
}

impl Game {
    /// `orders` has a row per player: the levels 1 to n, best first. Without a `window`, a
    /// coalition's level is simply its size.
    pub fn new(players: usize, orders: &[u32], window: Option<(usize, usize)>) -> Result<Self> {
        let refuse = |cause: String| Err(Error::Input(cause));
        if players > MAX_PLAYERS || orders.len() != players * players {
            return refuse(format!("a game needs n orders of n levels, for n up to {MAX_PLAYERS}"));
        }
        if window.is_some_and(|(a, b)| a < 1 || a > b || b > players) {
            return refuse("the window needs 1 <= a <= b <= n".into());
        }
        // A game without a window gets one that no coalition reaches, even with a newcomer.
        let (a, b) = window.unwrap_or((players + 2, players + 2));
        let mut ranks = vec![u16::MAX - 1; (players + 2) * players];
        let (mut peaks, mut lows) = (Vec::new(), Vec::new());
        for (player, order) in orders.chunks(players.max(1)).enumerate() {
            let (mut lowest, mut highest) = (order[0], order[0].wrapping_sub(1));
            lows.push(1);
            for (rank, &level) in (1..).zip(order) {
                let extends = level.wrapping_add(1) == lowest || level == highest.wrapping_add(1);
                if !extends || !(1..=players).contains(&(level as usize)) {
                    return refuse(format!("the order of player {player} is not single-peaked"));
                }
                (lowest, highest) = (lowest.min(level), highest.max(level));
                ranks[level as usize * players + player] = rank;
                if level as usize + 1 == a {
                    lows[player] = lowest as u16;
                }
            }
            peaks.push(order[0] as u16);
        }
        Ok(Self { a: a as u16, b: b as u16, peaks, lows, ranks })
    }

    pub fn players(&self) -> usize {
        self.peaks.len()
    }

    /// Refuses a list that is not a label for each player.
    pub fn labels(&self, labels: &[u32]) -> Result<Vec<u16>> {
        if labels.len() == self.players() && labels.iter().all(|&l| (l as usize) < labels.len()) {
            return Ok(labels.iter().map(|&label| label as u16).collect());
        }
        Err(Error::Input("each player needs a coalition".into()))
    }

    /// Every player's rank of a level.
    #[inline]
    pub(super) fn ranks_of(&self, level: u16) -> &[u16] {
        &self.ranks[usize::from(level) * self.players()..][..self.players()]
    }

    #[inline]
    pub(super) fn rank(&self, player: usize, level: u16) -> u16 {
        self.ranks[usize::from(level) * self.players() + player]
    }

    #[inline]
    pub(super) fn in_window(&self, size: u16) -> bool {
        self.a <= size && size <= self.b
    }

    #[inline]
    pub(super) fn joined(&self, coalition: Coalition, player: usize) -> Coalition {
        let (lowest_peak, highest_low) = (self.peaks[player], self.lows[player]);
        coalition.merged(Coalition { size: 1, lowest_peak, highest_low })
    }

    /// A coalition without `player`. Its other members are those who have `label`.
    pub(super) fn left(
        &self,
        was: Coalition,
        player: usize,
        labels: &[u16],
        label: u16,
    ) -> Coalition {
        let mut now = Coalition { size: was.size - 1, ..was };
        let members = || (0..labels.len()).filter(|&other| labels[other] == label);
        let (peak, low) = (self.peaks[player], self.lows[player]);
        // Only an extreme that no other member shares has to be sought again.
        if peak == was.lowest_peak && members().all(|other| self.peaks[other] != peak) {
            now.lowest_peak = members().map(|other| self.peaks[other]).min().unwrap_or(u16::MAX);
        }
        if low == was.highest_low && members().all(|other| self.lows[other] != low) {
            now.highest_low = members().map(|other| self.lows[other]).max().unwrap_or(0);
        }
        now
    }

    /// Whether any of the players from `first` on, who have these `labels` and `ranks`, would take
    /// the offer of coalition `to`. It has no branch, so that many players are tested at once.
    #[inline]
    pub(super) fn tempts(
        &self,
        to: u16,
        offer: Offer,
        first: usize,
        labels: &[u16],
        ranks: &[u16],
    ) -> bool {
        let offered = self.ranks_of(offer.level)[first..].iter().zip(&self.peaks[first..]);
        offered.zip(labels.iter().zip(ranks)).fold(
            false,
            |any, ((&there, &peak), (&own, &rank))| {
                // Whoever brings the level down gets their own peak, which is their rank 1.
                let there = if offer.capped & (peak < offer.level) { 1 } else { there };
                any | ((own != to) & (peak >= offer.least_peak) & (there < rank))
            },
        )
    }

    #[inline]
    pub(super) fn level(&self, coalition: Coalition) -> u16 {
        let Coalition { size, lowest_peak, .. } = coalition;
        if self.in_window(size) { size.min(lowest_peak) } else { size }
    }

    /// What a coalition offers a newcomer, or `None` if some member would object to anyone at all.
    #[inline]
    pub(super) fn offer(&self, coalition: Coalition) -> Option<Offer> {
        let Coalition { size, lowest_peak, highest_low } = coalition;
        if !self.in_window(size + 1) {
            let offer = Offer { least_peak: 0, level: size + 1, capped: false };
            return (lowest_peak > size).then_some(offer);
        }
        let (now, level) = (self.level(coalition), lowest_peak.min(size + 1));
        // Only at size a - 1 can the level be above a peak, so that members may welcome a fall.
        let least_peak = if now > lowest_peak { highest_low } else { now };
        (level >= least_peak).then_some(Offer { least_peak, level, capped: true })
    }

    /// Fills `coalitions` with the coalition of each label. An unused label gets an empty one.
    #[inline]
    pub(super) fn summarise(&self, labels: &[u16], coalitions: &mut Vec<Coalition>) {
        coalitions.clear();
        coalitions
            .resize(labels.iter().max().map_or(0, |&last| last as usize + 1), Coalition::EMPTY);
        for (player, &label) in labels.iter().enumerate() {
            coalitions[label as usize] = self.joined(coalitions[label as usize], player);
        }
    }

    /// Each player's level in a partition, and their rank of it.
    pub fn outcomes(&self, labels: &[u16]) -> (Vec<u16>, Vec<u16>) {
        let mut coalitions = Vec::new();
        self.summarise(labels, &mut coalitions);
        let levels = labels.iter().map(|&label| self.level(coalitions[label as usize]));
        levels.enumerate().map(|(player, level)| (level, self.rank(player, level))).unzip()
    }
}
