//! The problem, and what a timetable costs its own party.

use crate::error::require;
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// How far the rules are from holding. It comes before every aim, and must end at 0.
pub const BROKEN: usize = 0;
pub const SEATS: usize = 1;
pub const MOVED: usize = 2;
pub const CHANGES: usize = 3;
pub const LISTED: usize = 4;
pub const BALANCE: usize = 5;
pub const FIRST: usize = 6;
pub const WISHES: usize = 7;
pub const FRIENDS: usize = 8;
/// The sum of the meetings' squared sizes, which is least where they are even.
pub const SPREAD: usize = 9;
pub const AIMS: usize = 10;
/// The aims that are sums over timetables, friends apart.
pub const OWN_AIMS: [usize; 7] = [BROKEN, SEATS, MOVED, CHANGES, LISTED, FIRST, WISHES];

/// A value for each aim. Arrays compare in order, so the lesser is the better.
pub type Values = [i64; AIMS];
/// Each party's timetable.
pub type Seats = Vec<Vec<u32>>;

#[derive(Debug, Clone, Copy, Default)]
pub struct Meeting {
    pub group: u32,
    /// A bit for each of its periods; 0 if there are no periods.
    pub periods: u64,
    pub capacity: i32,
    pub minimum: i32,
}

impl Meeting {
    pub fn length(&self) -> i64 {
        i64::from(self.periods.count_ones().max(1))
    }

    /// Whether one student may have both.
    pub fn goes_with(&self, other: &Self) -> bool {
        self.group != other.group && self.periods & other.periods == 0
    }
}

#[derive(Debug, Clone, Default)]
pub struct Student {
    pub party: u32,
    pub takes: i64,
    pub weight: i64,
    pub has_list: bool,
    /// How many groups they must have.
    pub fixed: i64,
    /// How many seats they have in the arrangement that is to be kept.
    pub had: i64,
    /// They must have at least this length of seats down to each rank. Rank 0 is any seat.
    pub promised: Vec<(u16, i64)>,
    pub promised_friends: i32,
    /// Their values in the columns that are balanced, numbered through all columns.
    pub traits: Vec<u32>,
}

/// What one meeting is to one student.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    /// From 1 for a first choice; 0 if it is not listed.
    pub rank: u16,
    pub flags: u8,
}

impl Cell {
    pub const ALLOWED: u8 = 1;
    pub const FIXED: u8 = 2;
    pub const KEPT: u8 = 4;

    pub fn is(self, flags: u8) -> bool {
        self.flags & flags != 0
    }
}

#[derive(Debug, Clone, Default)]
pub struct Input {
    pub students: Vec<Student>,
    pub meetings: Vec<Meeting>,
    /// A row of meetings for each student.
    pub cells: Vec<Cell>,
    /// Each shared limit in each period: its capacity, and the meetings that count towards it.
    pub limits: Vec<(i32, Vec<u32>)>,
    /// Whether no meeting may be empty in place of having its minimum.
    pub all_run: bool,
    pub apart: Vec<(u32, u32)>,
    /// Who wishes to be with whom, in the order of the first.
    pub wishes: Vec<(u32, u32)>,
    pub friend_worth: i64,
    pub balance_slack: i32,
    /// The most that the aim `BALANCE` may be.
    pub most_imbalance: Option<i64>,
}

/// A wish or a rule that ties a party to another.
#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    pub other: u32,
    /// The wishes are numbered first, and then the pairs who are kept apart.
    pub index: u32,
    /// The student whose wish it is, or `NONE` for a pair who are kept apart.
    pub wisher: u32,
}

/// The input, with what the searches look up in it.
#[derive(Debug)]
pub struct Cohort {
    pub input: Input,
    pub members: Ragged<u32>,
    /// For each party, the least that one of its members takes.
    pub takes: Vec<i64>,
    allowed: Vec<bool>,
    /// For each party, the allowed meetings that a member has listed or is to keep.
    pub wanted: Ragged<u32>,
    /// The same by meeting.
    pub wanted_by: Ragged<u32>,
    pub links: Ragged<Link>,
    /// A *counter* counts students against a capacity: the meetings first, and then the limits.
    pub capacity: Vec<i32>,
    /// For each meeting, the counters of the limits that it is under.
    pub limits_of: Ragged<u32>,
    pub trait_count: usize,
    /// For each size of a meeting, and each trait: the least and the most that are in balance.
    ranges: Vec<(i32, i32)>,
}

