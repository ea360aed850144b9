//! Tied lists and shared limits against brute force, with stability and gains written from their
//! definitions.

use super::*;
use crate::school::hybrid::{Effort, hybrid};
use crate::school::improve::chains;
use crate::school::improve::proof::{Descent, Root, Tree};

/// A market spelt out as plain arrays. With reserves, each of them is a school here.
struct Tied {
    input: MarketInput,
    /// Per application, the whole school that it is part of, and whether it is to extra seats.
    entry: Vec<u32>,
    extra: Vec<bool>,
    guaranteed_below: u32,
    /// Each shared limit as its schools and its capacity, the smaller sets first.
    limits: Vec<(Vec<u32>, u32)>,
    market: Market,
    lottery: Lottery,
    baseline: Vec<u32>,
}

/// A third each: without quotas, with floors and ceilings, and under a district's rules.
fn tied(seed: u64) -> Tied {
    let mut rng = Rng::new(seed);
    let (mut input, rules) = district_input(&mut rng);
    if seed.is_multiple_of(3) {
        (input.floors, input.ceilings) = (Vec::new(), Vec::new());
    }
    // Short lists leave students without a seat beside schools with free ones.
    let (whole, guaranteed) = (input.clone(), |school| rules.guaranteed.contains(&school));
    (input.offsets, input.school, input.kind, input.priority) = (vec![0], vec![], vec![], vec![]);
    let mut qualifies = Vec::new();
    for (student, list) in whole.offsets.windows(2).enumerate() {
        let mut level = None;
        for at in list[0] as usize..list[1] as usize {
            let school = whole.school[at];
            let held = seed % 3 == 2
                && (guaranteed(school) || rules.offered.get(student) == Some(&school));
            if held || rng.chance(0.6) {
                level = Some(level.map_or(0, |last| last + u32::from(rng.chance(0.5))));
                input.level.extend(level);
                input.school.push(school);
                input.kind.push(whole.kind[at]);
                input.priority.push(whole.priority[at]);
                qualifies.push(rules.qualifies[at]);
            }
        }
        input.offsets.push(input.school.len() as u32);
    }
    let (multiple, listed) = (rng.chance(0.5), input.school.len());
    let mut numbers = |count| (0..count).map(|_| rng.bits()).collect::<Vec<_>>();
    let mut market = Market::new(input.clone()).unwrap();
    if seed % 3 == 2 {
        market = market.with_reserves(Reserves { qualifies, ..rules }).unwrap();
    }
    let drawn = numbers(if multiple { listed } else { market.students() });
    let lottery = Lottery::from_numbers(&market, &drawn, multiple).unwrap();
    let assign = |market: &Market, lottery: &Lottery| Ok(deferred_acceptance(market, lottery));
    let baseline = with_ties_broken(&market, &lottery, &numbers(listed), assign).unwrap();
    spelt_out(market, lottery, baseline)
}

