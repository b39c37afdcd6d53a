//! The binary's allocator: free lists for small blocks, in front of the system's.
//!
//! Scripts make and drop small values at a great rate, and `malloc` was a third of such work.
//! mimalloc is as quick, but doubles the time to start and needs 8 MB more.
//!
//! A small block goes back to its list, never to the system. Lists are per thread, so they need
//! no lock, even across `fork`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::{self, null_mut};

use super::platform::ask_for_huge_pages;

/// The step between the sizes of small blocks, and their alignment.
const GRAIN: usize = 8;
const CLASSES: usize = 32;
const CHUNK: Layout = Layout::new::<[u128; 2048]>();
/// Once a script holds this much, its memory comes in huge pages, which spare it most page faults.
const WORTH_HUGE_PAGES: usize = 4 << 20;
const HUGE_PAGE: usize = 2 << 20;
/// Address space that is set aside, and never touched, once a script has made many values.
const RESERVE: Layout = Layout::new::<[u8; 16 << 20]>();
const DEMAND_BEFORE_RESERVE: usize = 1 << 20;

/// For `#[global_allocator]`.
pub struct Allocator;

struct Pools {
    /// The first free block of each size. A free block starts with the address of the next.
    free: [Cell<*mut u8>; CLASSES],
    /// The part of the newest chunk that was never given out.
    fresh: Cell<(*mut u8, usize)>,
    /// The size of all chunks.
    pooled: Cell<usize>,
    demanded: Cell<usize>,
    reserve: Cell<*mut u8>,
}

thread_local! {
    static POOLS: Pools = const {
        Pools {
            free: [const { Cell::new(null_mut()) }; CLASSES],
            fresh: Cell::new((null_mut(), 0)),
            pooled: Cell::new(0),
            demanded: Cell::new(0),
            reserve: Cell::new(null_mut()),
        }
    };
}

#[inline(always)]
fn class_of(layout: Layout) -> Option<usize> {
    let class = layout.size().wrapping_sub(1) / GRAIN;
    (class < CLASSES && layout.align() <= GRAIN).then_some(class)
}

/// Asks the system. If it has no more, the reserve lets the script get as far as an error.
#[inline]
fn demand(size: usize, mut ask: impl FnMut() -> *mut u8) -> *mut u8 {
    POOLS.with(|pools| pools.note_demand(size));
    let block = ask();
    if block.is_null() && !expr::memory::expects_refusal() {
        return demand_again(&mut ask);
    }
    block
}

/// The system aligns a mapping of this size.
fn map_huge_page() -> Option<*mut u8> {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a new mapping, wherever the system likes.
    let page = unsafe { libc::mmap(null_mut(), HUGE_PAGE, access, kind, -1, 0) };
    let page = (page != libc::MAP_FAILED).then(|| page.cast())?;
    // SAFETY: that is its size.
    unsafe { ask_for_huge_pages(page, Some(HUGE_PAGE)) };
    Some(page)
}

/// Notes that a block now has `size` bytes, `growth` more than before.
#[inline]
fn note_size(block: *mut u8, size: usize, growth: isize) -> *mut u8 {
    if !block.is_null() && size >= WORTH_HUGE_PAGES {
        // SAFETY: it is `malloc`'s.
        unsafe { ask_for_huge_pages(block, None) };
    }
    counted(growth, block)
}

#[inline]
fn counted(bytes: isize, block: *mut u8) -> *mut u8 {
    if !block.is_null() {
        expr::memory::count(bytes);
    }
    block
}

#[cold]
fn demand_again(ask: &mut dyn FnMut() -> *mut u8) -> *mut u8 {
    let reserve = POOLS.with(|pools| pools.reserve.replace(null_mut()));
    if !reserve.is_null() {
        // SAFETY: `note_demand` allocated it so, and nothing uses it.
        unsafe { System.dealloc(reserve, RESERVE) };
    }
    let block = ask();
    if block.is_null() {
        exit_out_of_memory();
    }
    expr::memory::report_shortage();
    block
}

/// Rust would raise `SIGABRT`.
#[cold]
fn exit_out_of_memory() -> ! {
    const MESSAGE: &[u8] = b"ysh: out of memory\n";
    super::streams::output::flush();
    // SAFETY: neither call allocates, and the message is live.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(expr::status::EXPRESSION)
    }
}

