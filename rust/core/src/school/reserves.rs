//! Turns a market with reserves and guarantees into a plain one, so that no second solver is needed.
//!
//! 1. Make each reserve of each school a school of its own. With guarantees, add a last one,
//!    *extra*, that has room for all who are guaranteed there.
//! 2. Replace each application by one per reserve: first those that the student qualifies for, then
//!    the others unless they are exclusive, and last *extra* if the student is guaranteed there or
//!    may fall back on it.
//! 3. In each reserve, rank first those who hold one of its seats from an earlier round, then the
//!    guaranteed, then those who qualify, and then go by priority.
//! 4. Bar the schools that tie with a student's offer: an offer is only given up for a better
//!    school.
//!
//! Reserve `k` of school `c` becomes school `c * width + k`, where the width counts *extra*.

use super::Market;
use super::forest::{DEEPEST, NOT_WITH_LIMITS};
use super::market::pool_limits;
use super::pool::has_quotas;
use super::pool::{Application, PRIORITY_LIMIT, Pool};
use super::reserve_layout::{QUOTAS_WITH_RESERVES, ReserveLayout, bits, with_seats};
use crate::error::require;
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// A district's rules, as far as the core needs to know them.
#[derive(Debug, Clone, Default)]
pub struct Reserves {
    /// For each reserve, in the order that students try them, whether only those who qualify may
    /// sit there.
    pub exclusive: Vec<bool>,
    /// The reserve that everyone qualifies for.
    pub open: usize,
    /// The number of seats, by school and then by reserve.
    pub seats: Vec<u32>,
    /// Per application, a bit for each reserve that it qualifies for. Empty if there is only `open`.
    pub qualifies: Vec<u32>,
    /// Per student, the school that is guaranteed to them, or `NONE`. Empty without guarantees.
    pub guaranteed: Vec<u32>,
    /// Per student, the school that an earlier round offered them, or `NONE`. Empty in a first round.
    pub offered: Vec<u32>,
    /// Per student with an offer, the reserve in which they hold a seat. No reserve may have more
    /// holders than seats. With `NONE`, the school is guaranteed to them like any other.
    pub held: Vec<u32>,
    /// Per student, a school where they get an extra seat if no other is left for them, or `NONE`.
    /// Unlike a guarantee it gives no priority, so it costs nobody a seat. It may be empty.
    pub fallback: Vec<u32>,
    /// Per student, whether no exchange may move them. Empty if all may move.
    pub staying: Vec<bool>,
}

impl Reserves {
    fn check(&self, market: &Market) -> Result<()> {
        let count = self.exclusive.len();
        require(
            self.open < count && count <= 32,
            "there must be 1 to 32 reserves, with an open one",
        )?;
        require(self.seats.len() == market.schools() * count, "each reserve needs its seats")?;
        let per_student = |length| length == 0 || length == market.students();
        let complete = per_student(self.guaranteed.len())
            && per_student(self.fallback.len())
            && per_student(self.staying.len())
            && per_student(self.offered.len())
            && self.offered.len() == self.held.len()
            && (count == 1 || self.qualifies.len() == market.applications());
        require(complete, "the rules do not cover the market")?;
        require(market.reserve_layout.is_none(), "the market has its reserves already")?;
        require(count == 1 || !has_quotas(&market.pools), QUOTAS_WITH_RESERVES)?;
        let only_offers =
            count == 1 && self.fallback.is_empty() && self.guaranteed.iter().all(|&c| c == NONE);
        require(only_offers || !market.has_shared_limits(), NOT_WITH_LIMITS)?;
        let short = market.lists.iter().all(|list| list.len() <= usize::from(u16::MAX));
        require(short, "with reserves or guarantees, a list holds at most 65,535 schools")?;
        let size = market.applications().saturating_mul(count + 1);
        require(size < i32::MAX as usize, "applications times reserves is past the limit")
    }

    fn has_extra(&self) -> bool {
        !self.guaranteed.is_empty() || !self.offered.is_empty() || !self.fallback.is_empty()
    }

    /// Step 3 under shared limits, where an offer is also a place in each limit around its school.
    ///
    /// The deeper the limit that a school shares with the offer, the better the claim. Then no
    /// limit turns away a student who has a place in it, and all others are in one order at all its
    /// schools.
    fn claim_under_limits(
        &self,
        market: &Market,
        student: usize,
        school: u32,
        priority: u32,
        classes: u32,
    ) -> u32 {
        let offer = self.offered.get(student).copied().unwrap_or(NONE);
        let depth = market.around(market.meeting(school, offer)).count();
        match depth {
            _ if priority == NONE => NONE,
            0 => priority + (DEEPEST as u32 + 1) * classes,
            _ if self.held[student] == NONE => DEEPEST as u32 * classes,
            _ => priority + (DEEPEST - depth) as u32 * classes,
        }
    }

    /// A bit for each reserve that an application tries: in the lower half those that it qualifies
    /// for, and in the upper half the others. A reserve without seats is passed over, except `open`,
    /// which keeps the school's place in the list. `has_seats` and `exclusive` have a bit for each
    /// reserve that has seats there, or is exclusive.
    #[inline]
    fn tried(&self, application: usize, has_seats: u32, exclusive: u32, held: u32) -> u64 {
        let qualifies = self.qualifies.get(application).unwrap_or(&0) | 1 << self.open;
        let (available, held) = (has_seats | 1 << self.open, 1u32.checked_shl(held).unwrap_or(0));
        u64::from(available & qualifies)
            | u64::from(available & !qualifies & (!exclusive | held)) << 32
    }
}

