//! A permutation stored as its differences from the identity, and its crossover.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Placement {
    pub position: u32,
    pub student: u32,
}

/// Which student has each position.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Permutation {
    /// The positions that hold another student than in the baseline, in order.
    differences: Vec<Placement>,
}

impl Permutation {
    /// `students` gives the student at each position, each once.
    pub fn from_students(students: &[u32]) -> Self {
        let placements =
            (0..).zip(students).map(|(position, &student)| Placement { position, student });
        Self::from_sorted(placements.collect())
    }

    fn from_sorted(mut placements: Vec<Placement>) -> Self {
        placements.retain(|each| each.position != each.student);
        Self { differences: placements }
    }

    pub fn to_students(&self, size: usize) -> Vec<u32> {
        let mut students: Vec<u32> = (0..size as u32).collect();
        self.differences.iter().for_each(|each| students[each.position as usize] = each.student);
        students
    }

    pub(super) fn differences(&self) -> &[Placement] {
        &self.differences
    }

    /// The student at a position.
    #[inline]
    pub(super) fn at(&self, position: u32) -> u32 {
        self.differences
            .binary_search_by_key(&position, |each| each.position)
            .map_or(position, |i| self.differences[i].student)
    }

    pub(super) fn inverse(&self) -> Self {
        let mut placements: Vec<_> = self
            .differences
            .iter()
            .map(|each| Placement { position: each.student, student: each.position })
            .collect();
        placements.sort_unstable();
        Self { differences: placements }
    }

    /// A copy in which `changes`, which permute their positions' students, replace what was there.
    pub(super) fn with(&self, changes: Vec<Placement>) -> Self {
        let mut placements = changes;
        placements.extend(&self.differences);
        placements.sort_by_key(|each| each.position);
        placements.dedup_by_key(|each| each.position);
        Self::from_sorted(placements)
    }

    /// Partially mapped crossover: `donor` fills `segment`; elsewhere `self` stays, and a student
    /// whom the segment has taken gives way to the one they displaced there.
    pub fn pmx(&self, donor: &Self, segment: Range<u32>) -> Self {
        let place_in_donor = donor.inverse();
        let mut positions: Vec<u32> =
            self.differences.iter().chain(&donor.differences).map(|each| each.position).collect();
        positions.sort();
        positions.dedup();
        let fill = |position: u32| {
            if segment.contains(&position) {
                return Placement { position, student: donor.at(position) };
            }
            let mut student = self.at(position);
            loop {
                let taken = place_in_donor.at(student);
                if !segment.contains(&taken) {
                    return Placement { position, student };
                }
                student = self.at(taken);
            }
        };
        let placements = positions.into_iter().map(fill);
        Self { differences: placements.filter(|each| each.position != each.student).collect() }
    }
}