/// Two limits side by side, at times within a third. Some have strict lists, and a third are a
/// later round.
fn limited(seed: u64) -> Tied {
    let mut rng = Rng::new(seed);
    let mut limits =
        vec![(vec![0, 1], [0, 1, 2, 2, 3, 3][rng.below(6)]), (vec![2, 3], 1 + rng.below(3) as u32)];
    let mut within = vec![0, 0, 1, 1, NONE, NONE, NONE];
    let nested = rng.chance(0.4);
    if nested {
        limits.push((vec![0, 1, 2, 3], 2 + rng.below(3) as u32));
        within = vec![0, 0, 1, 1, NONE, 2, 2, NONE];
    }
    let outermost = |school: u32| if nested { school / 4 } else { school / 2 } as usize;
    let capacity = (0..5).map(|_| 1 + rng.below(2) as u32).collect();
    let mut input = MarketInput { capacity, offsets: vec![0], ..MarketInput::default() };
    let (tied, multiple, students) = (rng.chance(0.7), rng.chance(0.5), 4 + rng.below(4));
    let (mut numbers, mut rules) =
        (Vec::new(), Reserves { exclusive: vec![false], ..Reserves::default() });
    let (mut free, mut room) = (input.capacity.clone(), limits.clone());
    for _ in 0..students {
        let (mut list, mut level) = (vec![0, 1, 2, 3, 4], 0);
        rng.shuffle(&mut list);
        list.truncate(1 + rng.below(4));
        let (priorities, luck) = ([0; 3].map(|_| rng.below(3) as u32), [0; 3].map(|_| rng.bits()));
        for &school in &list {
            input.school.push(school);
            input.kind.push(rng.below(2) as u32);
            input.priority.push(priorities[outermost(school)]);
            input.level.extend(tied.then_some(level));
            level += u32::from(rng.chance(0.35));
            numbers.extend(multiple.then_some(luck[outermost(school)]));
        }
        numbers.extend((!multiple).then_some(luck[0]));
        input.offsets.push(input.school.len() as u32);
        let (last, offered) = (list[list.len() - 1], rng.chance(0.5));
        let around = room.iter_mut().filter(|(schools, _)| schools.contains(&last));
        let mut left: Vec<&mut u32> =
            around.map(|(_, left)| left).chain([&mut free[last as usize]]).collect();
        let held = offered && left.iter().all(|left| **left > 0);
        left.iter_mut().for_each(|left| **left -= u32::from(held));
        rules.offered.push(if offered { last } else { NONE });
        rules.held.push(if held { 0 } else { NONE });
    }
    let keys: Vec<u64> = input.level.iter().map(|_| rng.bits()).collect();
    let capacities = limits.iter().map(|(_, capacity)| *capacity).collect();
    let mut market =
        Market::new(input.clone()).unwrap().with_shared_limits(capacities, &within).unwrap();
    if seed.is_multiple_of(3) {
        market = market.with_reserves(Reserves { seats: input.capacity, ..rules.clone() }).unwrap();
        limits
            .iter_mut()
            .for_each(|(schools, _)| schools.iter_mut().for_each(|school| *school *= 2));
    }
    let lottery = Lottery::from_numbers(&market, &numbers, multiple).unwrap();
    let assign = |market: &Market, lottery: &Lottery| Ok(deferred_acceptance(market, lottery));
    let baseline = with_ties_broken(&market, &lottery, &keys, assign).unwrap();
    let keeps_offer = |student: usize| rules.offered[student] == NONE || baseline[student] != NONE;
    assert!(!seed.is_multiple_of(3) || (0..students).all(keeps_offer), "seed {seed}");
    Tied { limits, ..spelt_out(market, lottery, baseline) }
}

fn spelt_out(market: Market, lottery: Lottery, baseline: Vec<u32>) -> Tied {
    let (all, pools) = (0..market.applications(), (0..).zip(market.pools.items()));
    let quota = |kind, school, seats| Quota { school, kind, seats };
    let input = MarketInput {
        capacity: market.capacity.clone(),
        floors: pools.clone().map(|(kind, pool)| quota(kind, pool.school, pool.floor)).collect(),
        ceilings: pools.map(|(kind, pool)| quota(kind, pool.school, pool.ceiling)).collect(),
        offsets: market.lists.starts().to_vec(),
        school: all.clone().map(|at| market.school_of(at)).collect(),
        kind: all.clone().map(|at| market.application(at).pool).collect(),
        priority: all.clone().map(|at| market.application(at).priority).collect(),
        level: market.levels.to_vec(),
    };
    let (width, reserves) = market.reserve_layout.map_or((1, 1), |l| (l.width, l.reserves));
    let entry = input.school.iter().map(|school| school / width as u32).collect();
    let extra = input.school.iter().map(|&school| school as usize % width == reserves).collect();
    let guaranteed_below = market.pools.items().iter().map(|p| p.guaranteed_below).max();
    let guaranteed_below = guaranteed_below.unwrap_or(0);
    Tied { input, entry, extra, guaranteed_below, limits: Vec::new(), market, lottery, baseline }
}

impl Tied {
    fn list(&self, student: usize) -> std::ops::Range<usize> {
        self.input.offsets[student] as usize..self.input.offsets[student + 1] as usize
    }

    fn level(&self, student: usize, seat: u32) -> i64 {
        let after_last = self.list(student).map(|at| self.input.level[at] + 1).max().unwrap_or(0);
        self.input.level.get(seat as usize).copied().unwrap_or(after_last).into()
    }

    fn outranks(&self, seats: &[u32], wish: usize, seat: usize) -> bool {
        let (wanting, seated) = (self.input.priority[wish], self.input.priority[seat]);
        let standing = |at: usize, extra| {
            let (school, kind) = (self.input.school[at], self.input.kind[at]);
            let count = count(&self.input, seats, school, kind) + extra;
            let guaranteed = self.input.priority[at] < self.guaranteed_below;
            if guaranteed { 0 } else { tier(&self.input, school, kind, count) }
        };
        match self.input.kind[wish] == self.input.kind[seat] {
            true => wanting < seated,
            false => (standing(wish, 1), wanting) < (standing(seat, 0), seated),
        }
    }

