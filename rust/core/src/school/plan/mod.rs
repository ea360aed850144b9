//! Where to add seats: the plan within a budget under which deferred acceptance gains most.
//!
//! 1. Note who waits where under each lottery (`waitlists.rs`). From there, the matching follows
//!    each change of seats without being run again (`rematch.rs`, `trial.rs`).
//! 2. If the money pays for all who wait, that is the plan.
//! 3. Otherwise spend it a step at a time (`greedy.rs`), and then move seats about (`anneal.rs`).
//! 4. For one lottery, bound the gain meanwhile (`relaxation.rs`, `prices.rs`), and then try for
//!    a proof (`proof.rs`).
//! 5. Take back every seat that gains nothing.

mod anneal;
mod bits;
mod greedy;
mod prices;
mod proof;
mod relaxation;
mod rematch;
mod trial;
mod waitlists;

use rayon::prelude::*;

use crate::error::require;
use crate::{Control, Result};
use proof::Proof;
use trial::Trial;
pub use waitlists::Waitlists;

/// The work of annealing for each lottery, up to a most, and that of the first bound and the proof.
/// Each takes a few seconds on one core.
const ANNEALING: f64 = 8e7;
const MOST_ANNEALING: f64 = 1.2e8;
const BOUNDING: f64 = 1e8;
const PROVING: f64 = 1e8;

/// What may be bought. Seats come in *blocks*, and a plan is a number of blocks for each school.
#[derive(Debug, Clone)]
pub struct Budget {
    pub money: u64,
    /// The seats in a block.
    pub unit: u32,
    /// Per school, what a block costs, and how many it has room for.
    pub cost: Vec<u64>,
    pub most: Vec<u32>,
}

impl Budget {
    pub fn allows(&self, blocks: &[u32]) -> bool {
        let costs = blocks.iter().zip(&self.cost).map(|(&n, &cost)| u128::from(n) * cost as u128);
        blocks.len() == self.most.len()
            && blocks.iter().zip(&self.most).all(|(blocks, most)| blocks <= most)
            && costs.sum::<u128>() <= self.money.into()
    }

    /// That of a block at the schools that have room, and at least 1.
    fn average_cost(&self) -> f64 {
        let costs = self.cost.iter().zip(&self.most).filter(|(_, most)| **most > 0);
        let (sum, count) = costs.fold((0.0, 0.0), |(sum, n), (&c, _)| (sum + c as f64, n + 1.0));
        (sum / f64::max(count, 1.0)).max(1.0)
    }

    /// The same with this much money, and without the blocks that it cannot buy or nobody wants.
    fn useful(&self, money: u64, lotteries: &[&Waitlists]) -> Result<Self> {
        let schools = self.cost.len();
        let same = self.most.len() == schools && lotteries.iter().all(|l| l.schools() == schools);
        require(same && !lotteries.is_empty(), "each school needs its room and its cost")?;
        let in_range = (1..1 << 30).contains(&self.unit) && money <= u64::MAX >> 2;
        require(in_range, "the unit or the budget is out of range")?;
        let most = |school: usize| {
            let demand = lotteries.iter().map(|lists| lists.demand(school)).max().unwrap_or(0);
            let affordable = money.checked_div(self.cost[school]).unwrap_or(u64::MAX);
            let wanted = (demand as u32).div_ceil(self.unit).min(self.most[school]);
            affordable.min(wanted.into()) as u32
        };
        Ok(Self { money, most: (0..schools).map(most).collect(), ..self.clone() })
    }

    fn clipped(&self, blocks: &[u32]) -> Vec<u32> {
        blocks.iter().zip(&self.most).map(|(&blocks, &most)| blocks.min(most)).collect()
    }
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub blocks: Vec<u32>,
    /// The fall in the sum of ranks, summed over the lotteries.
    pub gain: i64,
    /// With one lottery, a gain that no plan exceeds.
    pub bound: Option<i64>,
    pub cut_short: bool,
}

