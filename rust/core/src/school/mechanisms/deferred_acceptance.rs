//! Student-proposing deferred acceptance with soft bounds (DAA-SB), which gives the baseline.
//!
//! 1. A student without a seat proposes to the next school on their list.
//! 2. A school with a free seat holds them for now, if they are eligible.
//! 3. A full school orders each type's students, the proposer included, by priority and then
//!    lottery. That gives each a tier. It turns away the worst by tier, priority and lottery.
//! 4. Repeat until every student is held or has run out of schools.
//!
//! For speed, a student is compared by one `u64`, their *key*: the priority in the high half and
//! the lottery rank in the low half, plus one so that 0 can mean nobody. A greater key is worse.
//! The top two bits are left for the tier. Each pool of a full school keeps its keys in a heap,
//! worst on top.

use crate::NONE;
use crate::school::pool::{Application, Pool};
use crate::school::{Lottery, Market};

const TIER_SHIFT: u32 = 62;

/// Children per heap node: four fill half a cache line and can be compared without branches.
const FAN: usize = 4;

/// How many new students propose in one batch: enough for their waits for memory to overlap, and
/// few enough to stay in the cache.
const BATCH: usize = 512;

/// A student about to propose, with all that their first proposal needs.
#[derive(Clone, Copy, Default)]
struct Proposer {
    student: u32,
    /// The application to try next, and the end of their list.
    next: u32,
    end: u32,
    rank: u32,
    application: Application,
}

/// The stable matching that students like best once `lottery` has broken all ties.
///
/// In the market of [`Market::new`], student 2 wins the tie at school 0. That sends student 0 to
/// school 1, and student 1 from there to school 0, which leaves student 2 without a seat.
///
/// ```
/// use paretomatch_core::NONE;
/// use paretomatch_core::school::{Lottery, deferred_acceptance};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
/// assert_eq!(deferred_acceptance(&market, &lottery), [1, 3, NONE]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn deferred_acceptance(market: &Market, lottery: &Lottery) -> Vec<u32> {
    if market.has_shared_limits() {
        return super::within_limits::deferred_acceptance(market, lottery);
    }
    let mut seats = vec![NONE; market.students()];
    propose(market, lottery, 0..market.students() as u32, &mut seats);
    seats
}

/// Gives seats to the `newcomers`, who have none, as if nobody else were in the market.
pub(super) fn propose(
    market: &Market,
    lottery: &Lottery,
    mut newcomers: impl ExactSizeIterator<Item = u32>,
    seats: &mut [u32],
) {
    let mut held = Held::new(market);
    let (applications, starts) = (market.lists.items(), market.lists.starts());
    let (mut batch, mut losers) = (Vec::new(), Vec::new());
    // The outcome is the same in any order. Most of the time goes to waiting for memory, so each
    // look-up has a short loop of its own, in which the processor can wait for many at once.
    while newcomers.len() + losers.len() > 0 {
        batch.clear();
        let loser = |key: u64| lottery.holder((key - 1) as u32) as u32;
        batch.extend(
            losers.drain(..).map(|key| Proposer { student: loser(key), ..Proposer::default() }),
        );
        for each in &mut batch {
            // They go on from the application after the seat they lost.
            each.next = std::mem::replace(&mut seats[each.student as usize], NONE) + 1;
            each.end = starts[each.student as usize + 1];
        }
        batch.extend(newcomers.by_ref().take(BATCH).map(|student| {
            let (next, end) = (starts[student as usize], starts[student as usize + 1]);
            Proposer { student, next, end, ..Proposer::default() }
        }));
        batch.retain(|each| each.next < each.end);
        for each in &mut batch {
            each.application = applications[each.next as usize];
            each.rank = lottery.rank(each.student as usize, each.next as usize);
        }
        for &Proposer { student, mut next, end, mut rank, mut application } in &batch {
            loop {
                let key = (u64::from(application.priority) << 32 | u64::from(rank)) + 1;
                if key < held.pools[application.pool as usize].refused_from {
                    let loser = held.admit(application.pool as usize, key);
                    if loser != key {
                        seats[student as usize] = next;
                        if loser != 0 {
                            losers.push(loser);
                        }
                        break;
                    }
                }
                next += 1;
                if next == end {
                    break;
                }
                application = applications[next as usize];
                rank = lottery.rank(student as usize, next as usize);
            }
        }
    }
}

struct HeldPool {
    quotas: Pool,
    /// Where its keys begin in `Held::keys`. They are in any order while the school has a free
    /// seat, and form a heap once it is full.
    start: usize,
    count: u32,
    /// This key and all above it are sure to be turned away.
    refused_from: u64,
}

/// A pool's worst student, as an entry in its school's tournament.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Weakest {
    tier_and_key: u64,
    pool: u32,
}

/// The students that schools hold for now.
struct Held<'a> {
    market: &'a Market,
    pools: Vec<HeldPool>,
    /// Zeros follow each pool's keys, so that a heap node's children can always be read.
    keys: Vec<u64>,
    /// Per school, the seats not yet taken.
    free: Vec<u32>,
    /// For each full school, a tournament tree over its pools with the root at 1, so that the
    /// weakest student is found in logarithmic time however many types there are.
    weakest: Vec<Weakest>,
}

