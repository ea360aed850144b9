//! The market, stored as arrays with an entry per application, and the checks on its input.

use super::pool::{Application, PRIORITY_LIMIT, Pool};
use crate::error::require;
use std::ops::{Deref, Range};

use super::forest::Forest;
use super::reserve_layout::ReserveLayout;
use crate::ragged::{Ragged, SharedRagged};
use crate::shared::Shared;
use crate::{Error, NONE, Result};

/// A floor or a ceiling.
#[derive(Debug, Clone, Copy)]
pub struct Quota {
    pub school: u32,
    /// The type that it applies to.
    pub kind: u32,
    pub seats: u32,
}

/// A market as plain arrays. `school`, `kind` and `priority` have an entry per application, and
/// may be borrowed.
#[derive(Debug, Clone, Default)]
pub struct MarketColumns<Column> {
    /// The number of seats at each school.
    pub capacity: Vec<u32>,
    pub floors: Vec<Quota>,
    pub ceilings: Vec<Quota>,
    /// Student `s` has the applications `offsets[s]..offsets[s + 1]`, best first.
    pub offsets: Vec<u32>,
    pub school: Column,
    /// The applicant's type at that school.
    pub kind: Column,
    /// A lower priority wins, and `NONE` means that the student is not eligible.
    pub priority: Column,
    /// The level of each application in its list, from 0. Empty if no list has a tie.
    pub level: Vec<u32>,
}

/// The same with columns of its own.
pub type MarketInput = MarketColumns<Vec<u32>>;

/// A checked market, with its applications sorted into pools. The shared arrays do not depend on
/// capacities, so [`Market::with_capacities`] need not copy them.
#[derive(Debug, Clone)]
pub struct Market {
    pub(super) capacity: Vec<u32>,
    /// The pools of each school. A type that nobody applies with has no pool.
    pub(super) pools: Ragged<Pool>,
    /// Each student's applications, best first.
    pub(super) lists: SharedRagged<Application>,
    /// For each pool, the most students that it can ever seat.
    pub(super) pool_limit: Vec<u32>,
    /// Per application, the entry of its school in the student's own list, where a school is split
    /// into reserves. Empty if each application is an entry of its own.
    pub(super) entries: Shared<u16>,
    /// Per application, its level in the student's list. Empty if lists are strict and there are no
    /// shared limits.
    pub(super) levels: Shared<u32>,
    pub(super) forest: Forest,
    /// Per student, whether no exchange may move them. Empty if all may move.
    pub(super) staying: Shared<bool>,
    /// Per pool, how many applications it has.
    pub(super) applicants: Shared<u32>,
    /// The school and type of each pool, as they were before any split into reserves.
    pub(super) pool_keys: Shared<(u32, u32)>,
    /// How the schools were split into reserves, if they were.
    pub(super) reserve_layout: Option<ReserveLayout>,
}

impl Market {
    /// Checks the input and builds the market.
    ///
    /// Here student 0 lists schools 0 and 1, student 1 lists them the other way round, and student
    /// 2 lists only school 0. The first two have the better priority at their second choice.
    ///
    /// ```
    /// use paretomatch_core::school::{Market, MarketInput};
    ///
    /// let input = MarketInput {
    ///     capacity: vec![1, 1],
    ///     offsets: vec![0, 2, 4, 5],
    ///     school: vec![0, 1, 1, 0, 0],
    ///     kind: vec![0; 5],
    ///     priority: vec![1, 0, 1, 0, 1],
    ///     ..MarketInput::default()
    /// };
    /// let market = Market::new(input.clone())?;
    /// assert_eq!((market.students(), market.schools(), market.applications()), (3, 2, 5));
    /// assert_eq!(market.seat_at(1, 0), Some(3));
    /// assert!(Market::new(MarketInput { capacity: vec![1], ..input }).is_err());
    /// # Ok::<(), paretomatch_core::Error>(())
    /// ```
    pub fn new(input: MarketColumns<impl Deref<Target = [u32]>>) -> Result<Self> {
        let MarketColumns { capacity, floors, ceilings, offsets, school, kind, priority, level } =
            input;
        let schools = capacity.len();
        let same_length = school.len() == kind.len() && school.len() == priority.len();
        require(same_length, "each application needs a school, a type and a priority")?;
        // Without an early exit, these loops are vectorised.
        let known = school.iter().copied().max().is_none_or(|last| (last as usize) < schools);
        require(known, "an unknown school is listed")?;
        let classes = priority.iter().map(|p| p.wrapping_add(1)).max().unwrap_or(0);
        require(classes <= PRIORITY_LIMIT, "a priority is out of range")?;

        let (keys, applicants, applications) = into_pools(schools, &school, &kind, &priority);
        let pools = pools_with_quotas(&keys, &capacity, &floors, &ceilings)?;
        let lists = Ragged::from_parts(offsets, applications)
            .ok_or_else(|| Error::Input("the offsets do not span the applications".into()))?;
        let mut last_applicant = vec![usize::MAX; schools];
        for student in 0..lists.len() {
            for &listed in &school[lists.range(student)] {
                let previous = std::mem::replace(&mut last_applicant[listed as usize], student);
                require(previous != student, "a student lists a school twice")?;
            }
        }
        check_levels(&level, &lists)?;
        Ok(Self {
            pool_limit: pool_limits(&pools, &applicants, &capacity),
            capacity,
            pools,
            lists: lists.into_shared(),
            entries: Shared::default(),
            levels: level.into(),
            forest: Forest::default(),
            staying: Shared::default(),
            applicants: applicants.into(),
            pool_keys: keys.into(),
            reserve_layout: None,
        })
    }

