//! What the seats of earlier grades do to the lists of their siblings.
//!
//! 1. Note the sites at which each family has a seat, and in which turn it got them.
//! 2. An application is *offered* if its site has one from a turn before its student's.
//! 3. Where the family wants to stay together, offered applications move to the front, in order.
//!
//! Applications here are those of the market as it was read, before any split into reserves.

use crate::error::require;
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// Who belongs together.
#[derive(Debug, Clone, Copy)]
pub struct Families<'a> {
    /// Per student, the family's index or `NONE`. There are no more families than students.
    pub family: &'a [u32],
    /// Per student, when their grade is run.
    pub turn: &'a [u32],
    /// Per school, the site within which a sibling's seat counts.
    pub site: &'a [u32],
}

/// The students' lists as they were handed in.
#[derive(Debug, Clone, Copy)]
pub struct Lists<'a> {
    pub offsets: &'a [u32],
    pub school: &'a [u32],
    /// The applications that can be offered, in rising order.
    pub followers: &'a [u32],
    /// Per student, whether an offered application moves to the front.
    pub together: &'a [bool],
    /// Per student, whether their last application stays last even then.
    pub last_stays: &'a [bool],
}

/// Some students' lists, end to end.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct FixedLists {
    pub offsets: Vec<u32>,
    pub applications: Vec<u32>,
    /// The offered applications, as indices into [`Lists::followers`].
    pub offered: Vec<u32>,
    /// Where each of those is in `applications`.
    pub places: Vec<u32>,
    /// The places of those that moved to the front.
    pub moved: Vec<u32>,
}

/// The seats that families have so far.
#[derive(Debug, Clone)]
pub struct SiblingSeats<'a> {
    families: Families<'a>,
    /// Each family's sites and turns, sorted, since an id that means "none" makes a huge family.
    held: Ragged<(u32, u32)>,
}

impl<'a> SiblingSeats<'a> {
    /// Step 1. `schools` has each student's school, or `NONE`.
    pub fn new(families: Families<'a>, schools: &[u32]) -> Result<Self> {
        let Families { family, turn, site } = families;
        let complete = family.len() == schools.len() && turn.len() == schools.len();
        require(complete, "each student needs a family, a turn and a school, or none")?;
        // `NONE` wraps round to 0.
        let count = |ids: &[u32]| ids.iter().map(|id| id.wrapping_add(1)).max().unwrap_or(0);
        let known = count(schools) as usize <= site.len() && count(family) as usize <= family.len();
        require(known, "a school or a family is unknown")?;
        // Few students have siblings, and no branch could foresee which.
        let (mut seated, mut found) = (vec![0; schools.len()], 0);
        for (student, (&family, &school)) in (0u32..).zip(family.iter().zip(schools)) {
            seated[found] = student;
            found += usize::from((family != NONE) & (school != NONE));
        }
        let seat =
            |student: usize| (family[student], (site[schools[student] as usize], turn[student]));
        let seats = seated[..found].iter().map(|&student| seat(student as usize));
        let mut held = Ragged::collect(count(family) as usize, seats);
        (0..held.len()).for_each(|family| held[family].sort_unstable());
        Ok(Self { families, held })
    }

    /// The sites and turns of a student's family.
    fn of(&self, student: usize) -> &[(u32, u32)] {
        match self.families.family[student] {
            NONE => &[],
            family => &self.held[family as usize],
        }
    }

    /// Step 2, for any school.
    pub fn offered(&self, student: usize, school: u32) -> bool {
        let (held, site) = (self.of(student), self.families.site.get(school as usize));
        site.is_some_and(|&site| {
            let earliest = held.get(held.partition_point(|&(other, _)| other < site));
            earliest.is_some_and(|&(at, turn)| at == site && turn < self.families.turn[student])
        })
    }

    /// Step 3, for the lists of these `students`, who are in rising order.
    ///
    /// Student 0 has school 1, so it moves to the front for their younger sibling:
    ///
    /// ```
    /// use paretomatch_core::NONE;
    /// use paretomatch_core::school::siblings::{Families, Lists, SiblingSeats};
    ///
    /// let families = Families { family: &[0, 0], turn: &[0, 1], site: &[0, 1] };
    /// let lists = Lists {
    ///     offsets: &[0, 1, 3],
    ///     school: &[1, 0, 1],
    ///     followers: &[1, 2],
    ///     together: &[true; 2],
    ///     last_stays: &[false; 2],
    /// };
    /// let fixed = SiblingSeats::new(families, &[1, NONE])?.fixed_lists(lists, &[1])?;
    /// assert_eq!((fixed.applications, fixed.offered, fixed.places), (vec![2, 1], vec![1], vec![0]));
    /// # Ok::<(), paretomatch_core::Error>(())
    /// ```
    pub fn fixed_lists(&self, lists: Lists<'_>, students: &[u32]) -> Result<FixedLists> {
        let Lists { offsets, school, followers, together, last_stays } = lists;
        let count = self.families.family.len();
        let complete = [offsets.len().wrapping_sub(1), together.len(), last_stays.len()]
            == [count; 3]
            && offsets.is_sorted()
            && [students, followers].iter().all(|each| each.is_sorted_by(|a, b| a < b))
            && offsets[count] as usize == school.len()
            && students.last().is_none_or(|&last| (last as usize) < count);
        require(complete, "the families do not cover the lists")?;

        let list = |student: u32| offsets[student as usize]..offsets[student as usize + 1];
        let mut fixed = FixedLists::default();
        fixed.applications.reserve_exact(students.iter().map(|&each| list(each).len()).sum());
        fixed.offsets.reserve_exact(students.len() + 1);
        fixed.offsets.push(0);
        let mut first = 0;
        for &student in students {
            let (own, student) = (list(student), student as usize);
            let start = fixed.applications.len();
            fixed.applications.extend(own.clone());
            fixed.offsets.push(fixed.applications.len() as u32);
            if self.of(student).is_empty() {
                continue;
            }
            let mut front = start;
            first += followers[first..].iter().take_while(|&&each| each < own.start).count();
            let its = (first..).zip(&followers[first..]).take_while(|(_, each)| own.contains(each));
            for (index, &application) in its {
                if !self.offered(student, school[application as usize]) {
                    continue;
                }
                let mut place = start + (application - own.start) as usize;
                // Only the last can stay while others move, so no place noted so far changes.
                if together[student] && !(last_stays[student] && application + 1 == own.end) {
                    fixed.applications[front..=place].rotate_right(1);
                    (place, front) = (front, front + 1);
                    fixed.moved.push(place as u32);
                }
                fixed.offered.push(index as u32);
                fixed.places.push(place as u32);
            }
        }
        Ok(fixed)
    }
}