impl<'a> Held<'a> {
    fn new(market: &'a Market) -> Self {
        let mut length = 0;
        let place = |(&quotas, &limit): (&Pool, &u32)| {
            let start = length;
            length += limit as usize + FAN;
            // A student who is not eligible has a key above this, and so is always refused.
            HeldPool { quotas, start, count: 0, refused_from: u64::from(limit > 0) << TIER_SHIFT }
        };
        let pools: Vec<_> =
            market.pools.items().iter().zip(&market.pool_limit).map(place).collect();
        let weakest = vec![Weakest::default(); 2 * pools.len()];
        Self { market, pools, keys: vec![0; length], free: market.capacity.clone(), weakest }
    }

    /// Returns the key that the school turns away, which may be `key`, or 0 if it has room.
    #[inline]
    fn admit(&mut self, index: usize, key: u64) -> u64 {
        let HeldPool { quotas, start, count, .. } = self.pools[index];
        let school = quotas.school as usize;
        if self.free[school] > 0 {
            self.keys[start + count as usize] = key;
            self.pools[index].count += 1;
            self.free[school] -= 1;
            if self.free[school] == 0 {
                self.market.pools.range(school).for_each(|pool| self.make_heap(pool));
            }
            return 0;
        }
        let own_worst = self.keys[start];
        let weakest = self.weakest[2 * self.market.pools.range(school).start + 1];
        // This type's worst student, if the pool took one more. If even they beat the school's
        // weakest student, it is that student who loses the seat.
        let own_last = with_tier(&quotas, count + 1, own_worst.max(key));
        let loser = if own_last < weakest.tier_and_key {
            self.push(index, key);
            self.pop(weakest.pool as usize)
        } else if key < own_worst {
            sink(&mut self.keys[start..], count as usize, 0, key);
            own_worst
        } else {
            // A school only grows choosier, so it will never take a worse key of this type.
            self.pools[index].refused_from = key;
            return key;
        };
        self.refresh(index);
        loser
    }

    fn make_heap(&mut self, index: usize) {
        let HeldPool { start, count, .. } = self.pools[index];
        for node in (0..(count as usize).div_ceil(FAN)).rev() {
            let key = self.keys[start + node];
            sink(&mut self.keys[start..], count as usize, node, key);
        }
        self.refresh(index);
    }

    fn push(&mut self, index: usize, key: u64) {
        let pool = &mut self.pools[index];
        let (heap, mut node) = (&mut self.keys[pool.start..], pool.count as usize);
        pool.count += 1;
        while node > 0 && heap[(node - 1) / FAN] < key {
            heap[node] = heap[(node - 1) / FAN];
            node = (node - 1) / FAN;
        }
        heap[node] = key;
    }

    fn pop(&mut self, index: usize) -> u64 {
        let pool = &mut self.pools[index];
        pool.count -= 1;
        let heap = &mut self.keys[pool.start..];
        let (worst, last) = (heap[0], std::mem::take(&mut heap[pool.count as usize]));
        if pool.count > 0 {
            sink(heap, pool.count as usize, 0, last);
        }
        self.refresh(index);
        worst
    }

    /// Brings the school's tournament up to date after a pool has changed. A school with one pool
    /// needs none: it refuses any key worse than its worst.
    #[inline(always)]
    fn refresh(&mut self, index: usize) {
        let pool = &mut self.pools[index];
        let pools = self.market.pools.range(pool.quotas.school as usize);
        let worst = self.keys[pool.start];
        if pools.len() == 1 {
            pool.refused_from = worst;
            return;
        }
        let tree = &mut self.weakest[2 * pools.start..2 * pools.end];
        let mut node = pools.len() + index - pools.start;
        let tier_and_key = with_tier(&pool.quotas, pool.count, worst);
        tree[node] = Weakest { tier_and_key, pool: index as u32 };
        while node > 1 {
            node /= 2;
            tree[node] = tree[2 * node].max(tree[2 * node + 1]);
        }
    }
}

/// `key` with the tier of a pool's `count`-th student in its top bits, so that keys of different
/// pools can be compared.
#[inline]
fn with_tier(pool: &Pool, count: u32, key: u64) -> u64 {
    u64::from(pool.standing(count, (key >> 32) as u32).tier) << TIER_SHIFT | key
}

/// Puts `key` at `node` of a heap of `count` keys, and lets it sink to its place.
#[inline]
fn sink(heap: &mut [u64], count: usize, mut node: usize, key: u64) {
    while FAN * node + 1 < count {
        let first = FAN * node + 1;
        let children = &heap[first..first + FAN];
        let left = usize::from(children[1] > children[0]);
        let right = 2 + usize::from(children[3] > children[2]);
        let worst = std::hint::select_unpredictable(children[right] > children[left], right, left);
        if children[worst] < key {
            break;
        }
        heap[node] = children[worst];
        node = first + worst;
    }
    heap[node] = key;
}