/// The best plan found, which is no worse than any of `rivals`. Those must be within the budget.
///
/// In the market of [`Market::new`](super::Market::new), one more seat at school 0 gives all three
/// students their first choice:
///
/// ```
/// use paretomatch_core::Control;
/// use paretomatch_core::school::Lottery;
/// use paretomatch_core::school::plan::{Budget, Waitlists, plan};
/// # use paretomatch_core::school::{Market, MarketInput};
/// # let market = Market::new(MarketInput {
/// #     capacity: vec![1, 1], offsets: vec![0, 2, 4, 5], school: vec![0, 1, 1, 0, 0],
/// #     kind: vec![0; 5], priority: vec![1, 0, 1, 0, 1], ..MarketInput::default()
/// # })?;
///
/// let lottery = Lottery::from_numbers(&market, &[2, 3, 1], false)?;
/// let lists = Waitlists::new(&market, &lottery, &[], None)?;
/// let budget = Budget { money: 1, unit: 1, cost: vec![1, 1], most: vec![9, 9] };
/// let found = plan(&[&lists], &budget, &[], 1.0, 1, &Control::default())?;
/// assert_eq!((found.blocks, found.gain, found.bound), (vec![1, 0], 3, Some(3)));
/// # Ok::<(), paretomatch_core::Error>(())
/// ```
pub fn plan(
    lotteries: &[&Waitlists],
    budget: &Budget,
    rivals: &[Vec<u32>],
    effort: f64,
    seed: u64,
    control: &Control,
) -> Result<Plan> {
    require(rivals.iter().all(|each| budget.allows(each)), "a plan is over the budget")?;
    let budget = &budget.useful(budget.money, lotteries)?;
    let (mut trial, alone) = (Trial::new(lotteries, budget), lotteries.len() == 1);
    if let Some(mut full) = for_all_who_wait(&trial) {
        full.trim();
        let gain = full.gain();
        return Ok(Plan {
            blocks: full.blocks,
            gain,
            bound: alone.then_some(gain),
            cut_short: false,
        });
    }
    greedy::grow(&mut trial, budget.money, control);
    for rival in rivals {
        let gain = trial.gain();
        trial.change_to(&budget.clipped(rival));
        if trial.gain() <= gain {
            trial.undo(0);
        }
        trial.keep();
    }
    let work = |usual: f64| (usual * effort) as u64;
    let annealing = work(MOST_ANNEALING.min(ANNEALING * lotteries.len() as f64));
    let start = alone.then(|| trial.clone());
    let (mut proof, ()) = rayon::join(
        || start.map(|start| Proof::new(&start, work(BOUNDING), control)),
        || anneal::anneal(&mut trial, annealing, seed, control),
    );
    trial.trim();
    greedy::grow(&mut trial, budget.money, control);
    if let Some(proof) = &mut proof {
        let mut blocks = trial.blocks.clone();
        proof.branch(trial.gain(), &mut blocks, work(PROVING));
        trial.change_to(&blocks);
    }
    trial.trim();
    let (gain, bound) = (trial.gain(), proof.map(|proof| proof.bound));
    let cut_short = control.stopped() && bound != Some(gain);
    Ok(Plan { blocks: trial.blocks, gain, bound, cut_short })
}

/// Step 2: the plan that no more seats could improve, if it is within the budget.
fn for_all_who_wait<'a>(empty: &Trial<'a>) -> Option<Trial<'a>> {
    let mut full = empty.clone();
    full.change_to(&empty.budget.most);
    full.drop_empty_blocks();
    // The few other blocks that gain nothing take long to find under many lotteries.
    if empty.matches.len() == 1 {
        full.trim();
    }
    empty.budget.allows(&full.blocks).then_some(full)
}

/// A plan for each sum of `money`, in rising order: `blocks` cut down to it, or built up to it. A
/// larger sum that pays for all who wait gets that plan.
pub fn for_other_budgets(
    lotteries: &[&Waitlists],
    budget: &Budget,
    blocks: &[u32],
    money: &[u64],
    control: &Control,
) -> Result<Vec<Vec<u32>>> {
    require(budget.allows(blocks) && money.is_sorted(), "a plan is over the budget")?;
    let widest = budget.useful(money.last().map_or(0, |&m| m).max(budget.money), lotteries)?;
    let mut less = Trial::new(lotteries, &widest);
    less.change_to(&widest.clipped(blocks));
    less.keep();
    let spent = less.spent;
    let (mut more, full) = (less.clone(), for_all_who_wait(&Trial::new(lotteries, &widest)));
    let (smaller, larger) = money.split_at(money.partition_point(|&each| each <= budget.money));
    let cut = |&money: &u64| {
        greedy::shrink(&mut less, money);
        // The last cut may have saved more than it had to.
        let mut filled = less.clone();
        if money < spent {
            greedy::grow(&mut filled, money, control);
        }
        (filled.gain(), filled.blocks)
    };
    let built = |&money: &u64| {
        let full = full.as_ref().filter(|full| full.spent <= money);
        if full.is_none() {
            greedy::grow(&mut more, money, control);
        }
        let plan = full.unwrap_or(&more);
        (plan.gain(), plan.blocks.clone())
    };
    let (mut plans, built): (Vec<_>, Vec<_>) = rayon::join(
        || smaller.iter().rev().map(cut).collect(),
        || larger.iter().map(built).collect(),
    );
    plans.reverse();
    plans.extend(built);
    for at in (1..plans.len()).filter(|&at| money[at] < spent) {
        if plans[at].0 < plans[at - 1].0 {
            plans[at] = plans[at - 1].clone();
        }
    }
    Ok(plans.into_iter().map(|(_, blocks)| blocks).collect())
}

/// What each of `plans`, given as seats per school, gains under each lottery.
pub fn gains(lotteries: &[&Waitlists], plans: &[Vec<u32>]) -> Result<Vec<Vec<i64>>> {
    let fits = |plan: &Vec<u32>| {
        plan.iter().all(|&seats| seats < 1 << 31)
            && lotteries.iter().all(|lists| lists.schools() == plan.len())
    };
    require(plans.iter().all(fits), "each school needs its new seats")?;
    let under = |&lists: &&Waitlists| {
        let schools = lists.schools();
        let any = Budget { money: 0, unit: 1, cost: vec![0; schools], most: vec![0; schools] };
        let mut trial = Trial::new(&[lists], &any);
        let gain = |plan: &Vec<u32>| {
            trial.change_to(plan);
            trial.keep();
            trial.gain()
        };
        plans.iter().map(gain).collect()
    };
    Ok(lotteries.par_iter().map(under).collect())
}
