//! A set of small numbers in which the next or the previous member is quick to find.

#[derive(Debug, Clone)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn filled(length: usize, member: bool) -> Self {
        Self(vec![if member { u64::MAX } else { 0 }; length / 64 + 1])
    }

    #[inline]
    pub fn set(&mut self, at: u32, member: bool) {
        let (word, bit) = (&mut self.0[at as usize / 64], at % 64);
        *word = *word & !(1 << bit) | u64::from(member) << bit;
    }

    /// The first member in `start..end`, or `end`.
    #[inline]
    pub fn first(&self, mut start: u32, end: u32) -> u32 {
        while start < end {
            let rest = self.0[start as usize / 64] >> (start % 64);
            if rest != 0 {
                return end.min(start + rest.trailing_zeros());
            }
            start = (start | 63) + 1;
        }
        end
    }

    /// The last member in `start..end`.
    #[inline]
    pub fn last(&self, start: u32, mut end: u32) -> Option<u32> {
        while start < end {
            let top = end - 1;
            let rest = self.0[top as usize / 64] << (63 - top % 64);
            if rest != 0 {
                return Some(top - rest.leading_zeros()).filter(|&found| found >= start);
            }
            end = top & !63;
        }
        None
    }
}
