//! Keeps the result of deferred acceptance up to date while seats come and go.
//!
//! After one more seat:
//!
//! 1. The school's next in line takes it. Their old seat goes to its next in line, and so on, until
//!    nobody waits or the student had no seat. That is stable, but may not be best for students.
//! 2. Point each queue at the queue where the student sits who would get a seat that is given up in
//!    it. Carry out any cycle, until none is left. Only a pointer that changed can close one.
//!
//! After one seat less, deferred acceptance simply goes on: the school turns its weakest student
//! away, who proposes down their list.

use super::bits::Bits;
use super::waitlists::{Entry, Waitlists, Wish};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
enum Change {
    /// A student, and the wish that they held before.
    Moved(u32, u32),
    /// A school, and the seats that it gained.
    Seats(u32, i32),
}

#[derive(Clone)]
pub(super) struct Rematch<'a> {
    pub lists: &'a Waitlists,
    /// The wish that each student holds.
    pub held: Vec<u32>,
    /// The entries whose student still waits there, and those whose student now sits there.
    waiting: Bits,
    seated: Bits,
    /// Per queue, its first entry that still waits, or else its end.
    pub heads: Vec<u32>,
    counts: Vec<u32>,
    pub free: Vec<i64>,
    pub gain: i64,
    /// Moves made and pointers followed, which stand in for time.
    pub work: u64,
    log: Vec<Change>,
    /// The schools whose pointers may have changed.
    changed: Vec<u32>,
    /// Per queue, the number of the last walk along the pointers that came by.
    visited: Vec<u64>,
    walks: u64,
}

impl<'a> Rematch<'a> {
    pub fn new(lists: &'a Waitlists) -> Self {
        let (slots, queues) = (lists.entries.items().len(), lists.counts.len());
        Self {
            lists,
            held: lists.wishes.starts()[1..].iter().map(|end| end - 1).collect(),
            waiting: Bits::filled(slots, true),
            seated: Bits::filled(slots, false),
            heads: lists.entries.starts()[..queues].to_vec(),
            counts: lists.counts.clone(),
            free: lists.free.clone(),
            gain: 0,
            work: 0,
            log: Vec::new(),
            changed: Vec::new(),
            visited: vec![0; queues],
            walks: 0,
        }
    }

    /// Gives a whole school more open seats, or takes back some that it was given.
    pub fn change_seats(&mut self, school: usize, seats: i32) {
        let school = self.lists.open_part(school);
        self.log.push(Change::Seats(school as u32, seats));
        self.free[school] += i64::from(seats);
        self.work += 1;
        if seats > 0 {
            while self.free[school] > 0 && self.pass_on_a_seat(school as u32) {}
            self.close_cycles();
        } else {
            while self.free[school] < 0 {
                self.turn_one_away(school as u32);
            }
        }
        self.changed.clear();
    }

    /// Whether anyone waits for a whole school's open seats.
    pub fn is_wanted(&self, school: usize) -> bool {
        self.next_in_line(self.lists.open_part(school) as u32, NONE).is_some()
    }

    /// A point to go back to with [`Rematch::undo`].
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn undo(&mut self, mark: usize) {
        while self.log.len() > mark {
            match self.log.pop().expect("it is longer than the mark") {
                Change::Moved(student, wish) => self.seat(student, wish),
                Change::Seats(school, seats) => self.free[school as usize] -= i64::from(seats),
            }
        }
        self.changed.clear();
    }

    /// Forgets how to undo what was done so far.
    pub fn keep(&mut self) {
        self.log.clear();
    }

    #[inline]
    fn wish(&self, index: u32) -> Wish {
        self.lists.wishes.items()[index as usize]
    }

    #[inline]
    fn queue_of(&self, student: u32) -> u32 {
        self.wish(self.held[student as usize]).queue
    }

    /// How a school ranks an entry as the `count`-th of its queue; lower wins.
    #[inline]
    fn merit(&self, queue: usize, count: u32, entry: &Entry) -> (u32, u64) {
        let priority = (entry.key >> 32) as u32;
        (self.lists.queues.items()[queue].standing(count, priority).tier, entry.key)
    }

