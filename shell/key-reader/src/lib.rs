//! The reader that rustyline takes its keys from.
//!
//! With its usual reader, rustyline takes all that the terminal holds, so it swallows lines that were
//! typed ahead for a program, and it gives no say while it waits. It has no setting for either, but it
//! gets its reader from the crate `buffer-redux`. The workspace patches this one in under that name.

use std::cell::Cell;
use std::io::{self, Read};

/// Waits for more bytes, and gives them. It gives none at the end of the input.
pub type Source<'a> = &'a dyn Fn() -> io::Result<Buffer>;
pub type Buffer = Vec<u8>;

thread_local! {
    static SOURCE: Cell<Option<Source<'static>>> = const { Cell::new(None) };
    static IS_IN_USE: Cell<bool> = const { Cell::new(false) };
}

/// Whether rustyline has made one of these readers. It never does in a workspace without the patch.
pub fn is_in_use() -> bool {
    IS_IN_USE.get()
}

/// Runs `work`, in which rustyline reads from `source` in place of the terminal.
pub fn with_source<T>(source: Source, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Source<'static>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            SOURCE.set(self.0);
        }
    }
    // SAFETY: the reference is taken out again before this call returns or unwinds.
    let source = unsafe { std::mem::transmute::<Source, Source<'static>>(source) };
    let _restore = Restore(SOURCE.replace(Some(source)));
    work()
}

/// As much of the real type as rustyline uses.
pub struct BufReader<R> {
    inner: R,
    unread: Buffer,
}

impl<R> BufReader<R> {
    pub fn with_capacity(_: usize, inner: R) -> Self {
        Self::with_buffer(Buffer::new(), inner)
    }

    pub fn with_buffer(unread: Buffer, inner: R) -> Self {
        IS_IN_USE.set(true);
        BufReader { inner, unread }
    }

    pub fn buffer(&self) -> &[u8] {
        &self.unread
    }

    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    pub fn into_inner_with_buffer(self) -> (R, Buffer) {
        (self.inner, self.unread)
    }
}

impl<R: Read> Read for BufReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let Some(source) = SOURCE.get() else { return self.inner.read(out) };
            self.unread = source()?;
        }
        let count = self.unread.as_slice().read(out)?;
        self.unread.drain(..count);
        Ok(count)
    }
}
