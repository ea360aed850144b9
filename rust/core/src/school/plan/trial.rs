//! A plan that is being worked on, with its matching under every lottery.

use super::rematch::Rematch;
use super::{Budget, Waitlists};

#[derive(Clone)]
pub(super) struct Trial<'a> {
    pub budget: &'a Budget,
    pub matches: Vec<Rematch<'a>>,
    /// Per school, how many blocks of seats it gets.
    pub blocks: Vec<u32>,
    pub spent: u64,
    /// Each change as its school and its blocks, and in `marks` where each matching stood before it.
    log: Vec<(usize, i32)>,
    marks: Vec<usize>,
}

impl<'a> Trial<'a> {
    pub fn new(lotteries: &[&'a Waitlists], budget: &'a Budget) -> Self {
        let matches = lotteries.iter().map(|lists| Rematch::new(lists)).collect();
        let blocks = vec![0; budget.cost.len()];
        Self { budget, matches, blocks, spent: 0, log: Vec::new(), marks: Vec::new() }
    }

    /// The sum over the lotteries.
    pub fn gain(&self) -> i64 {
        self.matches.iter().map(|each| each.gain).sum()
    }

    pub fn work(&self) -> u64 {
        self.matches.iter().map(|each| each.work).sum()
    }

    pub fn is_wanted(&self, school: usize) -> bool {
        self.matches.iter().any(|each| each.is_wanted(school))
    }

    /// How many more blocks a school has room for.
    pub fn room(&self, school: usize) -> u32 {
        self.budget.most[school].saturating_sub(self.blocks[school])
    }

    /// How many of those can be bought without spending more than `money` in all.
    pub fn affordable(&self, school: usize, money: u64) -> u32 {
        let blocks = money.saturating_sub(self.spent).checked_div(self.budget.cost[school]);
        blocks.unwrap_or(u64::MAX).min(self.room(school).into()) as u32
    }

    /// The schools that get any seats.
    pub fn chosen(&self) -> Vec<usize> {
        (0..self.blocks.len()).filter(|&school| self.blocks[school] > 0).collect()
    }

    /// Gives a school more blocks, or takes some back.
    pub fn change(&mut self, school: usize, blocks: i32) {
        self.log.push((school, blocks));
        self.book(school, blocks);
        for each in &mut self.matches {
            self.marks.push(each.mark());
            each.change_seats(school, blocks * self.budget.unit as i32);
        }
    }

    /// Makes this the plan with these blocks.
    pub fn change_to(&mut self, blocks: &[u32]) {
        for (school, &wanted) in blocks.iter().enumerate() {
            if wanted != self.blocks[school] {
                self.change(school, wanted as i32 - self.blocks[school] as i32);
            }
        }
    }

    /// A point to go back to with [`Trial::undo`].
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn undo(&mut self, mark: usize) {
        let first = mark * self.matches.len();
        for (each, before) in self.matches.iter_mut().zip(self.marks.drain(first..)) {
            each.undo(before);
        }
        for at in (mark..self.log.len()).rev() {
            let (school, blocks) = self.log[at];
            self.book(school, -blocks);
        }
        self.log.truncate(mark);
    }

    /// Forgets how to undo what was done so far.
    pub fn keep(&mut self) {
        self.log.clear();
        self.marks.clear();
        self.matches.iter_mut().for_each(Rematch::keep);
    }

    /// Takes back the blocks that stay empty under every lottery, which moves nobody.
    pub fn drop_empty_blocks(&mut self) {
        for school in self.chosen() {
            let free = self.matches.iter().map(|each| each.free[each.lists.open_part(school)]);
            let empty = free.min().unwrap_or(0) / i64::from(self.budget.unit);
            self.change(school, -(empty.min(self.blocks[school].into()) as i32));
        }
        self.keep();
    }

    /// Takes back every block that gains nothing.
    pub fn trim(&mut self) {
        let (gain, mut trimmed) = (self.gain(), true);
        while std::mem::take(&mut trimmed) {
            for school in self.chosen() {
                // Doubling the step gets through a long run of empty seats quickly.
                let mut step = 1;
                while step > 0 && self.blocks[school] > 0 {
                    self.keep();
                    self.change(school, -(self.blocks[school].min(step) as i32));
                    if self.gain() == gain {
                        (step, trimmed) = (step * 2, true);
                    } else {
                        self.undo(0);
                        step /= 2;
                    }
                }
            }
        }
        self.keep();
    }

    fn book(&mut self, school: usize, blocks: i32) {
        self.blocks[school] = self.blocks[school].wrapping_add_signed(blocks);
        // The cost of a plan that is far over the budget may wrap, but comes back when it is undone.
        let cost = self.budget.cost[school].wrapping_mul(i64::from(blocks) as u64);
        self.spent = self.spent.wrapping_add(cost);
    }
}