    /// The school itself and the limits around it, innermost first.
    fn around(&self, school: u32) -> impl Iterator<Item = (Vec<u32>, u32)> {
        let limits = self.limits.iter().filter(move |(schools, _)| schools.contains(&school));
        [(vec![school], self.input.capacity[school as usize])].into_iter().chain(limits.cloned())
    }

    fn is_excused(&self, seats: &[u32], own: u32, wish: usize) -> bool {
        let input = &self.input;
        let innermost_full = self.around(input.school[wish]).find_map(|(schools, capacity)| {
            let others = held(seats).filter(|&seat| seat != own as usize);
            let there: Vec<_> =
                others.filter(|&seat| schools.contains(&input.school[seat])).collect();
            (there.len() >= capacity as usize).then_some(there)
        });
        innermost_full
            .is_some_and(|there| !there.iter().any(|&seat| self.outranks(seats, wish, seat)))
    }

    fn is_stable(&self, seats: &[u32]) -> bool {
        let input = &self.input;
        seats.iter().enumerate().all(|(student, &own)| {
            let mut wanted = self.list(student).filter(|&at| {
                let better = self.level(student, at as u32) < self.level(student, own);
                let tried_first =
                    at < own as usize && self.entry.get(own as usize) == Some(&self.entry[at]);
                input.priority[at] != NONE && (better || tried_first)
            });
            wanted.all(|wish| self.is_excused(seats, own, wish))
        })
    }

    /// Every stable matching in which nobody is worse off than in `start`.
    fn improvements(&self, start: &[u32]) -> Vec<Vec<u32>> {
        let mut found = vec![Vec::new()];
        for (student, &own) in start.iter().enumerate() {
            let others = self.list(student).filter(|&at| {
                let no_worse = self.level(student, at as u32) <= self.level(student, own);
                let allowed = self.input.priority[at] != NONE && !self.extra[at];
                at != own as usize && no_worse && allowed && !self.market.stays(student)
            });
            let options: Vec<u32> = others.map(|at| at as u32).chain([own]).collect();
            let fits = |seats: &[u32], seat: u32| {
                self.input.school.get(seat as usize).is_none_or(|&school| {
                    self.around(school).all(|(schools, capacity)| {
                        let there =
                            held(seats).filter(|&at| schools.contains(&self.input.school[at]));
                        there.count() < capacity as usize
                    })
                })
            };
            let longer = found.iter().flat_map(|seats: &Vec<u32>| {
                let fitting = options.iter().filter(|&&seat| fits(seats, seat));
                fitting.map(|&seat| [&seats[..], &[seat]].concat()).collect::<Vec<_>>()
            });
            found = longer.collect();
        }
        found.retain(|seats| self.is_stable(seats));
        found
    }

    fn risen<'a>(&'a self, from: &'a [u32], to: &'a [u32]) -> impl Iterator<Item = i64> + 'a {
        (0..to.len())
            .map(|student| self.level(student, from[student]) - self.level(student, to[student]))
    }

    fn is_optimal(&self, seats: &[u32]) -> bool {
        self.improvements(seats).iter().all(|other| self.risen(seats, other).sum::<i64>() == 0)
    }

    /// What an objective counts first, and what second. No list has more than 5 levels.
    fn value(&self, objective: Objective, seats: &[u32]) -> (i64, i64) {
        let risen = || self.risen(&self.baseline, seats);
        let utility = |(student, risen)| risen * 60 / self.level(student, NONE).max(1);
        match objective {
            Objective::Ranks => (risen().sum(), 0),
            Objective::Given(_) => unreachable!("the Python tests have the brute force for it"),
            Objective::Utility => (risen().enumerate().map(utility).sum(), 0),
            Objective::Students => (risen().filter(|&by| by > 0).count() as i64, risen().sum()),
            Objective::Seated => (held(seats).count() as i64, risen().sum()),
        }
    }
}

/// The seats that a descent proves best. Wherever its budget ends, `best` must lie within its gap.
fn descended(reduced: &Reduction, unit: i64, best: i64, seed: u64) -> Option<Vec<u32>> {
    let control = Control::default();
    let mut descent = Descent::new(reduced, Root::solve(reduced, &control).unwrap(), 0, &control);
    for doublings in 5..25 {
        descent.lower_the_bound(unit, 1 << doublings);
        assert!((descent.gain..=descent.bound).contains(&best), "seed {seed}");
    }
    assert_eq!(descent.bound, descent.gain, "seed {seed}");
    descent.seats
}

