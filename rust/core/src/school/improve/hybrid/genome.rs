//! The genes of `hybrid`: requests to a pool that may let another class trade.
//!
//! 1. Call a pool *locked* if a student wishes for it whose class cannot be sure to enter in the
//!    first pass.
//! 2. At a school with a locked pool, give each pool a gene that picks classes to stop waiting
//!    there, and one that asks it to grow or shrink if a floor or a ceiling is within reach.
//! 3. To apply a chromosome, add a bonus to the value of each seat that serves one of its requests.

use std::ops::Range;

use crate::ragged::Ragged;
use crate::random::Rng;
use crate::school::improve::reduction::{CountRange, Reduction};
use crate::school::improve::room::Room;
use crate::school::pool::Application;

/// What a gene can ask of its pool.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Request {
    /// End the wait of everyone with this priority or a better one.
    Clear(u32),
    /// Seat fewer students. Once the pool is below its floor or ceiling, its type is admitted in a
    /// better tier.
    Shrink,
    /// Seat more students. Once the pool reaches its floor or ceiling, those who wait there drop a
    /// tier, and may no longer keep other types out.
    Grow,
}

/// For each gene, which of its requests is made, counted from 1. With 0 it asks for nothing.
pub(super) type Genes = Vec<u32>;

pub(super) struct Genome<'a> {
    reduced: &'a Reduction,
    /// Per gene, its pool and the requests that it can make.
    pools: Vec<u32>,
    requests: Ragged<Request>,
    /// The genes of each school that has any.
    schools: Vec<Range<usize>>,
}

impl<'a> Genome<'a> {
    pub fn new(reduced: &'a Reduction) -> Self {
        let market = &reduced.market;
        let room = Room::new(market, &reduced.baseline);
        let wishes = reduced.baseline.iter().enumerate().flat_map(|(student, &seat)| {
            let others = market.list(student).filter(move |&index| index != seat as usize);
            others.map(|index| market.application(index))
        });
        let mut wished =
            Ragged::collect(market.pool_count(), wishes.map(|wish| (wish.pool, wish.priority)));
        (0..market.pool_count()).for_each(|pool| wished[pool].sort_unstable());
        // The worst class that wishes for a pool, if the pool is locked.
        let locked = |pool: usize| {
            let worst = wished[pool].last().copied();
            worst.filter(|&worst| worst > room.admitted_freely(pool))
        };

        let mut genome =
            Self { reduced, pools: Vec::new(), requests: Ragged::default(), schools: Vec::new() };
        for school in 0..market.schools() {
            let pools = market.pools.range(school);
            let Some(worst_locked) = pools.clone().filter_map(locked).max() else { continue };
            let first = genome.pools.len();
            for index in pools.clone() {
                let pool = market.pool(index as u32);
                let others_locked = pools.clone().any(|p| p != index && locked(p).is_some());
                for class in wished[index].chunk_by(|a, b| a == b).map(|class| class[0]) {
                    if class < pool.fixed_front && class < worst_locked {
                        genome.requests.push(Request::Clear(class));
                    }
                }
                genome.close_gene(index);
                let CountRange { least, most } = reduced.counts[index];
                let within_reach = |quota| quota > 0 && (least..=most).contains(&quota);
                if least < most && (within_reach(pool.floor) || within_reach(pool.ceiling)) {
                    if locked(index).is_some() {
                        genome.requests.push(Request::Shrink);
                    }
                    if others_locked {
                        genome.requests.push(Request::Grow);
                    }
                }
                genome.close_gene(index);
            }
            if genome.pools.len() > first {
                genome.schools.push(first..genome.pools.len());
            }
        }
        genome
    }

    fn close_gene(&mut self, pool: usize) {
        if self.requests.close(1) {
            self.pools.push(pool as u32);
        }
    }

    /// The chromosome that asks for nothing.
    pub fn blank(&self) -> Genes {
        vec![0; self.pools.len()]
    }

    /// How many different chromosomes there are.
    pub fn size(&self) -> f64 {
        self.requests.iter().map(|requests| requests.len() as f64 + 1.0).product()
    }

    pub fn schools(&self) -> &[Range<usize>] {
        &self.schools
    }

    /// Changes a school's genes. Half the time it tries [`Self::unlock`], since letting a class in
    /// usually takes all the school's pools. If that changes nothing, it changes one gene.
    pub fn redraw(&self, genes: &mut Genes, school: Range<usize>, rng: &mut Rng) {
        let before = genes[school.clone()].to_vec();
        if rng.chance(0.5) {
            self.unlock(genes, school.clone(), rng);
        }
        if genes[school.clone()] == before {
            let gene = school.start + rng.below(school.len());
            let settings = self.requests[gene].len() + 1;
            genes[gene] = ((genes[gene] as usize + 1 + rng.below(settings - 1)) % settings) as u32;
        }
    }

    /// Asks every pool of a school to clear the classes up to a random one.
    pub fn unlock(&self, genes: &mut Genes, school: Range<usize>, rng: &mut Rng) {
        let cleared = |request: &Request| match request {
            Request::Clear(priority) => Some(*priority),
            _ => None,
        };
        let requests = school.clone().flat_map(|gene| &self.requests[gene]);
        let classes: Vec<u32> = requests.filter_map(cleared).collect();
        let Some(reach) = rng.pick(&classes) else { return };
        for gene in school {
            let own = self.requests[gene].iter().filter_map(cleared);
            genes[gene] = own.filter(|priority| priority <= reach).count() as u32;
        }
    }

    fn request(&self, genes: &Genes, gene: usize) -> Option<Request> {
        genes[gene].checked_sub(1).map(|index| self.requests[gene][index as usize])
    }

    /// Each seat's gain, plus `bonus` for every request that taking it serves.
    pub fn values(&self, genes: &Genes, bonus: i64) -> Vec<i64> {
        let market = &self.reduced.market;
        let mut cleared = vec![None; market.pool_count()];
        let mut count_bonus = vec![0; market.pool_count()];
        for (gene, &pool) in self.pools.iter().enumerate() {
            match self.request(genes, gene) {
                Some(Request::Clear(priority)) => cleared[pool as usize] = Some(priority),
                Some(Request::Shrink) => count_bonus[pool as usize] = -bonus,
                Some(Request::Grow) => count_bonus[pool as usize] = bonus,
                None => {}
            }
        }
        let wishes = market.lists.items();
        let toll = |wish: &Application| {
            bonus * i64::from(Some(wish.priority) <= cleared[wish.pool as usize])
        };
        let mut values = self.reduced.gains_less(&wishes.iter().map(toll).collect::<Vec<_>>());
        values
            .iter_mut()
            .zip(wishes)
            .for_each(|(value, wish)| *value += count_bonus[wish.pool as usize]);
        values
    }
}
