//! Two hints to Linux about memory. Neither changes a result.

use pyo3::prelude::*;

/// Gives back to the system what was freed, which glibc keeps apart for each thread.
#[pyfunction]
pub fn release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and may be called from any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Asks for huge pages for large arrays, as NumPy does. They are quicker to get and to look up.
#[cfg(target_os = "linux")]
mod huge_pages {
    use std::alloc::{GlobalAlloc, Layout, System};

    const FROM_BYTES: usize = 1 << 22;
    const PAGE_BYTES: usize = 1 << 12;

    struct Allocator;

    #[global_allocator]
    static ALLOCATOR: Allocator = Allocator;

    fn advised(start: *mut u8, size: usize) -> *mut u8 {
        if size >= FROM_BYTES && !start.is_null() {
            // Advise on every page that the block touches, since the system cannot enlarge a
            // mapping that advice has split.
            let before = start.addr() % PAGE_BYTES;
            let first = start.wrapping_sub(before).cast();
            // SAFETY: this advice reads and changes no memory. If it is refused, nothing happens.
            unsafe { libc::madvise(first, before + size, libc::MADV_HUGEPAGE) };
        }
        start
    }

    // SAFETY: every call is passed on to the system's allocator unchanged, and so is its result.
    unsafe impl GlobalAlloc for Allocator {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc(layout) }, layout.size())
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
        }

        unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            advised(unsafe { System.realloc(start, layout, size) }, size)
        }

        unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
            unsafe { System.dealloc(start, layout) }
        }
    }
}