/// Checks one market. Says whether more could be seated, and whether only branching shows a gain.
fn check(case: Tied, seed: u64) -> (usize, usize) {
    let control = Control::default();
    let Tied { market, lottery, baseline, .. } = &case;
    if !market.school_sizes_can_change() {
        return (0, 0);
    }
    let improvements = case.improvements(baseline);
    assert!(improvements.contains(baseline), "seed {seed}: the baseline is unstable");
    let mut no_cycle_shows_it = false;
    for seats in improvements.iter().step_by(1 + improvements.len() / 4).chain([baseline]) {
        assert!(stability::audit(market, seats).stable(), "seed {seed}");
        match optimality(market, seats) {
            Optimality::Improvable(moves) => {
                let mut after = seats.clone();
                moves.iter().for_each(|&(student, seat)| after[student as usize] = seat);
                assert!(case.improvements(seats).contains(&after), "seed {seed}");
                assert!(case.risen(seats, &after).sum::<i64>() > 0, "seed {seed}");
                no_cycle_shows_it |= helpful_exchange(market, seats).is_none();
            }
            found => assert!(found == Optimality::Optimal && case.is_optimal(seats), "seed {seed}"),
        }
    }
    for objective in OBJECTIVES.into_iter().chain([Objective::Seated]) {
        let gains = Gains::new(market, baseline, objective);
        let best = improvements.iter().max_by_key(|seats| case.value(objective, seats)).unwrap();
        let reduced = Reduction::new(market, baseline, &gains, &control);
        let mut tree = Tree::new(&reduced, Root::solve(&reduced, &control).unwrap(), 0, &control);
        let mut splits = 0..5000;
        while tree.bound() > tree.gain {
            assert!((tree.gain..=tree.bound()).contains(&gains.total(best)), "seed {seed}");
            assert!(tree.split_best() && splits.next().is_some(), "seed {seed}: the splits go on");
        }
        assert_eq!(tree.gain, gains.total(best), "seed {seed}");
        if reduced.market.school_sizes_can_change() {
            let found = descended(&reduced, gains.unit, tree.gain, seed);
            let found = found.map_or(baseline.clone(), |seats| reduced.expand(baseline, &seats));
            assert!(improvements.contains(&found), "seed {seed}");
            assert_eq!(gains.total(&found), tree.gain, "seed {seed}");
        }

        let greedy =
            passes::cycles(market, baseline, lottery, objective, usize::MAX, &control).seats;
        if !market.needs_branching() {
            let mut seats = baseline.clone();
            let gained = chains::improve(market, &gains, lottery, &mut seats, &control).unwrap();
            assert!(improvements.contains(&seats) && case.is_optimal(&seats), "seed {seed}");
            assert_eq!(gained, gains.total(&seats) > 0, "seed {seed}");
        }
        let found =
            hybrid(market, baseline, lottery, objective, 1.0.into(), seed, &control).unwrap();
        let seats = &found.improvement.seats;
        assert_eq!(case.value(objective, seats), case.value(objective, best), "seed {seed}");
        assert_eq!(found.bound, found.gain, "seed {seed}");
        let effort = Effort { proof: 0.0, evolution: 0.005 };
        let evolved = hybrid(market, baseline, lottery, objective, effort, seed, &control).unwrap();
        assert!(evolved.bound >= found.gain, "seed {seed}");
        assert!(evolved.gain >= gains.total(&greedy), "seed {seed}");
        for seats in [seats, &greedy, &evolved.improvement.seats] {
            assert!(improvements.contains(seats) && case.is_optimal(seats), "seed {seed}");
            assert!(market.harms_nobody(baseline, seats), "seed {seed}");
        }
    }
    let seats_more = improvements.iter().any(|seats| held(seats).count() > held(baseline).count());
    (seats_more.into(), no_cycle_shows_it.into())
}

fn check_many(draw: fn(u64) -> Tied, markets: u64) {
    let checked = (0..markets).into_par_iter().map(|seed| check(draw(seed), seed));
    let (seat_more, branch) = checked.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    println!("{markets} markets agree; {seat_more} seat more; {branch} need branching");
    assert!(seat_more as u64 * 20 > markets && branch as u64 * 1000 > markets);
}

/// Says whether more can be seated than by deferred acceptance, and whether someone must then fall.
fn check_most_seated(case: Tied, seed: u64) -> (usize, usize) {
    let (Tied { market, lottery, baseline, .. }, control) = (&case, Control::default());
    let seek = |market, effort| most_seated(market, lottery, baseline, effort, seed, &control);
    if case.extra.contains(&true) || market.reserve_layout.is_some_and(|l| l.width > l.reserves) {
        assert!(seek(market, 1.0).is_err());
        return (0, 0);
    }
    if market.applications() == 0 {
        return (0, 0);
    }
    let stable = case.improvements(&vec![NONE; market.students()]);
    let most = stable.iter().map(|seats| held(seats).count()).max().unwrap();
    let found = seek(market, 1.0).unwrap();
    assert!(stable.contains(&found.seats), "seed {seed}");
    assert_eq!((held(&found.seats).count(), found.bound), (most, most), "seed {seed}");
    assert!(most > held(baseline).count() || found.seats == *baseline, "seed {seed}");
    // So little effort pays for no branching, which leaves it to the walk.
    let walked = seek(market, 2e-5).unwrap();
    assert!(stable.contains(&walked.seats) && walked.bound >= most, "seed {seed}");
    let someone_falls = case.risen(baseline, &found.seats).any(|risen| risen < 0);
    ((most > held(baseline).count()).into(), someone_falls.into())
}

