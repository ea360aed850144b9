//! Moves a stable matching of a reduced market about, one flow at a time.

use super::moves;
use super::reduction::Reduction;
use super::room::Room;
use crate::Control;

/// A stable matching of the reduced market, and the prices that the last flow ended with.
#[derive(Clone)]
pub struct State {
    pub seats: Vec<u32>,
    pub prices: Vec<i64>,
}

/// Which cutoffs a flow keeps: see [`Room::new`] and [`Room::for_giving_back`].
#[derive(Clone, Copy)]
pub enum Cutoffs {
    AtFronts,
    ForGivingBack,
}

impl State {
    /// Solves one flow in which students may fall back as far as their baseline seat. Returns
    /// whether the sum of `values` rose, and the work. Nothing changes if asked to stop.
    pub fn solve_flow(
        &mut self,
        reduced: &Reduction,
        values: &[i64],
        cutoffs: Cutoffs,
        control: &Control,
    ) -> (bool, u64) {
        if control.stopped() {
            return (false, 0);
        }
        let room = match cutoffs {
            Cutoffs::AtFronts => Room::new(&reduced.market, &self.seats),
            Cutoffs::ForGivingBack => Room::for_giving_back(&reduced.market, &self.seats),
        };
        let value = |seat: usize| values.get(seat).copied().unwrap_or(0);
        let problem = room.circulation(&reduced.baseline, |_, seat| value(seat)).pruned();
        let Some(solution) = problem.solve_from(self.prices.clone(), control) else {
            return (false, 0);
        };
        let before = self.worth(values);
        moves::apply(&problem, &solution.chosen, &mut self.seats);
        self.prices = solution.prices;
        (self.worth(values) > before, solution.work + reduced.preparation_work())
    }

    fn worth(&self, values: &[i64]) -> i128 {
        self.seats.iter().filter_map(|&seat| values.get(seat as usize)).map(|&v| v as i128).sum()
    }
}