impl Cohort {
    pub fn new(input: Input) -> Result<Self> {
        let (students, meetings) = (input.students.len(), input.meetings.len());
        let mut pairs = input.apart.iter().chain(&input.wishes);
        let mut limited = input.limits.iter().flat_map(|(_, own)| own);
        require(input.cells.len() == students * meetings, "a cell is needed for every seat")?;
        require(input.students.iter().all(|s| (s.party as usize) < students), "unknown party")?;
        require(input.students.iter().all(|s| (0..=64).contains(&s.takes)), "takes is too large")?;
        require(pairs.all(|&(a, b)| (a.max(b) as usize) < students), "unknown student")?;
        require(limited.all(|&meeting| (meeting as usize) < meetings), "unknown meeting")?;

        let party = |student: u32| input.students[student as usize].party;
        let parties = input.students.iter().map(|s| s.party as usize + 1).max().unwrap_or(0);
        let members = Ragged::collect(parties, (0..students as u32).map(|s| (party(s), s)));
        let takes: Option<Vec<i64>> = (members.iter())
            .map(|own| own.iter().map(|&s| input.students[s as usize].takes).min())
            .collect();
        require(takes.is_some(), "a party has no members")?;
        let takes = takes.unwrap_or_default();

        let (mut allowed, mut wanted) =
            (Vec::with_capacity(parties * meetings), Ragged::<u32>::default());
        for (own, &takes) in members.iter().zip(&takes) {
            for (at, meeting) in input.meetings.iter().enumerate() {
                let cell = |s: u32| input.cells[s as usize * meetings + at];
                let has_room = |s: u32| input.students[s as usize].fixed < takes;
                let fits = meeting.length() <= takes && own.len() as i32 <= meeting.capacity;
                let is_open = |&s: &u32| {
                    cell(s).is(Cell::ALLOWED) && (has_room(s) || cell(s).is(Cell::FIXED))
                };
                allowed.push(fits && own.iter().all(is_open));
                let wants = |&s: &u32| cell(s).rank > 0 || cell(s).is(Cell::KEPT);
                if allowed[allowed.len() - 1] && own.iter().any(wants) {
                    wanted.push(at as u32);
                }
            }
            wanted.close(0);
        }

        let wishes = input.wishes.iter().map(|&(a, b)| (a, b, a));
        let ties = wishes.chain(input.apart.iter().map(|&(a, b)| (a, b, NONE))).zip(0..);
        let ends = ties.flat_map(|((a, b, wisher), index)| {
            let end = |own, other| (party(own), Link { other: party(other), index, wisher });
            [end(a, b), end(b, a)].into_iter().take(if party(a) == party(b) { 1 } else { 2 })
        });
        let under = (input.limits.iter().zip(meetings as u32..))
            .flat_map(|((_, own), counter)| own.iter().map(move |&meeting| (meeting, counter)));
        let capacities = input.meetings.iter().map(|meeting| meeting.capacity);
        let (trait_count, ranges) = balanced_ranges(&input);
        let keen = wanted.iter().zip(0..).flat_map(|(own, p)| own.iter().map(move |&m| (m, p)));
        Ok(Self {
            wanted_by: Ragged::collect(meetings, keen),
            links: Ragged::collect(parties, ends),
            capacity: capacities.chain(input.limits.iter().map(|limit| limit.0)).collect(),
            limits_of: Ragged::collect(meetings, under),
            members,
            takes,
            allowed,
            wanted,
            trait_count,
            ranges,
            input,
        })
    }

    pub fn parties(&self) -> usize {
        self.takes.len()
    }

    pub fn meetings(&self) -> usize {
        self.input.meetings.len()
    }

    pub fn meeting(&self, meeting: u32) -> &Meeting {
        &self.input.meetings[meeting as usize]
    }

    pub fn student(&self, student: u32) -> &Student {
        &self.input.students[student as usize]
    }

    pub fn size(&self, party: usize) -> i32 {
        self.members.range(party).len() as i32
    }

    pub fn cell(&self, student: u32, meeting: u32) -> Cell {
        self.input.cells[student as usize * self.meetings() + meeting as usize]
    }

    pub fn allows(&self, party: usize, meeting: u32) -> bool {
        self.allowed[party * self.meetings() + meeting as usize]
    }

    /// A meeting's own counter, and those of its limits.
    pub fn counters(&self, meeting: u32) -> impl Iterator<Item = usize> {
        let limits = self.limits_of[meeting as usize].iter().map(|&counter| counter as usize);
        std::iter::once(meeting as usize).chain(limits)
    }

    pub fn length(&self, timetable: &[u32]) -> i64 {
        timetable.iter().map(|&meeting| self.meeting(meeting).length()).sum()
    }

    /// Whether a party may have a meeting besides those in its timetable.
    pub fn can_add(&self, party: usize, timetable: &[u32], meeting: u32) -> bool {
        let new = self.meeting(meeting);
        timetable.iter().all(|&own| new.goes_with(self.meeting(own)))
            && self.length(timetable) + new.length() <= self.takes[party]
            && self.allows(party, meeting)
    }

