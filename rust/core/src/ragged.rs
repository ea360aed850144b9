//! Many short lists in one allocation.

use std::marker::PhantomData;
use std::ops::{Deref, Index, IndexMut, Range};

use crate::shared::Shared;

#[derive(Debug, Clone)]
pub struct Ragged<T, Items = Vec<T>, Starts = Vec<u32>> {
    starts: Starts,
    items: Items,
    item: PhantomData<T>,
}

/// Groups of fixed sizes, of which a clone copies nothing.
pub type SharedRagged<T> = Ragged<T, Shared<T>, Shared<u32>>;

impl<T> Default for Ragged<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new(), item: PhantomData }
    }
}

impl<T: Copy + Default> Ragged<T> {
    /// Sorts `(group, item)` pairs into `count` groups, keeping their order within each.
    pub fn collect(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        Self::collect_into(count, pairs.clone().map(|(group, _)| group), pairs)
    }

    /// Like [`Self::collect`], but counts the groups' sizes from `groups`. That must yield the
    /// group of every pair, in whatever order is quickest.
    pub fn collect_into(
        count: usize,
        groups: impl Iterator<Item = u32>,
        pairs: impl Iterator<Item = (u32, T)>,
    ) -> Self {
        // Each count is stored two entries on. Summed up, entry `group + 1` is then where the
        // group's next item goes, and it ends up as the start of the next group.
        let mut starts = vec![0u32; count + 2];
        groups.for_each(|group| starts[group as usize + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        pairs.for_each(|(group, item)| {
            let cursor = &mut starts[group as usize + 1];
            items[*cursor as usize] = item;
            *cursor += 1;
        });
        starts.pop();
        Self { starts, items, item: PhantomData }
    }
}

impl<T> Ragged<T> {
    /// `None` unless `starts` rises from 0 to the number of items.
    pub fn from_parts(starts: Vec<u32>, items: Vec<T>) -> Option<Self> {
        let spans = starts.first() == Some(&0) && *starts.last()? as usize == items.len();
        (spans && starts.is_sorted()).then_some(Self { starts, items, item: PhantomData })
    }

    pub fn into_shared(self) -> SharedRagged<T> {
        Ragged { starts: self.starts.into(), items: self.items.into(), item: PhantomData }
    }

    /// Adds to the group under construction.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Ends the group under construction, or drops it if it has fewer than `least` items.
    #[inline]
    pub fn close(&mut self, least: usize) -> bool {
        let start = self.starts[self.len()] as usize;
        let kept = self.items.len() - start >= least;
        if kept {
            self.starts.push(self.items.len() as u32);
        } else {
            self.items.truncate(start);
        }
        kept
    }
}

impl<T, Items: Deref<Target = [T]>, Starts: Deref<Target = [u32]>> Ragged<T, Items, Starts> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a group lies among [`Self::items`].
    #[inline]
    pub fn range(&self, group: usize) -> Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    /// The group that holds an item.
    pub fn group_of(&self, item: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= item) - 1
    }

    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        let items = self.items();
        self.starts.windows(2).map(move |ends| &items[ends[0] as usize..ends[1] as usize])
    }
}

impl<T, Items: Deref<Target = [T]>, Starts: Deref<Target = [u32]>> Index<usize>
    for Ragged<T, Items, Starts>
{
    type Output = [T];

    #[inline]
    fn index(&self, group: usize) -> &[T] {
        &self.items[self.range(group)]
    }
}

impl<T: Clone> SharedRagged<T> {
    /// See [`Shared::edit`].
    pub fn edit_items<R>(&mut self, change: impl FnOnce(&mut [T]) -> R) -> R {
        self.items.edit(change)
    }
}

impl<T> IndexMut<usize> for Ragged<T> {
    #[inline]
    fn index_mut(&mut self, group: usize) -> &mut [T] {
        let range = self.range(group);
        &mut self.items[range]
    }
}

/// Reads scattered values only to bring them into the cache. Without a branch in between, the
/// waits for memory overlap.
#[inline]
pub(crate) fn fetch(values: impl Iterator<Item = u32>) {
    std::hint::black_box(values.fold(0, |all, value| all ^ value));
}
