//! A plain `echo` or `write`, without the host's look-up of the command and its list of words.

use syntax::Opt;

use super::text::push_text;
use super::window::Window;
use super::{Vm, fast};
use crate::bytecode::{CommandSite, Piece};
use crate::{Result, Str};

impl Vm {
    /// Gives the status, unless the host must run the command.
    #[inline]
    pub(super) unsafe fn print_directly(
        &mut self,
        site: &CommandSite,
        r: Window,
    ) -> Result<Option<i32>> {
        let Some(global) = site.global.as_ref().filter(|_| site.only_prints) else {
            return Ok(None);
        };
        let (name, mut words) = (&global.name, &site.words[1..]);
        let is_write = name.len() == "write".len();
        let takes_flags = match words {
            [(Piece::Constant(first), _), rest @ ..] if is_write && *first == *"--" => {
                words = rest;
                false
            }
            _ => is_write || !self.option(Opt::SimpleEcho),
        };
        let is_plain = fast::global_value(global).is_some_and(|proc| !proc.is_defined())
            && !self.is_pure
            && !self.option(Opt::Xtrace)
            && self.added_builtin(name).is_none()
            && words.iter().all(|(word, _)| !matches!(word, Piece::Each(_)))
            && !words.is_empty();
        let host = self.host();
        if !is_plain || !host.runs_plainly(name) {
            return Ok(None);
        }
        self.with_bytes(|vm, bytes| {
            let mut last_start = 0;
            for (index, piece) in words.iter().enumerate() {
                if index > 0 {
                    bytes.push(if is_write { b'\n' } else { b' ' });
                }
                last_start = bytes.len();
                match &piece.0 {
                    Piece::Constant(text) => text.append_to(bytes),
                    Piece::One(register) | Piece::Each(register) => {
                        push_text(bytes, r.get(*register))
                    }
                }
                .map_err(|error| vm.piece_error(error, r, piece))?;
            }
            if bytes.starts_with(b"-") && (takes_flags || vm.is_typed()) {
                return Ok(None);
            }
            let last_word = match words.last() {
                Some((Piece::One(register), _))
                    if let crate::Value::Str(text) = r.get(*register) =>
                {
                    text.clone()
                }
                _ => Str::new(&bytes[last_start..]),
            };
            bytes.push(b'\n');
            host.print(vm, bytes, last_word).map(Some)
        })
    }
}