    /// Returns each party's timetable without what the party may not have.
    pub fn timetables_within(&self, seats: &Seats) -> Result<Seats> {
        let known = seats.iter().flatten().all(|&meeting| (meeting as usize) < self.meetings());
        require(known && seats.len() == self.parties(), "a timetable is needed for every party")?;
        let within = |(party, own): (usize, &Vec<u32>)| {
            own.iter().fold(Vec::new(), |mut kept, &meeting| {
                kept.extend(self.can_add(party, &kept, meeting).then_some(meeting));
                kept
            })
        };
        Ok(seats.iter().enumerate().map(within).collect())
    }

    /// What one seat adds to the aim `WISHES`.
    pub fn wish_cost(&self, party: usize, meeting: u32) -> i64 {
        let of = |&student: &u32| {
            let below = i64::from(self.cell(student, meeting).rank.saturating_sub(1));
            self.student(student).weight * below * below
        };
        self.members[party].iter().map(of).sum::<i64>() * self.meeting(meeting).length()
    }

    /// What a timetable adds to each of `OWN_AIMS`.
    #[inline]
    pub fn own_values(&self, party: usize, timetable: &[u32]) -> Values {
        let mut values = [0; AIMS];
        for &index in &self.members[party] {
            let student = self.student(index);
            let (mut length, mut listed, mut fixed, mut kept, mut has_first) = (0, 0, 0, 0, false);
            for &meeting in timetable {
                let (cell, own) = (self.cell(index, meeting), self.meeting(meeting).length());
                let below = i64::from(cell.rank.saturating_sub(1));
                length += own;
                listed += if cell.rank > 0 { own } else { 0 };
                fixed += i64::from(cell.is(Cell::FIXED));
                kept += i64::from(cell.is(Cell::KEPT));
                has_first |= cell.rank == 1;
                values[WISHES] += student.weight * own * below * below;
            }
            values[BROKEN] += student.fixed - fixed;
            for &(rank, promised) in &student.promised {
                values[BROKEN] += (promised - self.length_down_to(index, rank, timetable)).max(0);
            }
            values[SEATS] += (student.takes - length).pow(2);
            values[MOVED] += i64::from(kept < student.had);
            values[CHANGES] += student.had - kept;
            if student.has_list {
                values[LISTED] += student.weight * (student.takes - listed).pow(2);
                values[FIRST] += student.weight * i64::from(student.takes > 1 && !has_first);
            }
        }
        values
    }

    /// The length of a student's seats of some rank or better. Rank 0 stands for any seat.
    pub fn length_down_to(&self, student: u32, rank: u16, timetable: &[u32]) -> i64 {
        let counts = |&&own: &&u32| rank == 0 || (1..=rank).contains(&self.cell(student, own).rank);
        timetable.iter().filter(counts).map(|&own| self.meeting(own).length()).sum()
    }

    /// How many students must come or go before a meeting with this many has its minimum or is
    /// empty.
    pub fn shortfall(&self, meeting: usize, load: i32) -> i32 {
        let missing = (self.input.meetings[meeting].minimum - load).max(0);
        if self.input.all_run { missing } else { missing.min(load) }
    }

    /// What a meeting of this size, with these counts of each trait, adds to the aim `BALANCE`.
    pub fn imbalance(&self, size: i32, counts: &[i32]) -> i32 {
        let ranges = &self.ranges[size as usize * self.trait_count..][..self.trait_count];
        let outside = |(&(least, most), &count): (&(i32, i32), &i32)| {
            (least - count).max(count - most).max(0)
        };
        ranges.iter().zip(counts).map(outside).sum()
    }

    /// For each wish, whether the rules about those two alone let it be met.
    pub fn possible_wishes(&self) -> Vec<bool> {
        let is_possible = |&(a, b): &(u32, u32)| {
            let (own, other) = (self.student(a).party as usize, self.student(b).party as usize);
            let size = self.size(own) + if own == other { 0 } else { self.size(other) };
            let holds_both = |meeting: u32| {
                self.counters(meeting).all(|counter| self.capacity[counter] >= size)
                    && self.allows(own, meeting)
                    && self.allows(other, meeting)
            };
            !self.links[own].iter().any(|link| link.wisher == NONE && link.other as usize == other)
                && (0..self.meetings() as u32).any(holds_both)
        };
        self.input.wishes.iter().map(is_possible).collect()
    }
}

fn balanced_ranges(input: &Input) -> (usize, Vec<(i32, i32)>) {
    let traits = input.students.iter().flat_map(|student| &student.traits);
    let mut totals = vec![0; traits.clone().max().map_or(0, |&last| last as usize + 1)];
    traits.for_each(|&each| totals[each as usize] += 1);
    let (everyone, slack) = (input.students.len(), input.balance_slack);
    let range =
        |share: usize| ((share / everyone) as i32 - slack, share.div_ceil(everyone) as i32 + slack);
    let ranges = (0..=everyone).flat_map(|size| totals.iter().map(move |all| range(size * all)));
    (totals.len(), ranges.collect())
}
