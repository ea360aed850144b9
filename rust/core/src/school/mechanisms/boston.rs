//! The Boston mechanism, also called immediate acceptance.
//!
//! 1. At step k, each student without a seat applies to their k-th choice.
//! 2. A school fills its free seats from that step's applicants, by tier, priority and lottery.
//!    Tiers count the students whom it has seated before.
//! 3. Those seats are final. Repeat until the lists run out.

use crate::NONE;
use crate::school::queues::{Claim, Entry, claim};
use crate::school::{Lottery, Market};

/// In the market of [`Market::new`], student 2 wins the tie at school 0. Student 0 has the best
/// priority at school 1, but comes a step too late:
///
/// ```
/// use paretomatch_core::NONE;
/// use paretomatch_core::school::{Lottery, boston};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
/// assert_eq!(boston(&market, &lottery), [NONE, 2, 4]);
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn boston(market: &Market, lottery: &Lottery) -> Vec<u32> {
    let (mut seats, mut counts) = (vec![NONE; market.students()], vec![0; market.pool_count()]);
    let mut free = market.capacity.clone();
    let mut unseated: Vec<usize> = (0..market.students()).collect();
    let school_of = |pool: u32| market.pool(pool).school as usize;
    for step in 0.. {
        unseated.retain(|&student| seats[student] == NONE && step < market.list(student).len());
        if unseated.is_empty() {
            break;
        }
        let apply = |&student: &usize| {
            let index = market.list(student).start + step;
            let entry = Entry { student: student as u32, application: index as u32 };
            (market.application(index).pool, claim(market, lottery, entry))
        };
        let may_enter =
            |(pool, claim): &(u32, Claim)| claim.priority() != NONE && free[school_of(*pool)] > 0;
        let mut claims: Vec<_> = unseated.iter().map(apply).filter(may_enter).collect();
        claims.sort_unstable_by_key(|(pool, claim)| (*pool, claim.key));
        for here in claims.chunk_by(|a, b| school_of(a.0) == school_of(b.0)) {
            let numbered = here.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.iter().zip(1..));
            let with_merit = |(&(pool, claim), number): (&(u32, Claim), u32)| {
                let pool = pool as usize;
                (claim.merit(market, pool, counts[pool] + number), pool, claim)
            };
            let mut admitted: Vec<_> = numbered.map(with_merit).collect();
            let vacant = &mut free[school_of(here[0].0)];
            if admitted.len() > *vacant as usize {
                admitted.select_nth_unstable_by_key(*vacant as usize, |&(merit, ..)| merit);
                admitted.truncate(*vacant as usize);
            }
            *vacant -= admitted.len() as u32;
            for (_, pool, claim) in admitted {
                counts[pool] += 1;
                seats[claim.student as usize] = claim.application;
            }
        }
    }
    seats
}