/// Reserves without guarantees, which `tied` does not draw. Half have strict lists.
fn reserved(seed: u64) -> Tied {
    let (mut rng, mut input) = (Rng::new(!seed), tied(3 * seed).input);
    let mut rules =
        Reserves { open: rng.below(2), exclusive: vec![false; 2], ..Default::default() };
    rules.exclusive[1 - rules.open] = rng.chance(0.3);
    for &capacity in &input.capacity {
        let first = rng.below(capacity as usize + 1) as u32;
        rules.seats.extend([first, capacity - first]);
    }
    rules.qualifies = input.school.iter().map(|_| rng.below(4) as u32).collect();
    let strict = rng.chance(0.5);
    input.level.truncate(if strict { 0 } else { usize::MAX });
    let keys: Vec<u64> = input.level.iter().map(|_| rng.bits()).collect();
    let market = Market::new(input).unwrap().with_reserves(rules).unwrap();
    let numbers: Vec<u64> = (0..market.students()).map(|_| rng.bits()).collect();
    let lottery = Lottery::from_numbers(&market, &numbers, false).unwrap();
    let assign = |market: &Market, lottery: &Lottery| Ok(deferred_acceptance(market, lottery));
    let baseline = with_ties_broken(&market, &lottery, &keys, assign).unwrap();
    Tied { market: market.clone(), ..spelt_out(market.with_levels(), lottery, baseline) }
}

fn check_many_for_most_seated(markets: u64) {
    for draw in [tied, limited, reserved] {
        let checked = (0..markets).into_par_iter().map(|seed| check_most_seated(draw(seed), seed));
        let (more, fall) = checked.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        println!("{markets} markets agree; {more} seat more, {fall} at a cost to someone");
        assert!(more as u64 * 20 > markets && fall as u64 * 100 > markets);
    }
}

#[test]
fn most_seated_is_the_largest_stable_matching_with_a_proof() {
    check_many_for_most_seated(700);
}

#[test]
#[ignore = "takes minutes: cargo test --release -- --ignored --nocapture"]
fn most_seated_on_many_tiny_markets() {
    check_many_for_most_seated(100_000);
}

#[test]
fn every_objective_reaches_its_best_value_with_a_proof() {
    check_many(tied, 3000);
}

#[test]
fn so_it_does_under_shared_limits() {
    check_many(limited, 3000);
}

#[test]
#[ignore = "takes minutes: cargo test --release -- --ignored --nocapture"]
fn a_million_tiny_markets() {
    check_many(tied, 500_000);
    check_many(limited, 500_000);
}

fn two_schools(offsets: &[u32], school: &[u32], level: &[u32]) -> crate::Result<Market> {
    Market::new(MarketInput {
        capacity: vec![1, 1],
        offsets: offsets.to_vec(),
        school: school.to_vec(),
        kind: vec![0; school.len()],
        priority: vec![0; school.len()],
        level: level.to_vec(),
        ..MarketInput::default()
    })
}

#[test]
fn the_luckier_student_gets_the_seat_that_is_freed() {
    let market = two_schools(&[0, 2, 3, 4], &[0, 1, 0, 0], &[0; 4]).unwrap();
    for (numbers, expected) in [([1, 2, 3], [1, 2, NONE]), ([1, 3, 2], [1, NONE, 3])] {
        let (lottery, baseline) =
            (Lottery::from_numbers(&market, &numbers, false).unwrap(), [0, NONE, NONE]);
        let control = Control::default();
        let found = passes::cycles(&market, &baseline, &lottery, Objective::Seated, 9, &control);
        assert_eq!(found.seats, expected);
        assert!(
            is_pareto_efficient(&market, &expected) && !is_pareto_efficient(&market, &baseline)
        );
    }
}

#[test]
fn levels_must_count_up_from_zero() {
    for level in [&[1, 1][..], &[0, 2], &[0]] {
        assert!(two_schools(&[0, 2], &[0, 1], level).is_err());
    }
}
