//! The problem of making one aim least, while those before it stay as good as they are.

use rayon::prelude::*;

use super::cohort::{AIMS, BROKEN, Cohort, FRIENDS, OWN_AIMS, SPREAD, Seats, Values, WISHES};
use super::timetables::{Chooser, FORBIDDEN, Tariff};

/// A first guess at what one unit of an aim is worth in the next.
const EARLIER_WEIGHT: f64 = 40.0;

#[derive(Debug, Clone)]
pub struct Stage {
    pub aim: usize,
    /// The values of the arrangement that it began with.
    pub targets: Values,
    /// For each party and aim up to this one, the least that its own timetable can cost.
    pub floors: Vec<Values>,
    /// The earlier aims that are at their floors in all. Then so is every party, which makes the
    /// aim a rule about single timetables.
    pub at_floor: [bool; AIMS],
    /// What this aim costs at least beyond the timetables: wishes for friends that cannot be met.
    pub unavoidable: i64,
    /// No arrangement that meets the earlier targets has less of this aim.
    pub bound: i64,
    /// A price for each counter, and then a weight for each earlier aim.
    pub prices: Vec<f64>,
    /// Where the search for them begins: at those of the earlier aims, which outweigh this one.
    pub inherited: Vec<f64>,
    /// Once the prices are set, a cheapest timetable of each party. Together they break rules.
    pub bought: Option<Seats>,
}

impl Stage {
    /// The stage that follows `earlier`, for an arrangement with these `values`.
    pub fn new(cohort: &Cohort, earlier: Option<&Self>, seats: &Seats, values: Values) -> Self {
        let mut stage = Self {
            aim: earlier.map_or(BROKEN, |stage| stage.aim + 1),
            targets: values,
            floors: earlier.map_or(vec![[0; AIMS]; cohort.parties()], |own| own.floors.clone()),
            at_floor: earlier.map_or([false; AIMS], |stage| stage.at_floor),
            unavoidable: 0,
            bound: 0,
            prices: vec![0.0; cohort.capacity.len() + AIMS],
            inherited: vec![0.0; cohort.capacity.len() + AIMS],
            bought: None,
        };
        if let Some(earlier) = earlier {
            stage.at_floor[earlier.aim] = values[earlier.aim] == earlier.floor();
            stage.inherited.clone_from(&earlier.inherited);
            if !stage.at_floor[earlier.aim] && earlier.bought.is_some() {
                stage.inherited =
                    earlier.prices.iter().map(|price| EARLIER_WEIGHT * price).collect();
                stage.inherited[cohort.capacity.len() + earlier.aim] = EARLIER_WEIGHT;
            }
        }
        let aim = stage.aim;
        if aim != BROKEN && OWN_AIMS.contains(&aim) && values[aim] > 0 {
            let tariff = stage.tariff(cohort, &stage.prices);
            let least = |chooser: &mut Chooser, party: usize| {
                (chooser.choose(&tariff, party, &seats[party]) - 1e-6).ceil() as i64
            };
            let parties = (0..cohort.parties()).into_par_iter();
            let floors: Vec<_> = parties.map_init(|| Chooser::new(cohort), least).collect();
            stage.floors.iter_mut().zip(floors).for_each(|(own, floor)| own[aim] = floor);
        }
        stage.unavoidable = unavoidable(cohort, aim, seats);
        stage.bound = stage.floor();
        stage
    }

    /// The least that this aim could be if no student stood in another's way.
    pub fn floor(&self) -> i64 {
        self.floor_of(self.aim) + self.unavoidable
    }

    pub fn floor_of(&self, aim: usize) -> i64 {
        self.floors.iter().map(|own| own[aim]).sum()
    }

    /// The earlier aims that are sums over timetables, and that students compete for.
    pub fn contested(&self) -> impl Iterator<Item = usize> {
        OWN_AIMS.into_iter().filter(|&aim| aim < self.aim && !self.at_floor[aim])
    }

    /// What timetables cost under some prices, of which any below 0 count as 0.
    pub fn tariff(&self, cohort: &Cohort, prices: &[f64]) -> Tariff<'_> {
        let mut weight = self.at_floor.map(|at_floor| if at_floor { FORBIDDEN } else { 0.0 });
        for aim in self.contested() {
            weight[aim] = prices[cohort.capacity.len() + aim].max(0.0);
        }
        // A tariff counts the wishes whole and not from their floors, so it cannot hold them there.
        weight[WISHES] = 0.0;
        weight[self.aim] = 1.0;
        let price = |meeting| cohort.counters(meeting).map(|at| prices[at].max(0.0)).sum();
        Tariff::new(weight, &self.floors, (0..cohort.meetings() as u32).map(price).collect())
    }
}

fn unavoidable(cohort: &Cohort, aim: usize, seats: &Seats) -> i64 {
    let input = &cohort.input;
    if aim == SPREAD {
        let taken = seats.iter().enumerate().map(|(p, own)| own.len() * cohort.size(p) as usize);
        let (total, meetings) = (taken.sum::<usize>(), cohort.meetings().max(1));
        let (size, larger) = (total / meetings, total % meetings);
        return (meetings * size * size + larger * (2 * size + 1)) as i64;
    }
    if aim != WISHES && aim != FRIENDS {
        return 0;
    }
    let mut wishes = vec![(0, 0); input.students.len()];
    for (&(wisher, _), is_possible) in input.wishes.iter().zip(cohort.possible_wishes()) {
        wishes[wisher as usize].0 += 1;
        wishes[wisher as usize].1 += i64::from(is_possible);
    }
    let largest = input.meetings.iter().map(|meeting| meeting.capacity).max().unwrap_or(0);
    let costs = input.students.iter().zip(wishes).map(|(student, (named, possible))| {
        let most = possible.min(student.takes * i64::from(largest - 1).max(0));
        match aim {
            FRIENDS => named - most,
            _ => i64::from(named > 0 && most == 0) * student.weight * input.friend_worth,
        }
    });
    costs.sum()
}