/// Where the applicants of one pool go once its school is split.
#[derive(Clone, Copy)]
struct Split {
    school: u32,
    /// A bit for each reserve that has seats.
    has_seats: u32,
    /// Their pool in reserve 0. In any other reserve `k`, it is `later + k`.
    first: u32,
    later: u32,
}

impl Market {
    /// The plain market that these rules amount to.
    ///
    /// One school has an open seat and then a reserved one. Student 0 qualifies and takes the open
    /// seat, so the reserve is left for student 2, who qualifies too and so beats student 1.
    ///
    /// ```
    /// use paretomatch_core::NONE;
    /// use paretomatch_core::school::{Lottery, Market, MarketInput, Reserves, deferred_acceptance};
    ///
    /// let market = Market::new(MarketInput {
    ///     capacity: vec![2],
    ///     offsets: vec![0, 1, 2, 3],
    ///     school: vec![0; 3],
    ///     kind: vec![0; 3],
    ///     priority: vec![0, 1, 2],
    ///     ..MarketInput::default()
    /// })?
    /// .with_reserves(Reserves {
    ///     exclusive: vec![false, false],
    ///     seats: vec![1, 1],
    ///     qualifies: vec![0b10, 0, 0b10],
    ///     ..Reserves::default()
    /// })?;
    /// let lottery = Lottery::from_numbers(&market, &[1, 2, 3], false)?;
    /// assert_eq!(deferred_acceptance(&market, &lottery), [0, NONE, 5]);
    /// # Ok::<(), paretomatch_core::Error>(())
    /// ```
    pub fn with_reserves(self, rules: Reserves) -> Result<Self> {
        rules.check(&self)?;
        let count = rules.exclusive.len();
        if count == 1 && !rules.has_extra() {
            return Ok(Self { staying: rules.staying.into(), ..self });
        }
        // `NONE` wraps round to 0.
        let classes =
            self.lists.items().iter().map(|a| a.priority.wrapping_add(1)).fold(1, u32::max);
        let bands = if self.has_shared_limits() { DEEPEST as u32 + 3 } else { 5 };
        require(classes < PRIORITY_LIMIT / bands, "there are too many priority classes")?;

        let (by_type, width) = (has_quotas(&self.pools), count + usize::from(rules.has_extra()));
        let guaranteed_below = 3 * classes;
        let layout =
            ReserveLayout { reserves: count, width, open: rules.open, by_type, guaranteed_below };
        let (pools, capacity) = layout.schools(&self.pools, &rules.seats, self.students());

        let exclusive = bits(rules.exclusive.iter().copied());
        let split = |(pool, &Pool { school, .. }): (usize, &Pool)| {
            let (at, own) = (school as usize, pools.range(school as usize * width));
            let within = if by_type { pool - self.pools.range(at).start } else { 0 };
            Split {
                school,
                has_seats: with_seats(&rules.seats[at * count..][..count]),
                first: (own.start + within) as u32,
                later: own.end as u32 - 1,
            }
        };
        let splits: Vec<Split> = self.pools.items().iter().enumerate().map(split).collect();
        let most = self.applications() * count + 2 * self.students();
        let (mut lists, mut entries) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let (mut offsets, mut applicants) = (vec![0], vec![0; pools.items().len()]);
        let mut levels = Vec::with_capacity(if self.school_sizes_can_change() { most } else { 0 });
        let limited = self.has_shared_limits();
        for student in 0..self.students() {
            let [offer, sure, fallback] = [&rules.offered, &rules.guaranteed, &rules.fallback]
                .map(|schools| schools.get(student).copied().unwrap_or(NONE));
            let seat =
                self.school_sizes_can_change().then(|| self.seat_at(student, offer)).flatten();
            let offered_level = seat.map(|seat| self.levels[seat as usize]);
            for (index, entry) in self.list(student).zip(0..u16::MAX) {
                let Application { pool, priority } = self.application(index);
                let Split { school, has_seats, first, later } = splits[pool as usize];
                let (offered, level) = (offer == school, self.levels.get(index).copied());
                let beside_offer = !offered && level.is_some() && level == offered_level;
                let priority = if beside_offer { NONE } else { priority };
                let held = if offered { rules.held[student] } else { NONE };
                let guaranteed = sure == school || (offered && held == NONE);
                // Step 3: each band of priorities beats all the later ones.
                let (priority, step) = match limited {
                    true => {
                        (rules.claim_under_limits(&self, student, school, priority, classes), 0)
                    }
                    false => (priority, if priority == NONE { 0 } else { classes }),
                };
                let band = if guaranteed { 1 } else { 3 };
                let mut apply_to = |reserve: u32, unqualified: u32| {
                    let pool = if reserve == 0 { first } else { later + reserve };
                    let band = if reserve == held { 0 } else { band + unqualified };
                    lists.push(Application { pool, priority: priority + band * step });
                    entries.push(entry);
                    applicants[pool as usize] += 1;
                };
                let mut left = rules.tried(index, has_seats, exclusive, held);
                while left != 0 {
                    let next = left.trailing_zeros();
                    apply_to(next % 32, next / 32);
                    left &= left - 1;
                }
                if guaranteed || fallback == school {
                    apply_to(count as u32, 0);
                }
                if let Some(level) = level {
                    levels.resize(lists.len(), level);
                }
            }
            offsets.push(lists.len() as u32);
        }
        let lists = Ragged::from_parts(offsets, lists).expect("the offsets follow the lists");
        Ok(Self {
            forest: self.forest.widened(self.schools(), width),
            pool_limit: pool_limits(&pools, &applicants, &capacity),
            capacity,
            pools,
            lists: lists.into_shared(),
            entries: entries.into(),
            levels: levels.into(),
            staying: rules.staying.into(),
            applicants: applicants.into(),
            pool_keys: self.pool_keys,
            reserve_layout: Some(layout),
        })
    }
}
