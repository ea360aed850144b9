//! Siblings' offers and lists, against a comparison of every two students.

use crate::NONE;
use crate::random::Rng;
use crate::school::siblings::{Families, FixedLists, Lists, SiblingSeats};

const SCHOOLS: usize = 5;

fn some(rng: &mut Rng, count: usize, bound: usize, absent: f64) -> Vec<u32> {
    (0..count).map(|_| if rng.chance(absent) { NONE } else { rng.below(bound) as u32 }).collect()
}

#[test]
fn lists_follow_the_seats_of_earlier_grades() {
    let (rng, mut moves) = (&mut Rng::new(1), 0);
    for _ in 0..2000 {
        let count = rng.below(12);
        let (family, turn) = (some(rng, count, count.min(3), 0.2), some(rng, count, 3, 0.0));
        let (site, given) = (some(rng, SCHOOLS, 4, 0.0), some(rng, count, SCHOOLS, 0.2));
        let [together, last_stays, chosen] =
            [0.7, 0.3, 0.7].map(|share| (0..count).map(|_| rng.chance(share)).collect::<Vec<_>>());
        let (mut offsets, mut school) = (vec![0], Vec::new());
        for _ in 0..count {
            let mut list: Vec<u32> = (0..SCHOOLS as u32).collect();
            rng.shuffle(&mut list);
            school.extend(&list[..rng.below(SCHOOLS + 1)]);
            offsets.push(school.len() as u32);
        }
        let followers: Vec<u32> = (0..school.len() as u32).filter(|_| rng.chance(0.9)).collect();
        let students: Vec<u32> = (0..count as u32).filter(|&s| chosen[s as usize]).collect();

        let offered = |student: usize, wanted: u32| {
            (0..count).any(|other| {
                family[other] != NONE
                    && family[other] == family[student]
                    && turn[other] < turn[student]
                    && site.get(given[other] as usize) == Some(&site[wanted as usize])
            })
        };
        let mut expected = FixedLists { offsets: vec![0], ..FixedLists::default() };
        for student in students.iter().map(|&student| student as usize) {
            let own = offsets[student]..offsets[student + 1];
            let counts = |at: u32| followers.contains(&at) && offered(student, school[at as usize]);
            let stays = |at: u32| !together[student] || (last_stays[student] && at == own.end - 1);
            let (front, rest): (Vec<_>, Vec<_>) =
                own.clone().partition(|&at| counts(at) && !stays(at));
            expected.applications.extend(front.iter().chain(&rest));
            expected.offsets.push(expected.applications.len() as u32);
            for at in own.clone().filter(|&at| counts(at)) {
                let index = |all: &[u32]| all.iter().position(|&each| each == at).unwrap() as u32;
                expected.offered.push(index(&followers));
                expected.places.push(index(&expected.applications));
                expected.moved.extend(front.contains(&at).then(|| index(&expected.applications)));
            }
        }

        let families = Families { family: &family, turn: &turn, site: &site };
        let seats = SiblingSeats::new(families, &given).unwrap();
        for (student, wanted) in (0..count).flat_map(|s| (0..SCHOOLS as u32).map(move |c| (s, c))) {
            assert_eq!(seats.offered(student, wanted), offered(student, wanted));
        }
        let lists = Lists {
            offsets: &offsets,
            school: &school,
            followers: &followers,
            together: &together,
            last_stays: &last_stays,
        };
        assert_eq!(seats.fixed_lists(lists, &students).unwrap(), expected);
        moves += expected.moved.len();
    }
    assert!(moves > 1000);
}

#[test]
fn arrays_that_do_not_fit_are_refused() {
    let families = Families { family: &[0, 0], turn: &[0, 1], site: &[0] };
    assert!(SiblingSeats::new(families, &[0]).is_err());
    assert!(SiblingSeats::new(families, &[1, NONE]).is_err());
    assert!(SiblingSeats::new(Families { family: &[0, 2], ..families }, &[0, NONE]).is_err());
    let seats = SiblingSeats::new(families, &[0, NONE]).unwrap();
    let lists = Lists {
        offsets: &[0, 1, 2],
        school: &[0, 0],
        followers: &[1],
        together: &[true; 2],
        last_stays: &[false; 2],
    };
    assert!(seats.fixed_lists(lists, &[0, 1]).is_ok());
    assert!(seats.fixed_lists(lists, &[1, 0]).is_err());
    assert!(seats.fixed_lists(lists, &[2]).is_err());
    assert!(seats.fixed_lists(Lists { followers: &[1, 1], ..lists }, &[1]).is_err());
    assert!(seats.fixed_lists(Lists { school: &[0], ..lists }, &[1]).is_err());
}
