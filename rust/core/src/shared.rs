//! An array that several owners share, and that is as quick to read as a `Vec`.
//!
//! `Arc<[T]>` would copy the vector that it is made from, which doubles the peak memory of a large
//! market. `Arc<Vec<T>>` follows one more pointer on each read, which slows some mechanisms by a
//! sixth.

use std::fmt;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

#[derive(Clone)]
pub struct Shared<T> {
    /// Points into the buffer of `_owner`, which nothing can change or move.
    items: NonNull<[T]>,
    _owner: Arc<Vec<T>>,
}

// SAFETY: it gives no more access than its `Arc<Vec<T>>`, which has these same bounds.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

impl<T> From<Vec<T>> for Shared<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(owner.as_slice()), _owner: owner }
    }
}

impl<T: Clone> Shared<T> {
    /// Changes the items, in a copy if they have another owner.
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut [T]) -> R) -> R {
        let mut items = Arc::unwrap_or_clone(std::mem::take(self)._owner);
        let result = change(&mut items);
        *self = items.into();
        result
    }
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `_owner` keeps the buffer alive and unchanged for as long as `self` lives.
        unsafe { self.items.as_ref() }
    }
}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(formatter)
    }
}
