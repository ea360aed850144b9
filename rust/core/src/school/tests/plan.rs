//! Plans against every plan tried in turn, each by deferred acceptance from scratch.

use rayon::prelude::*;

use super::*;
use crate::school::plan::{Budget, Waitlists, for_other_budgets, gains, plan};

struct Case {
    input: MarketInput,
    rules: Option<Reserves>,
    numbers: Vec<u64>,
    per_application: bool,
    list_keys: Vec<u64>,
    unassigned: Option<u32>,
}

/// Twice the students of a tiny market, so that many wait. By turns plain, with quotas, and under a
/// district's rules; some have tied lists.
fn case(seed: u64, rng: &mut Rng) -> Case {
    let (mut input, mut rules) = district_input(rng);
    (rules.offered, rules.held, rules.staying) = (Vec::new(), Vec::new(), Vec::new());
    let (students, schools) = (input.offsets.len() - 1, input.capacity.len() as u32);
    for _ in 0..students + rng.below(8) {
        let mut list: Vec<u32> = (0..schools).collect();
        rng.shuffle(&mut list);
        for &school in &list[..1 + rng.below(3)] {
            input.school.push(school);
            input.kind.push(rng.below(2) as u32);
            input.priority.push(rng.below(5) as u32);
            rules.qualifies.push(rng.below(1 << rules.exclusive.len()) as u32);
        }
        input.offsets.push(input.school.len() as u32);
        rules.guaranteed.push(NONE);
    }
    if seed.is_multiple_of(3) {
        (input.floors, input.ceilings) = (Vec::new(), Vec::new());
    }
    if rng.chance(0.3) {
        for list in input.offsets.windows(2) {
            let mut level = 0;
            for _ in list[0]..list[1] {
                input.level.push(level);
                level += u32::from(rng.chance(0.6));
            }
        }
    }
    let per_application = rng.chance(0.5);
    let count = if per_application { input.school.len() } else { input.offsets.len() - 1 };
    Case {
        numbers: (0..count).map(|_| rng.bits()).collect(),
        list_keys: input.level.iter().map(|_| rng.bits()).collect(),
        unassigned: rng.chance(0.5).then_some(schools),
        rules: (seed % 3 == 2).then_some(rules),
        per_application,
        input,
    }
}

impl Case {
    fn with(&self, added: &[u32]) -> (Market, Lottery) {
        let mut input = self.input.clone();
        input.capacity.iter_mut().zip(added).for_each(|(seats, more)| *seats += more);
        let mut market = Market::new(input).unwrap();
        if let Some(mut rules) = self.rules.clone() {
            let open = rules.seats.iter_mut().skip(rules.open).step_by(rules.exclusive.len());
            open.zip(added).for_each(|(seats, more)| *seats += more);
            market = market.with_reserves(rules).unwrap();
        }
        let lottery = Lottery::from_numbers(&market, &self.numbers, self.per_application).unwrap();
        (market, lottery)
    }

    fn places(&self, added: &[u32]) -> Vec<i64> {
        let (market, lottery) = self.with(added);
        let assign = |market: &Market, lottery: &Lottery| Ok(deferred_acceptance(market, lottery));
        let seats = with_ties_broken(&market, &lottery, &self.list_keys, assign).unwrap();
        let place = |(student, &seat): (usize, &u32)| match self.unassigned {
            Some(last) if seat == NONE => last,
            _ => market.place(student, seat),
        };
        seats.iter().enumerate().map(place).map(i64::from).collect()
    }

    /// Also checks that nobody is worse off.
    fn gain(&self, added: &[u32]) -> i64 {
        let risen = self.places(&[]).into_iter().zip(self.places(added)).map(|(a, b)| a - b);
        risen.inspect(|&risen| assert!(risen >= 0)).sum()
    }

    fn waitlists(&self) -> Waitlists {
        let (market, lottery) = self.with(&[]);
        Waitlists::new(&market, &lottery, &self.list_keys, self.unassigned).unwrap()
    }
}

