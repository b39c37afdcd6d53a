//! Notices of where a typed command differs from bash's. They wait for the command's end, so that
//! those of subshells are shown only once too, and none gets into redirected output.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;

use expr::Vm;
use syntax::ast::Command;

use crate::interactive::{colour, suspension};
use crate::sys;

#[derive(Default)]
pub struct Notices {
    /// The end to read, and the end to write.
    mailbox: OnceCell<Option<[UnixDatagram; 2]>>,
    shown: RefCell<BTreeSet<Vec<u8>>>,
}

impl Notices {
    /// This comes before any subshell starts.
    pub fn open(&self) {
        let lifted = |end: UnixDatagram| {
            end.set_nonblocking(true).ok()?;
            sys::duplicate_high(end.as_raw_fd()).ok().map(UnixDatagram::from)
        };
        self.mailbox.get_or_init(|| {
            let (reader, writer) = UnixDatagram::pair().ok()?;
            Some([lifted(reader)?, lifted(writer)?])
        });
    }

    pub fn post(&self, notice: &str) {
        if let Some(Some([_, writer])) = self.mailbox.get() {
            _ = writer.send(format!("ysh: {}\n", colour::visible(notice)).as_bytes());
        }
    }

    pub fn post_pipefail(&self, vm: &Vm, stage: &Command) {
        let code = vm.locate(stage.span).map(|place| suspension::excerpt(place.text()));
        self.post(&format!(
            "A pipeline was false because '{}' failed. bash asks only its last command, as this \
            shell does after set +o pipefail",
            code.unwrap_or_default()
        ));
    }

    /// Shows those that are new to this session.
    pub fn show(&self) {
        let Some(Some([reader, _])) = self.mailbox.get() else { return };
        let mut notice = [0; 1024];
        while let Ok(length @ 1..) = reader.recv(&mut notice) {
            if self.shown.borrow_mut().insert(notice[..length].to_vec()) {
                sys::eprint(&notice[..length]);
            }
        }
    }
}
