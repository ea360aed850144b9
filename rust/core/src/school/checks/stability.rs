//! Checks any matching for stability, and lists what breaks it.
//!
//! 1. List the students who sit where they may not, and the schools over capacity.
//! 2. Take the census of the pools. If it shows that no school is blocked, stop.
//! 3. Otherwise try each student at each school that they prefer. They block if it has a free seat,
//!    seats a worse priority of their type, or seats a worse standing of another type.

use super::census::{self, census};
use crate::school::Market;
use crate::{Error, NONE, Result};

/// Why a student has a claim to a school that they prefer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    FreeSeat,
    /// Someone of the same type sits there with a worse priority.
    SameType,
    /// Someone of another type sits there with a worse tier, or the same and a worse priority.
    OtherType,
    /// It has room, and the innermost shared limit that is full seats someone with a worse
    /// priority.
    SharedLimit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlockingPair {
    pub student: u32,
    pub school: u32,
    pub reason: Reason,
    /// The seated student with the weaker claim, or `NONE` for a free seat.
    pub rival: u32,
}

/// All that keeps a matching from being stable.
#[derive(Debug, Clone, Default)]
pub struct Audit {
    /// Students placed at a school that they did not list or are not eligible for.
    pub misplaced: Vec<u32>,
    /// Schools over capacity, with their sizes. Shared limits are numbered after the schools.
    pub overfull: Vec<(u32, u32)>,
    pub blocking: Vec<BlockingPair>,
}

impl Audit {
    pub fn stable(&self) -> bool {
        self.misplaced.is_empty() && self.overfull.is_empty() && self.blocking.is_empty()
    }
}

/// The seats of a matching given as each student's school or `NONE`, and its audit. A misplaced
/// student takes up room but has no seat: they prefer every school on their list.
pub fn audit_schools(market: &Market, schools: &[u32]) -> Result<(Vec<u32>, Audit)> {
    let known = |&school: &u32| school == NONE || (school as usize) < market.schools();
    if schools.len() != market.students() || !schools.iter().all(known) {
        return Err(Error::Input("each student needs a known school, or none".into()));
    }
    let mut seats = vec![NONE; schools.len()];
    let (mut misplaced, mut strays) = (Vec::new(), vec![0; market.schools()]);
    for (student, &school) in schools.iter().enumerate().filter(|(_, school)| **school != NONE) {
        match market.seat_at(student, school) {
            Some(seat) => seats[student] = seat,
            None => {
                misplaced.push(student as u32);
                strays[school as usize] += 1;
            }
        }
    }
    let audit = Audit { misplaced, ..inspect(market, &seats, strays) };
    Ok((seats, audit))
}

/// Checks a matching that has passed [`Market::validate_seats`].
///
/// In the market of [`Market::new`], student 1 may not go without a seat while student 2 has one:
///
/// ```
/// use paretomatch_core::NONE;
/// use paretomatch_core::school::stability::{BlockingPair, Reason, audit};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// assert!(audit(&market, &[1, 3, NONE]).stable());
/// let pair = BlockingPair { student: 1, school: 0, reason: Reason::SameType, rival: 2 };
/// assert_eq!(audit(&market, &[1, NONE, 4]).blocking, [pair]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn audit(market: &Market, seats: &[u32]) -> Audit {
    let refused = |&student: &u32| {
        let seat = seats[student as usize];
        seat != NONE && market.application(seat as usize).priority == NONE
    };
    let misplaced = (0..seats.len() as u32).filter(refused).collect();
    Audit { misplaced, ..inspect(market, seats, vec![0; market.schools()]) }
}

/// Finds overfull schools and blocking pairs. `sizes` comes in as the number of students at each
/// school who take up room without having a seat.
fn inspect(market: &Market, seats: &[u32], mut sizes: Vec<u32>) -> Audit {
    if market.has_shared_limits() {
        return inspect_limits(market, seats, &sizes);
    }
    let pools = census(market, seats);
    let pools_at = |school: usize| &pools[market.pools.range(school)];
    let mut audit = Audit::default();
    for (school, size) in sizes.iter_mut().enumerate() {
        *size += census::size(pools_at(school));
        if *size > market.capacity[school] {
            audit.overfull.push((school as u32, *size));
        }
    }
    if (0..sizes.len()).all(|c| census::unblocked(market, c, pools_at(c), sizes[c])) {
        return audit;
    }

    let mut worst_student = vec![NONE; pools.len()];
    for (student, &seat) in seats.iter().enumerate().filter(|(_, seat)| **seat != NONE) {
        let held = market.application(seat as usize);
        if held.priority == pools[held.pool as usize].worst {
            worst_student[held.pool as usize] = student as u32;
        }
    }
    let weakest: Vec<_> =
        (0..sizes.len()).map(|c| census::weakest(market, c, pools_at(c))).collect();
    for (student, &seat) in seats.iter().enumerate() {
        let wanted = market.waited_at(student, seat).into_iter().flatten();
        let wanted = wanted.map(|index| market.application(index));
        for application in wanted.filter(|application| application.priority != NONE) {
            let (pool, now) = (market.pool(application.pool), pools[application.pool as usize]);
            let school = pool.school as usize;
            let standing = pool.standing(now.count + 1, application.priority);
            let (reason, rival) = if sizes[school] < market.capacity[school] {
                (Reason::FreeSeat, NONE)
            } else if now.worst > application.priority {
                (Reason::SameType, worst_student[application.pool as usize])
            } else if let Some((_, index)) = weakest[school].filter(|(weak, _)| standing < *weak) {
                (Reason::OtherType, worst_student[market.pools.range(school).start + index])
            } else {
                continue;
            };
            let (student, school) = (student as u32, school as u32);
            audit.blocking.push(BlockingPair { student, school, reason, rival });
        }
    }
    audit
}

/// The same under shared limits.
fn inspect_limits(market: &Market, seats: &[u32], strays: &[u32]) -> Audit {
    let (mut loads, mut audit) = (market.loads(seats), Audit::default());
    for (school, count) in (0..).zip(strays) {
        market.around(school).for_each(|node| loads[node].size += count);
    }
    let sizes = (0..).zip(loads.iter().map(|load| load.size));
    audit.overfull.extend(sizes.filter(|&(node, size)| size > market.seats_of(node as usize)));
    market.each_wait(seats, &loads, |student, index, full| {
        let (school, priority) = (market.school_of(index), market.application(index).priority);
        let (reason, rival) = match full {
            None => (Reason::FreeSeat, NONE),
            Some(node) if loads[node].worst <= priority => return,
            Some(node) if node == school as usize => (Reason::SameType, loads[node].weakest),
            Some(node) => (Reason::SharedLimit, loads[node].weakest),
        };
        audit.blocking.push(BlockingPair { student: student as u32, school, reason, rival });
    });
    audit
}