    pub fn students(&self) -> usize {
        self.lists.len()
    }

    pub fn schools(&self) -> usize {
        self.capacity.len()
    }

    pub fn applications(&self) -> usize {
        self.lists.items().len()
    }

    /// The indices of a student's applications.
    #[inline]
    pub fn list(&self, student: usize) -> Range<usize> {
        self.lists.range(student)
    }

    #[inline]
    pub fn school_of(&self, application: usize) -> u32 {
        self.pool(self.application(application).pool).school
    }

    /// The school of a seat, or `NONE` for no seat.
    #[inline]
    pub fn school_at(&self, seat: u32) -> u32 {
        if seat == NONE { NONE } else { self.school_of(seat as usize) }
    }

    /// Whether a student must keep their baseline seat. Their claims still count.
    #[inline]
    pub fn stays(&self, student: usize) -> bool {
        self.staying.get(student) == Some(&true)
    }

    /// Refuses a list that is not a seat or `NONE` for each student.
    pub fn validate_seats(&self, seats: &[u32]) -> Result<()> {
        let own = |(student, &seat): (usize, &u32)| {
            seat == NONE || self.list(student).contains(&(seat as usize))
        };
        let valid = seats.len() == self.students() && seats.iter().enumerate().all(own);
        require(valid, "each student needs one of their own applications, or none")
    }

    /// The application that would seat a student at a school, if they are eligible there.
    #[inline]
    pub fn seat_at(&self, student: usize, school: u32) -> Option<u32> {
        let listed = self.list(student).find(|&index| self.school_of(index) == school)?;
        (self.application(listed).priority != NONE).then_some(listed as u32)
    }

    #[inline]
    pub(super) fn application(&self, index: usize) -> Application {
        self.lists.items()[index]
    }

    #[inline]
    pub(super) fn pool(&self, pool: u32) -> &Pool {
        &self.pools.items()[pool as usize]
    }

    pub(super) fn pool_count(&self) -> usize {
        self.pool_limit.len()
    }

    /// The size of a flow over this market, which has a node per pool and then one per school and
    /// shared limit. With ties there is a last one for the outside.
    pub(super) fn nodes(&self) -> usize {
        self.pool_count() + self.forest_size() + usize::from(self.school_sizes_can_change())
    }

    /// The node of a seat in such a flow: its pool, under shared limits its school, or the outside
    /// for no seat.
    #[inline]
    pub(super) fn node_at(&self, seat: u32) -> u32 {
        match self.lists.items().get(seat as usize) {
            None => (self.pool_count() + self.forest_size()) as u32,
            Some(_) if self.has_shared_limits() => self.pool_count() as u32 + self.school_at(seat),
            Some(application) => application.pool,
        }
    }

    /// The applications before `seat` in a student's list, eligible or not. Where lists may have
    /// ties, use [`Market::waited_at`].
    #[inline]
    pub(super) fn preferred(&self, student: usize, seat: u32) -> Range<usize> {
        let list = self.list(student);
        list.start..list.end.min(seat as usize)
    }
}

