//! What errors and warnings are made of.

use std::cell::RefCell;
use std::fmt::Display;
use std::rc::Rc;

use expr::{Error, Result, Str, Stream, Vm};

pub(crate) use crate::json::Position;

pub fn prefixed(prefix: impl Display, mut error: Error) -> Error {
    if let expr::Unwind::Failure(failure) = error.kind_mut() {
        failure.message = format!("{prefix}: {}", failure.message);
    }
    error
}

/// Shows warnings about `source` on standard error.
pub fn warn(vm: &mut Vm, source: &str, warnings: Vec<String>) -> Result<()> {
    warnings.iter().try_for_each(|warning| {
        vm.host().write(vm, Stream::Stderr, format!("warning: {source}: {warning}\n").as_bytes())
    })
}

/// The warnings of a writer, each of which is shown once a run. Copies share them.
#[derive(Default, Clone)]
pub struct Doubts(Rc<RefCell<Vec<&'static str>>>);

impl Doubts {
    pub fn note(&self, doubt: &'static str) {
        if !self.0.borrow().contains(&doubt) {
            self.0.borrow_mut().push(doubt);
        }
    }

    pub fn show(&self, vm: &mut Vm) -> Result<()> {
        self.0.take().into_iter().try_for_each(|doubt| vm.warn_once(doubt, doubt))
    }
}

pub fn repeated_key(key: &[u8], position: Position) -> String {
    position.describe(format!("The key {} is repeated; the last is kept", shown(key)))
}

/// Quoted for a message, and cut if it is long.
pub fn shown(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let cut = (LONGEST..text.len()).take(4).find(|&at| text[at] & 0xc0 != 0x80 || at > LONGEST + 2);
    match cut {
        Some(cut) => format!("'{}...'", Str::new(&text[..cut])),
        None => format!("'{}'", Str::new(text)),
    }
}