fn all_plans(budget: &Budget) -> Vec<Vec<u32>> {
    let mut plans = vec![vec![0; budget.most.len()]];
    for (school, &most) in budget.most.iter().enumerate() {
        let with =
            |plan: &Vec<u32>, blocks| [&plan[..school], &[blocks], &plan[school + 1..]].concat();
        plans = plans.iter().flat_map(|plan| (0..=most).map(move |n| with(plan, n))).collect();
        plans.retain(|plan| budget.allows(plan));
    }
    plans
}

#[test]
fn the_matching_follows_any_change_of_seats() {
    (0..2000).into_par_iter().for_each(|seed| {
        let mut rng = Rng::new(seed);
        let case = case(seed, &mut rng);
        let plan =
            |_| case.input.capacity.iter().map(|_| rng.below(4).saturating_sub(1) as u32).collect();
        let plans: Vec<Vec<u32>> = (0..8).map(plan).collect();
        let expected: Vec<i64> = plans.iter().map(|plan| case.gain(plan)).collect();
        assert_eq!(gains(&[&case.waitlists()], &plans).unwrap(), [expected], "seed {seed}");
    });
}

/// Says whether the first bound was reached by the best plan, and whether the first plan missed it.
fn check(seed: u64) -> (u64, u64) {
    let (mut rng, control) = (Rng::new(seed), Control::default());
    let case = case(seed, &mut rng);
    let (schools, priced) = (0..case.input.capacity.len(), rng.chance(0.5));
    let budget = Budget {
        money: rng.below(if priced { 8 } else { 5 }) as u64,
        unit: [1, 1, 1, 2, 3][rng.below(5)],
        cost: schools
            .clone()
            .map(|_| if priced { [0, 1, 2, 2, 3, 3, 3, 5][rng.below(8)] } else { 1 })
            .collect(),
        most: schools.map(|_| [0, 1, 2, 5, 5, 5][rng.below(6)]).collect(),
    };
    let gain =
        |blocks: &[u32]| case.gain(&blocks.iter().map(|n| n * budget.unit).collect::<Vec<_>>());
    let best = all_plans(&budget).iter().map(|blocks| gain(blocks)).max().unwrap();
    let lists = case.waitlists();
    let [first, found] =
        [0.0, 0.01].map(|effort| plan(&[&lists], &budget, &[], effort, seed, &control).unwrap());
    assert!(first.bound >= Some(best), "seed {seed}");
    assert_eq!((found.gain, found.bound), (best, Some(best)), "seed {seed}");
    for each in [&first, &found] {
        assert!(budget.allows(&each.blocks) && gain(&each.blocks) == each.gain, "seed {seed}");
        for school in (0..each.blocks.len()).filter(|&school| each.blocks[school] > 0) {
            let mut fewer = each.blocks.clone();
            fewer[school] -= 1;
            assert!(gain(&fewer) < each.gain, "seed {seed}: a block gains nothing");
        }
    }
    let money = [0, budget.money / 2, budget.money, budget.money + 3];
    let others = for_other_budgets(&[&lists], &budget, &found.blocks, &money, &control).unwrap();
    let within =
        |(blocks, money): (&Vec<u32>, u64)| Budget { money, ..budget.clone() }.allows(blocks);
    assert!(others.iter().zip(money).all(within) && others[2] == found.blocks, "seed {seed}");
    assert!(others.iter().map(|blocks| gain(blocks)).is_sorted(), "seed {seed}");
    ((first.bound == Some(best)).into(), (first.gain < best).into())
}

fn check_many(markets: u64) {
    let checked = (0..markets).into_par_iter().map(check);
    let (tight, missed) = checked.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    println!("{markets} markets agree; {tight} first bounds are tight, {missed} first plans miss");
    assert!(tight * 2 > markets && tight < markets && missed * 200 > markets);
}

#[test]
fn a_plan_is_the_best_of_all_and_no_bound_is_below_it() {
    check_many(800);
}

#[test]
#[ignore = "takes minutes: cargo test --release -- --ignored --nocapture"]
fn plans_for_many_tiny_markets() {
    check_many(300_000);
}