/// The pools of each school with their floors and ceilings, from the sorted (school, type) `keys`.
/// A quota for a type that nobody applies with has no effect.
pub(super) fn pools_with_quotas(
    keys: &[(u32, u32)],
    capacity: &[u32],
    floors: &[Quota],
    ceilings: &[Quota],
) -> Result<Ragged<Pool>> {
    let valid = |q: &Quota| (q.school as usize) < capacity.len() && q.seats as i32 >= -1;
    require(floors.iter().chain(ceilings).all(valid), "a floor or a ceiling is out of range")?;
    let mut pools: Vec<Pool> = keys.iter().map(|&(school, _)| Pool::unlimited(school)).collect();
    let find = |quota: &Quota| keys.binary_search(&(quota.school, quota.kind)).ok();
    for (pool, seats) in floors.iter().filter_map(|q| Some((find(q)?, q.seats))) {
        pools[pool].floor = seats;
    }
    for (pool, seats) in ceilings.iter().filter_map(|q| Some((find(q)?, q.seats))) {
        pools[pool].ceiling = seats;
    }
    require(pools.iter().all(|p| p.floor <= p.ceiling), "a floor is above its ceiling")?;
    let pools = Ragged::collect(capacity.len(), pools.iter().map(|pool| (pool.school, *pool)));
    for (pools, &seats) in pools.iter().zip(capacity) {
        let reserved: u64 = pools.iter().map(|pool| u64::from(pool.floor)).sum();
        require(reserved <= u64::from(seats), "a school's floors exceed its capacity")?;
    }
    Ok(pools)
}

/// The most students that each pool can seat: all its applicants, or its school's capacity.
pub(super) fn pool_limits(pools: &Ragged<Pool>, applicants: &[u32], capacity: &[u32]) -> Vec<u32> {
    let limit = |(pool, &count): (&Pool, &u32)| count.min(capacity[pool.school as usize]);
    pools.items().iter().zip(applicants).map(limit).collect()
}

/// The distinct (school, type) pairs in order, how many applications each has, and the
/// applications with their indices among them.
fn into_pools(
    schools: usize,
    school: &[u32],
    kind: &[u32],
    priority: &[u32],
) -> (Vec<(u32, u32)>, Vec<u32>, Vec<Application>) {
    let pairs = || school.iter().copied().zip(kind.iter().copied());
    let application = |(pool, &priority): (u32, &u32)| Application { pool, priority };
    let kinds = kind.iter().copied().max().map_or(0, |last| last as usize + 1);
    // A table of every pair is faster, but only used while it is no larger than the input.
    if schools.saturating_mul(kinds) > school.len() {
        let mut keys: Vec<_> = pairs().collect();
        keys.sort_unstable();
        let applicants = keys.chunk_by(|a, b| a == b).map(|run| run.len() as u32).collect();
        keys.dedup();
        let pools = pairs().map(|pair| keys.partition_point(|key| *key < pair) as u32);
        let applications = pools.zip(priority).map(application).collect();
        return (keys, applicants, applications);
    }
    let cell = |(school, kind): (u32, u32)| school as usize * kinds + kind as usize;
    let mut table = vec![0; schools * kinds];
    pairs().for_each(|pair| table[cell(pair)] += 1);
    let (mut keys, mut applicants) = (Vec::new(), Vec::new());
    for (index, count) in table.iter_mut().enumerate().filter(|(_, count)| **count > 0) {
        // From here on, the table has each pair's pool.
        applicants.push(std::mem::replace(count, keys.len() as u32));
        keys.push(((index / kinds) as u32, (index % kinds) as u32));
    }
    let pools = pairs().map(|pair| table[cell(pair)]);
    (keys, applicants, pools.zip(priority).map(application).collect())
}

fn check_levels(levels: &[u32], lists: &Ragged<Application>) -> Result<()> {
    let counts_up = |student| {
        let own = &levels[lists.range(student)];
        own.first().is_none_or(|&first| first == 0)
            && own.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) <= 1)
    };
    let valid = levels.is_empty()
        || (levels.len() == lists.items().len() && (0..lists.len()).all(counts_up));
    require(valid, "each list's levels must count up from 0")
}
