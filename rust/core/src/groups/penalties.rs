//! What annealing pays for each aim, and for each rule that it breaks on its way.

use super::cohort::{AIMS, Cohort};

/// Costs per unit, in units of the aim that is being made least.
#[derive(Debug, Clone)]
pub struct Penalties {
    pub aim: [f64; AIMS],
    /// For each counter, what one of its seats is worth.
    pub price: Vec<f64>,
    /// For each counter, how hard it is pulled towards being just full.
    pub stiffness: Vec<f64>,
    /// For each meeting.
    pub shortfall: Vec<f64>,
    /// For each meeting, whether being empty is no way out of its shortfall for now.
    pub opening: Vec<bool>,
    /// For each meeting, a factor on the aim.
    pub imbalance: Vec<f64>,
    /// For each pair who are kept apart.
    pub apart: Vec<f64>,
    /// For each student, a factor on what having no friend costs.
    pub alone: Vec<f64>,
    /// For each student, per friend who was promised and is missing.
    pub promise: Vec<f64>,
}

impl Penalties {
    /// Every rule costs `start`, and no aim costs anything.
    pub fn uniform(cohort: &Cohort, start: f64) -> Self {
        let (counters, students) = (cohort.capacity.len(), cohort.input.students.len());
        Self {
            aim: [0.0; AIMS],
            price: vec![0.0; counters],
            stiffness: vec![start; counters],
            shortfall: vec![start; cohort.meetings()],
            opening: vec![false; cohort.meetings()],
            imbalance: vec![1.0; cohort.meetings()],
            apart: vec![start; cohort.input.apart.len()],
            alone: vec![1.0; students],
            promise: vec![start; students],
        }
    }

    /// The cost of a counter that is `excess` above its capacity.
    ///
    /// An empty seat wastes its price. While the stiffness is low that is mostly forgiven, so a
    /// student can leave one dear meeting for another, and the gaps close later. Once it is high,
    /// an arrangement within the capacities costs just its aims.
    #[inline]
    pub fn of_counter(&self, counter: usize, excess: i32) -> f64 {
        let (price, stiffness) = (self.price[counter], self.stiffness[counter]);
        f64::from(excess)
            * if excess > 0 { price + stiffness } else { (price - stiffness).max(0.0) }
    }
}