    /// Who would get a school's next seat, once a student has left the queue `left`, if any.
    #[inline]
    fn next_in_line(&self, school: u32, left: u32) -> Option<&'a Entry> {
        let (entries, queues) = (&self.lists.entries, self.lists.queues.range(school as usize));
        let head = |queue: usize| {
            let slot = self.heads[queue];
            (slot < entries.starts()[queue + 1]).then(|| (queue, &entries.items()[slot as usize]))
        };
        let merit = |&(queue, entry): &(usize, &Entry)| {
            self.merit(queue, self.counts[queue] + u32::from(queue as u32 != left), entry)
        };
        let best = match queues.len() {
            1 => head(queues.start),
            _ => queues.filter_map(head).min_by_key(merit),
        };
        best.map(|(_, entry)| entry)
    }

    /// Step 1. False if nobody waits at that school.
    fn pass_on_a_seat(&mut self, first: u32) -> bool {
        let (mut school, before) = (first, self.log.len());
        while let Some(entry) = self.next_in_line(school, NONE) {
            school = self.lists.school_of(self.queue_of(entry.student));
            self.move_to(entry.student, entry.wish);
            if school == NONE {
                break;
            }
        }
        self.log.len() > before
    }

    /// The student who would get a seat that is given up in a queue.
    #[inline]
    fn pointer(&self, queue: u32) -> Option<&'a Entry> {
        self.next_in_line(self.lists.school_of(queue), queue)
    }

    /// Step 2.
    fn close_cycles(&mut self) {
        // No cycle can be reached from a queue that a walk after this one has visited.
        let mut outdated = self.walks;
        while let Some(school) = self.changed.pop() {
            for start in self.lists.queues.range(school as usize) {
                while let Some(on_cycle) = self.walk(start as u32, outdated) {
                    self.carry_out(on_cycle);
                    outdated = self.walks;
                }
            }
        }
    }

    /// Follows the pointers, and returns a queue on the cycle that they lead to, if any.
    fn walk(&mut self, mut queue: u32, outdated: u64) -> Option<u32> {
        self.walks += 1;
        while *self.visited.get(queue as usize)? <= outdated {
            self.visited[queue as usize] = self.walks;
            self.work += 1;
            queue = self.queue_of(self.pointer(queue)?.student);
        }
        (self.visited[queue as usize] == self.walks).then_some(queue)
    }

    fn carry_out(&mut self, start: u32) {
        let (mut movers, mut queue) = (Vec::new(), start);
        while movers.is_empty() || queue != start {
            let entry = self.pointer(queue).expect("a queue on a cycle points on");
            movers.push(entry);
            queue = self.queue_of(entry.student);
        }
        movers.into_iter().for_each(|entry| self.move_to(entry.student, entry.wish));
    }

    /// Runs deferred acceptance on, from a school that has a student too many.
    fn turn_one_away(&mut self, mut school: u32) {
        loop {
            let entries = &self.lists.entries;
            // Nobody loses their home, so the weakest student is one who has moved up.
            let newest = self.lists.queues.range(school as usize).filter_map(|queue| {
                let slot = self.seated.last(entries.starts()[queue], self.heads[queue])?;
                Some((queue, &entries.items()[slot as usize]))
            });
            let weakest =
                newest.max_by_key(|&(queue, entry)| self.merit(queue, self.counts[queue], entry));
            let (_, entry) = weakest.expect("only seats that were added are taken back");
            let has_a_chance = |&index: &u32| {
                let Wish { queue, slot, .. } = self.wish(index);
                slot == NONE || slot < self.heads[queue as usize]
            };
            let next = (entry.wish + 1..).find(has_a_chance).expect("their home comes last");
            self.move_to(entry.student, next);
            school = self.lists.school_of(self.wish(next).queue);
            if self.free.get(school as usize).is_none_or(|&free| free >= 0) {
                return;
            }
        }
    }

    fn move_to(&mut self, student: u32, wish: u32) {
        let old = self.held[student as usize];
        self.log.push(Change::Moved(student, old));
        for index in self.lists.wishes.starts()[student as usize]..=old {
            let Wish { queue, slot, .. } = self.wish(index);
            if queue != NONE && (index == old || self.heads[queue as usize] == slot) {
                self.changed.push(self.lists.school_of(queue));
            }
        }
        self.seat(student, wish);
    }

    fn seat(&mut self, student: u32, new: u32) {
        let old = std::mem::replace(&mut self.held[student as usize], new);
        self.work += 2;
        for index in old.min(new)..old.max(new) {
            let Wish { queue, slot, .. } = self.wish(index);
            self.waiting.set(slot, new > old);
            let head = &mut self.heads[queue as usize];
            if new > old {
                *head = slot.min(*head);
            } else if *head == slot {
                *head = self.waiting.first(slot, self.lists.entries.starts()[queue as usize + 1]);
            }
        }
        for (index, change) in [(old, -1), (new, 1)] {
            let Wish { queue, slot, gain } = self.wish(index);
            self.gain += i64::from(change) * i64::from(gain);
            if slot != NONE {
                self.seated.set(slot, change > 0);
            }
            if let Some(count) = self.counts.get_mut(queue as usize) {
                *count = count.wrapping_add_signed(change);
                self.free[self.lists.school_of(queue) as usize] -= i64::from(change);
            }
        }
    }
}