impl Pools {
    /// Counts what is asked of the system, and now and then sees to the reserve.
    #[inline]
    fn note_demand(&self, size: usize) {
        self.demanded.set(self.demanded.get().saturating_add(size));
        if self.demanded.get() > DEMAND_BEFORE_RESERVE {
            self.demanded.set(0);
            if self.reserve.get().is_null() {
                // SAFETY: its size is not zero.
                self.reserve.set(unsafe { System.alloc(RESERVE) });
            }
        }
    }

    #[inline(never)]
    fn cut(&self, class: usize) -> *mut u8 {
        let size = (class + 1) * GRAIN;
        let (block, left) = match self.fresh.get() {
            (_, left)
                if left < size
                    && self.pooled.get() >= WORTH_HUGE_PAGES
                    && let Some(page) = map_huge_page() =>
            {
                self.note_demand(HUGE_PAGE);
                (page, HUGE_PAGE)
            }
            (_, left) if left < size => {
                self.pooled.set(self.pooled.get() + CHUNK.size());
                // SAFETY: a chunk's size is not zero.
                (demand(CHUNK.size(), || unsafe { System.alloc(CHUNK) }), CHUNK.size())
            }
            fresh => fresh,
        };
        if !block.is_null() {
            self.fresh.set((block.wrapping_add(size), left - size));
        }
        block
    }
}

// SAFETY: a block is in one list or with one owner, and its layout always gives the same class.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = class_of(layout) else {
            // SAFETY: the caller's promise is the same.
            let block = demand(layout.size(), || unsafe { System.alloc(layout) });
            return note_size(block, layout.size(), layout.size() as isize);
        };
        expr::memory::count(layout.size() as isize);
        POOLS.with(|pools| {
            let block = pools.free[class].get();
            if block.is_null() {
                return pools.cut(class);
            }
            // SAFETY: `dealloc` wrote the link.
            pools.free[class].set(unsafe { block.cast::<*mut u8>().read() });
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        expr::memory::count(-(layout.size() as isize));
        // SAFETY: the block is ours again, and a small one has room for a link.
        unsafe {
            match class_of(layout) {
                Some(class) => POOLS
                    .with(|pools| block.cast::<*mut u8>().write(pools.free[class].replace(block))),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the same. Large ones are the VM's stacks, which the
        // system leaves untouched, and which should not make start-up set the reserve aside.
        unsafe {
            if class_of(layout).is_none() {
                return counted(layout.size() as isize, demand(0, || System.alloc_zeroed(layout)));
            }
            let block = self.alloc(layout);
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that `size` makes a layout, and that the block is live.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            match (class_of(layout), class_of(wanted)) {
                (old, new) if old == new => {
                    let resized = old.map_or_else(
                        || demand(size, || System.realloc(block, layout, size)),
                        |_| block,
                    );
                    note_size(resized, size, size as isize - layout.size() as isize)
                }
                _ => {
                    let moved = self.alloc(wanted);
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(block, moved, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_their_bytes_as_they_grow_and_shrink() {
        let layout = |size| Layout::from_size_align(size, 8).unwrap();
        // SAFETY: each block is used within its size, and freed once.
        unsafe {
            let mut blocks: Vec<_> = (1..=200).map(|_| Allocator.alloc_zeroed(layout(1))).collect();
            let mut size = 1;
            for next in [16, 17, 256, 257, 5000, 300, 100, 3] {
                for (mark, block) in blocks.iter().enumerate() {
                    block.write_bytes(mark as u8, size);
                }
                for (mark, block) in blocks.iter_mut().enumerate() {
                    *block = Allocator.realloc(*block, layout(size), next);
                    let kept = std::slice::from_raw_parts(*block, size.min(next));
                    assert!(kept.iter().all(|byte| *byte == mark as u8), "{size} to {next}");
                }
                size = next;
            }
            Allocator.dealloc(blocks[7], layout(size));
            let reused = Allocator.alloc_zeroed(layout(7));
            assert_eq!((reused, reused.read()), (blocks[7], 0));
        }
    }
}
